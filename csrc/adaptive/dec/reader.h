/* Reads a payload: rANS symbols from the front, and bypass bits from the back. Beyond its ends it reads zeros. */
#ifndef TRIAD_ADAPTIVE_DEC_READER_H
#define TRIAD_ADAPTIVE_DEC_READER_H

#include "adaptive/common/cdf.h"
#include "simd/cross_lane.h"

/* Separate from the reader, so that a loop can keep the states in registers. */
typedef struct {
    uint64_t next, waiting;
} rans_states;

typedef struct {
    rans_states states;
    uint64_t bits;
    const uint8_t *bytes;
    size_t size, front, back; /* how many bytes were taken at each end */
    int bit_count;
    bool is_invalid;
} reader;

ALWAYS_INLINE uint64_t read_word(reader *r) {
    const uint8_t *word = r->bytes + r->front;
    r->front += WORD_BYTES;
    if (r->front <= r->size)
        return (uint64_t)(word[0] | word[1] << 8 | word[2] << 16);
    r->front = r->size;
    r->is_invalid = true;
    return 0;
}

ALWAYS_INLINE reader start_reading(const uint8_t *bytes, size_t size) {
    reader r = {.bytes = bytes, .size = size};
    r.states.next = read_word(&r) << 24;
    r.states.next |= read_word(&r);
    r.states.waiting = read_word(&r) << 24;
    r.states.waiting |= read_word(&r);
    r.is_invalid |= r.states.next < STATE_FLOOR || r.states.waiting < STATE_FLOOR;
    return r;
}

/* Whether the two ends have met exactly, with nothing left over in either. */
ALWAYS_INLINE bool is_finished(const reader *r) {
    size_t back = r->back - (size_t)r->bit_count / 8;
    return r->states.next == STATE_FLOOR && r->states.waiting == STATE_FLOOR && r->front + back == r->size &&
           !(r->bits & ((1u << r->bit_count % 8) - 1));
}

/* Up to 24 bits. */
ALWAYS_INLINE uint32_t read_bypass(reader *r, int count) {
    if (UNLIKELY(r->bit_count < count))
        for (int i = 0; i < 5; i++, r->bit_count += 8)
            if (++r->back <= r->size)
                r->bits |= (uint64_t)r->bytes[r->size - r->back] << r->bit_count;
    uint32_t value = (uint32_t)r->bits & ((1u << count) - 1);
    r->bits >>= count;
    r->bit_count -= count;
    return value;
}

ALWAYS_INLINE unsigned next_slot(const rans_states *states) { return states->next & (PROBABILITY_ONE - 1); }

/* `offset` is that of the next slot within its symbol's interval. */
ALWAYS_INLINE void rans_step(reader *r, rans_states *states, uint64_t width, uint64_t offset) {
    uint64_t state = (states->next >> PROBABILITY_BITS) * width + offset;
    if (UNLIKELY(state < STATE_FLOOR))
        state = state << 24 | read_word(r);
    *states = (rans_states){states->waiting, state};
}

ALWAYS_INLINE void rans_advance(reader *r, rans_states *states, interval slots) {
    rans_step(r, states, slots.width, next_slot(states) - slots.start);
}

/* A symbol from `count` on is invalid, and reads as 0. */
ALWAYS_INLINE int read_symbol(reader *r, symbol_cdf *model, int count) {
    unsigned symbol = count_above_16(model->inverted_cdf, (int16_t)next_slot(&r->states));
    rans_advance(r, &r->states, symbol_interval(model, symbol));
    update_cdf(model, symbol);
    r->is_invalid |= (int)symbol >= count;
    return (int)symbol < count ? (int)symbol : 0;
}

ALWAYS_INLINE bool read_flag(reader *r, rans_states *states, uint16_t *probability) {
    bool flag = next_slot(states) < *probability;
    rans_advance(r, states, flag_interval(*probability, flag));
    update_flag(probability, flag);
    return flag;
}

#endif
