/* The distributions of coefficients and of lengths, as rANS intervals. */
#ifndef TRIAD_JPEG_MODEL_COMMON_DISTRIBUTION_H
#define TRIAD_JPEG_MODEL_COMMON_DISTRIBUTION_H

#include "jpeg/model/common/network.h"

/* The payload is the state of each lane's rANS coder, then 16-bit words. */
enum { WORD_BITS = 16, MIN_STATE = 1 << WORD_BITS };

/* Centres and edges are in 64ths of a step. */
enum { FRACTION_BITS = 6, UNIT = 1 << FRACTION_BITS, SHRINK_BITS = 10 };

/* At the widest scale this is the last point, and at the narrowest its product with `shrink` still fits 32 bits. */
enum { MAX_DISTANCE = (1 << 17) - 1 };

struct distribution {
    vi32 centre;
    vi32 dead_zone; /* how far the edges are moved away from zero */
    vi32 shrink;    /* turns distances into points */
};

struct interval {
    vi32 start, end;
};

ALWAYS_INLINE struct distribution distribution_of(vi32 centre, vi32 log_scale, vi32 dead_zone) {
    log_scale = clamp_i32(log_scale, -3 * ONE, 6 * ONE);
    return (struct distribution){centre, clamp_i32(dead_zone >> (ACTIVATION_BITS - FRACTION_BITS), -UNIT / 2, 2 * UNIT),
                                 power_of(12 * ONE - log_scale)};
}

/* The slots of all values below one. */
ALWAYS_INLINE vi32 slots_below(const struct distribution *d, vi32 value) {
    vi32 edge = value * UNIT - UNIT / 2 + if_negative(value - 1, -d->dead_zone, d->dead_zone);
    vi32 distance = edge - d->centre;
    vu32 product = (vu32)min_i32(abs_i32(distance), splat_i32(MAX_DISTANCE)) * (vu32)d->shrink;
    vi32 tail = gather_u16(jpeg_tail, min_i32((vi32)(product >> SHRINK_BITS), splat_i32(POINTS - 1)));
    return if_negative(distance, tail, SHAPED_SLOTS - tail);
}

ALWAYS_INLINE struct interval interval_of(const struct distribution *d, vi32 value) {
    return (struct interval){slots_below(d, value), slots_below(d, value + 1)};
}

/* The slots below each length, from the softmax of a network's outputs. Every length has at least one. */
ALWAYS_INLINE void length_bounds(lane_pairs *outputs, int g, lane_ints bounds[LENGTHS + 1]) {
    enum { RANGE = 15 * ONE };
    vi32 logits[LENGTHS], highest = splat_i32(INT16_MIN), total = {0}, factor;
    UNROLLED_FOR (int i = 0; i < LENGTHS; i++) {
        logits[i] = i % 2 ? signed_high_of(outputs[i / 2][g]) : signed_low_of(outputs[i / 2][g]);
        highest = max_i32(highest, logits[i]);
    }
    UNROLLED_FOR (int i = 0; i < LENGTHS; i++) {
        bounds[i][g] = total;
        total += power_of(max_i32(logits[i] - highest + RANGE, splat_i32(0)));
    }
    factor = ((SLOTS - LENGTHS) << 16) / total;
    UNROLLED_FOR (int i = 0; i < LENGTHS; i++)
        bounds[i][g] = (bounds[i][g] * factor >> 16) + i;
    bounds[LENGTHS][g] = splat_i32(SLOTS);
}

ALWAYS_INLINE struct interval length_interval(lane_ints bounds[LENGTHS + 1], int g, vi32 length) {
    struct interval interval = {{0}, {0}};
    UNROLLED_FOR (int i = 0; i < LENGTHS; i++) {
        interval.start |= bounds[i][g] & (length == i);
        interval.end |= bounds[i + 1][g] & (length == i);
    }
    return interval;
}

#endif
