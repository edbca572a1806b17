#include "adaptive/enc/writer.h"

#include <stdlib.h>

enum { MAX_BYPASS_BYTES = 6 }; /* for one symbol: the longest escape, and a sign */

static void *grown(void *items, size_t *capacity, size_t needed, size_t item_size) {
    if (needed <= *capacity)
        return items;
    void *larger = realloc(items, 2 * needed * item_size);
    if (larger)
        *capacity = 2 * needed;
    return larger;
}

bool adaptive_reserve(writer *w, size_t symbols) {
    size_t needed = w->interval_count + COEFF_CODES + symbols;
    coded_interval *intervals = grown(w->intervals, &w->interval_capacity, needed, sizeof *intervals);
    if (!intervals)
        return false;
    w->intervals = intervals;
    if (!w->interval_count) {
        memcpy(intervals, adaptive_enc_tables.coeff_intervals, sizeof adaptive_enc_tables.coeff_intervals);
        w->interval_count = COEFF_CODES;
    }
    /* Whole vectors of codes are stored. */
    uint32_t *codes = grown(w->codes, &w->code_capacity, w->code_count + symbols + SPECTRUM, sizeof *codes);
    if (!codes)
        return false;
    w->codes = codes;
    uint8_t *bypass =
        grown(w->bypass, &w->bypass_capacity, w->bypass_size + MAX_BYPASS_BYTES * symbols + sizeof w->bits, 1);
    if (bypass)
        w->bypass = bypass;
    return bypass;
}

static uint8_t *put_word_before(uint8_t *end, uint64_t word) {
    memcpy(end - WORD_BYTES, &word, WORD_BYTES);
    return end - WORD_BYTES;
}

static uint8_t *put_state_before(uint8_t *end, uint64_t state) {
    return put_word_before(put_word_before(end, state), state >> 24);
}

ALWAYS_INLINE int64_t rans_put(int64_t state, const coded_interval *slots, uint8_t **end) {
    int64_t width = slots->width;
    if (UNLIKELY(state >> (48 - PROBABILITY_BITS) >= width)) {
        *end = put_word_before(*end, (uint64_t)state);
        state >>= 24;
    }
    /* Multiplying by a reciprocal has less latency than dividing. The added half keeps the product far enough from an
     * integer that rounding cannot change the quotient. */
    int64_t quotient = (int64_t)((double)(2 * state + 1) * slots->half_reciprocal);
    return state + quotient * (PROBABILITY_ONE - width) + slots->start;
}

/* Codes the intervals into the bytes before `end`, and returns where they start. */
static uint8_t *rans_encode(const coded_interval *intervals, const uint32_t *codes, size_t count, uint8_t *end) {
    int64_t first = STATE_FLOOR, second = STATE_FLOOR;
    if (count % 2)
        first = rans_put(first, &intervals[codes[--count]], &end);
    for (; count; count -= 2) {
        second = rans_put(second, &intervals[codes[count - 1]], &end);
        first = rans_put(first, &intervals[codes[count - 2]], &end);
    }
    return put_state_before(put_state_before(end, (uint64_t)second), (uint64_t)first);
}

uint8_t *adaptive_finish_writing(writer *w, const uint8_t *header, size_t header_size, size_t *size) {
    size_t bypass_size = w->bypass_size + (w->bit_count > 0), room = 2 * w->code_count + 4 * STATE_BYTES;
    uint8_t *payload = malloc(header_size + room + bypass_size);
    if (!payload)
        return NULL;
    uint8_t *end = payload + header_size + room, *start = rans_encode(w->intervals, w->codes, w->code_count, end);
    memcpy(payload, header, header_size);
    memmove(payload + header_size, start, (size_t)(end - start));
    *size = header_size + (size_t)(end - start) + bypass_size;
    for (size_t i = 0; i < bypass_size; i++)
        payload[*size - 1 - i] = w->bypass[i];
    return payload;
}

void adaptive_close_writer(writer *w) {
    free(w->intervals);
    free(w->codes);
    free(w->bypass);
}

int32_t *adaptive_trace_row(adaptive_trace *trace, int kind, int context, int value) {
    if (trace->count == trace->capacity || (kind != TRACE_BLOCK && !trace->has_symbols))
        return NULL;
    int32_t *row = trace->rows + ADAPTIVE_TRACE_WIDTH * trace->count++;
    row[0] = kind;
    row[1] = context;
    row[2] = value;
    return row + 3;
}
