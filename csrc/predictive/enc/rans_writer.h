/* rANS encodes backwards, so a first pass runs the model and records the intervals, and a second pass codes them. */
#ifndef TRIAD_PREDICTIVE_ENC_RANS_WRITER_H
#define TRIAD_PREDICTIVE_ENC_RANS_WRITER_H

#include <stdlib.h>

#include "predictive/common/distribution.h"
#include "predictive/common/rans.h"

/* For each lane, an interval as start | frequency << 16, or bypass bits as value | number of bits << 16. */
typedef uint32_t pending_row[LANES];

struct pending {
    pending_row *rows;
    uint8_t *is_bypass;
    size_t count;
};

/* A symbol this far from the centre has no slots either, and the distance to it fits 16 bits. */
ALWAYS_INLINE vi32 clamp_symbol(const struct distribution *d, vi32 symbol) {
    vi32 centre = d->estimate.centre >> FRACTION_BITS;
    return centre + clamp_i32(symbol - centre, -INT16_MAX, INT16_MAX);
}

/* A row gives at most half its size in words, so with these the words can overwrite the rows that are already coded. */
enum { SPARE_ROWS = 2 };

/* The caller frees `rows`, which is NULL if there is no memory. */
static inline struct pending pending_new(const struct params *params) {
    size_t most = 2 * (size_t)wavefront_steps(&params->image) * (size_t)params->plane_count;
    pending_row *rows = malloc((most + SPARE_ROWS) * sizeof(pending_row) + most);
    return (struct pending){rows, rows ? (uint8_t *)(rows + most + SPARE_ROWS) : NULL, 0};
}

/* Records a sample value for each lane that is `coded`. Unless `has_idle_lanes`, that is every lane. */
ALWAYS_INLINE void record_values(struct pending *pending, const struct estimate estimates[GROUPS], int max_value,
                                 int has_network, const vi32 coded[GROUPS], int has_idle_lanes,
                                 const vi32 sample_values[GROUPS]) {
    vi32 bits[GROUPS];
    unsigned has_bypass = 0;
    uint32_t *row = pending->rows[pending->count];
    EACH_GROUP (g) {
        struct distribution d = distribution_of(estimates[g], max_value, has_network);
        vi32 symbol = sample_values[g];
        if (UNLIKELY(max_value > UINT8_MAX))
            symbol = clamp_symbol(&d, symbol >> d.bypass_bits);
        struct interval interval = interval_of(&d, symbol);
        vi32 escapes = interval.frequency == 0;
        bits[g] = splat_i32(0);
        if (UNLIKELY(mask_bits(escapes) || has_idle_lanes || max_value > UINT8_MAX)) {
            interval = final_interval(interval, escapes, coded[g]);
            bits[g] = bypass_bit_count(max_value, escapes, d.bypass_bits, coded[g]);
            has_bypass |= mask_bits(bits[g] > 0);
        }
        store_u32(row + g * SIMD_LANES, (vu32)interval.start | (vu32)interval.frequency << 16);
    }
    pending->is_bypass[pending->count++] = 0;
    if (UNLIKELY(has_bypass)) {
        EACH_GROUP (g)
            store_i32(row + LANES + g * SIMD_LANES, (sample_values[g] & ((1 << bits[g]) - 1)) | bits[g] << 16);
        pending->is_bypass[pending->count++] = 1;
    }
}

ALWAYS_INLINE vu32 flush(vu32 state, vi32 is_full, uint16_t **words) {
    unsigned bits = mask_bits(is_full);
    compress_u16_before(*words, (vi32)state, bits);
    *words -= __builtin_popcount(bits);
    return (vu32)select_i32(is_full, (vi32)(state >> WORD_BITS), (vi32)state);
}

ALWAYS_INLINE vu32 put_interval(vu32 state, vu32 start, vu32 frequency, uint16_t **words) {
    /* The quotient is below 2^17, so this slightly small reciprocal gives it or one less. */
    vf32 reciprocal = (2 - 0x1p-19f) / to_f32((vi32)frequency);
    state = flush(state, (vi32)(state >> (32 - SLOT_BITS)) >= (vi32)frequency, words);
    vu32 quotient = (vu32)truncate_f32((to_f32((vi32)(state >> 1)) + 0.5f) * reciprocal);
    vu32 rest = state - quotient * frequency;
    vu32 is_short = (vu32)((vi32)rest >= (vi32)frequency);
    return (quotient << SLOT_BITS) + start + rest + (is_short & (SLOTS - frequency));
}

ALWAYS_INLINE vu32 put_bypass(vu32 state, vu32 value, vu32 bits, uint16_t **words) {
    return flush(state, (vi32)(state >> WORD_BITS >> (WORD_BITS - bits)) > 0, words) << bits | value;
}

/* Writes the stream so that it ends at `words`, and returns its start. */
static inline uint16_t *rans_encode(const struct pending *pending, int lanes, uint16_t *words) {
    vu32 states[GROUPS];
    EACH_GROUP (g)
        states[g] = splat_u32(MIN_STATE);
    for (size_t i = pending->count; i--;) {
        int is_bypass = pending->is_bypass[i];
        EACH_GROUP (counted) {
            int g = GROUPS - 1 - counted;
            vu32 row = load_u32(pending->rows[i] + g * SIMD_LANES);
            states[g] = is_bypass ? put_bypass(states[g], row & 0xffff, row >> 16, &words)
                                  : put_interval(states[g], row & 0xffff, row >> 16, &words);
        }
    }
    uint32_t last[LANES];
    EACH_GROUP (g)
        store_u32(last + g * SIMD_LANES, states[g]);
    return memcpy(words - 2 * lanes, last, (size_t)lanes * sizeof *last);
}

/* Returns new memory, or NULL: `reserved` bytes, then the stream of *size bytes. */
static inline uint8_t *write_stream(const struct pending *pending, int lanes, size_t reserved, size_t *size) {
    uint16_t *end = (uint16_t *)(pending->rows + pending->count + SPARE_ROWS);
    uint16_t *start = rans_encode(pending, lanes, end);
    *size = (size_t)(end - start) * sizeof *start;
    uint8_t *buffer = malloc(reserved + *size);
    if (buffer)
        memcpy(buffer + reserved, start, *size);
    return buffer;
}

#endif
