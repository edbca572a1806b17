/* The networks' distributions, which are tables. */
#ifndef TRIAD_PREDICTIVE_COMMON_SHAPE_CDF_H
#define TRIAD_PREDICTIVE_COMMON_SHAPE_CDF_H

#include "predictive/common/model.h"

enum { POINTS_PER_SCALE_BITS = 7, LEAST_SHAPE_SCALE = -6 * OCTAVE };

/* Turns distances from the centre into points of the shape. */
ALWAYS_INLINE struct divisor shape_divisor(struct guess guess) {
    return (struct divisor){lookup16_i32(SHRINK, guess.log_scale),
                            (guess.log_scale >> 4) + (SHRINK_BITS + FRACTION_BITS - POINTS_PER_SCALE_BITS)};
}

ALWAYS_INLINE vi32 shape_slots_below(struct guess guess, vi32 point) {
    return gather_u16(predictive_slots_below + REACH,
                      (guess.shape << POINT_STRIDE_BITS) + clamp_i32(point, -REACH, REACH));
}

/* The slots below a symbol, and below the next one. */
ALWAYS_INLINE void shape_bounds(struct guess guess, vi32 symbol, vi32 *start, vi32 *end) {
    vi32 distance = symbol * LEVEL - guess.centre;
    vi16 edges = pair_i32(distance, distance + LEVEL);
    *start = shape_slots_below(guess, first_divided(edges, shape_divisor(guess)));
    *end = shape_slots_below(guess, second_divided(edges, shape_divisor(guess)));
}

/* Stretching undoes the divisor to within an eighth of a level, so an estimate raised by a quarter is right or one too
 * high. */
ALWAYS_INLINE vi32 shape_symbol_at(struct guess guess, vi32 slot) {
    vi32 above = gather_u16(predictive_point_above, (guess.shape << SLOT_BITS) + slot) - REACH;
    vi32 shift = STRETCH_BITS + POINTS_PER_SCALE_BITS - FRACTION_BITS - (guess.log_scale >> 4);
    vi32 symbol =
        (guess.centre + LEVEL / 4 + (above * lookup16_i32(STRETCH, guess.log_scale) >> shift)) >> FRACTION_BITS;
    vi32 distance = symbol * LEVEL - guess.centre; /* within the shape's reach, so it fits 16 bits */
    return symbol + (first_divided((vi16)distance, shape_divisor(guess)) >= above);
}

#endif
