/* Collects a tile's symbols and bypass bits. rANS codes backwards, so the payload is made at the end. */
#ifndef TRIAD_ADAPTIVE_ENC_WRITER_H
#define TRIAD_ADAPTIVE_ENC_WRITER_H

#include "adaptive/common/cdf.h"
#include "adaptive/enc/tables.h"

typedef struct {
    side_models *models;
    coded_interval *intervals; /* those of every COEFF_CODE, then one for each other symbol */
    uint32_t *codes;           /* each symbol's index in `intervals` */
    uint8_t *bypass;
    size_t interval_count, interval_capacity, code_count, code_capacity, bypass_size, bypass_capacity;
    uint64_t bits;
    int bit_count;
    adaptive_trace *trace;
} writer;

enum trace_kind { TRACE_SYMBOL, TRACE_FLAG, TRACE_COEFF, TRACE_BLOCK };

/* Makes room for this many more symbols, each with the most bypass bits that it can have. */
bool adaptive_reserve(writer *w, size_t symbols);

/* The header followed by all that was written, or NULL if memory ran out. */
uint8_t *adaptive_finish_writing(writer *w, const uint8_t *header, size_t header_size, size_t *size);
void adaptive_close_writer(writer *w);

/* Adds a row to the trace. Returns a pointer to the row's fourth column, or NULL if the row is not logged. */
int32_t *adaptive_trace_row(adaptive_trace *trace, int kind, int context, int value);

/* Up to 24 bits. */
ALWAYS_INLINE void write_bypass(writer *w, uint32_t value, int count) {
    w->bits |= (uint64_t)value << w->bit_count;
    w->bit_count += count;
    memcpy(w->bypass + w->bypass_size, &w->bits, sizeof w->bits);
    w->bypass_size += (size_t)w->bit_count >> 3;
    w->bits >>= w->bit_count & ~7;
    w->bit_count &= 7;
}

ALWAYS_INLINE void write_interval(writer *w, interval slots) {
    w->codes[w->code_count++] = (uint32_t)w->interval_count;
    w->intervals[w->interval_count++] = for_coding(slots);
}

ALWAYS_INLINE void write_symbol(writer *w, int context, int symbol) {
    write_interval(w, symbol_interval(&w->models->symbols[context], (unsigned)symbol));
    update_cdf(&w->models->symbols[context], (unsigned)symbol);
    if (w->trace)
        adaptive_trace_row(w->trace, TRACE_SYMBOL, context, symbol);
}

ALWAYS_INLINE void write_flag(writer *w, int context, bool flag) {
    write_interval(w, flag_interval(w->models->flags[context], flag));
    update_flag(&w->models->flags[context], flag);
    if (w->trace)
        adaptive_trace_row(w->trace, TRACE_FLAG, context, flag);
}

ALWAYS_INLINE float interval_bits(interval slots) { return (float)cost_of(slots.width) * (1.0f / ONE_BIT); }

ALWAYS_INLINE float symbol_bits(const writer *w, int context, int symbol) {
    return interval_bits(symbol_interval(&w->models->symbols[context], (unsigned)symbol));
}

ALWAYS_INLINE float flag_bits(const writer *w, int context, bool flag) {
    return interval_bits(flag_interval(w->models->flags[context], flag));
}

#endif
