/* Reads a payload: rANS symbols from the front, and plain bits from the back. Beyond its ends it reads zeros. */
#ifndef TRIAD_ADAPTIVE_READER_H
#define TRIAD_ADAPTIVE_READER_H

#include "adaptive/models.h"
#include "simd/across.h"

typedef struct {
    uint64_t state, bits;
    const uint8_t *bytes;
    size_t size, front, back; /* how many bytes were taken at each end */
    int bit_count;
    bool is_invalid;
} reader;

ADAPTIVE_INLINE uint64_t read_word(reader *r) {
    const uint8_t *word = r->bytes + r->front;
    r->front += WORD_BYTES;
    if (r->front <= r->size)
        return (uint64_t)(word[0] | word[1] << 8 | word[2] << 16);
    r->front = r->size;
    r->is_invalid = true;
    return 0;
}

ADAPTIVE_INLINE reader start_reading(const uint8_t *bytes, size_t size) {
    reader r = {.bytes = bytes, .size = size};
    r.state = read_word(&r) << 24;
    r.state |= read_word(&r);
    r.is_invalid |= r.state < STATE_FLOOR;
    return r;
}

/* Whether the two ends have met exactly, with nothing left over in either. */
ADAPTIVE_INLINE bool is_finished(const reader *r) {
    size_t back = r->back - (size_t)r->bit_count / 8;
    return r->state == STATE_FLOOR && r->front + back == r->size && !(r->bits & ((1u << r->bit_count % 8) - 1));
}

/* Up to 24 bits. */
ADAPTIVE_INLINE uint32_t read_bits(reader *r, int count) {
    if (__builtin_expect(r->bit_count < count, 0))
        for (int i = 0; i < 5; i++, r->bit_count += 8)
            if (++r->back <= r->size)
                r->bits |= (uint64_t)r->bytes[r->size - r->back] << r->bit_count;
    uint32_t value = (uint32_t)r->bits & ((1u << count) - 1);
    r->bits >>= count;
    r->bit_count -= count;
    return value;
}

ADAPTIVE_INLINE void pass_interval(reader *r, interval slots) {
    r->state = (r->state >> CHANCE_BITS) * slots.width + ((r->state & (CHANCE_ONE - 1)) - slots.start);
    if (__builtin_expect(r->state < STATE_FLOOR, 0))
        r->state = r->state << 24 | read_word(r);
}

ADAPTIVE_INLINE int read_fixed_symbol(reader *r, const symbol_odds *odds) {
    unsigned symbol = count_above_16(odds->tails, (int16_t)(r->state & (CHANCE_ONE - 1)));
    pass_interval(r, symbol_interval(odds, symbol));
    return (int)symbol;
}

/* A symbol from `count` on is invalid, and reads as 0. */
ADAPTIVE_INLINE int read_symbol(reader *r, side_models *models, int context, int count) {
    int symbol = read_fixed_symbol(r, &models->symbols[context]);
    learn_symbol(&models->symbols[context], (unsigned)symbol);
    r->is_invalid |= symbol >= count;
    return symbol < count ? symbol : 0;
}

ADAPTIVE_INLINE bool read_flag(reader *r, side_models *models, int context) {
    uint16_t *chance = &models->flags[context];
    bool flag = (r->state & (CHANCE_ONE - 1)) < *chance;
    pass_interval(r, flag_interval(*chance, flag));
    learn_flag(chance, flag);
    return flag;
}

#endif
