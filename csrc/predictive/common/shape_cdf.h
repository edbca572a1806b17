/* The tabulated CDFs of the network models, one for each shape. */
#ifndef TRIAD_PREDICTIVE_COMMON_SHAPE_CDF_H
#define TRIAD_PREDICTIVE_COMMON_SHAPE_CDF_H

#include "predictive/common/model.h"

enum { POINTS_PER_SCALE_BITS = 7, MIN_SHAPE_SCALE = -6 * OCTAVE };

/* Turns distances from the centre into points of the shape. */
ALWAYS_INLINE struct divisor shape_divisor(struct estimate estimate) {
    return (struct divisor){lookup16_i32(SHRINK, estimate.log_scale),
                            (estimate.log_scale >> 4) + (SHRINK_BITS + FRACTION_BITS - POINTS_PER_SCALE_BITS)};
}

ALWAYS_INLINE vi32 shape_cdf(struct estimate estimate, vi32 point) {
    return gather_u16(predictive_shape_cdfs + MAX_POINT,
                      (estimate.shape << POINT_STRIDE_BITS) + clamp_i32(point, -MAX_POINT, MAX_POINT));
}

/* The CDF at a symbol, and at the next one. */
ALWAYS_INLINE void shape_bounds(struct estimate estimate, vi32 symbol, vi32 *start, vi32 *end) {
    vi32 distance = symbol * VALUE_UNIT - estimate.centre;
    vi16 edges = pair_i32(distance, distance + VALUE_UNIT);
    *start = shape_cdf(estimate, first_divided(edges, shape_divisor(estimate)));
    *end = shape_cdf(estimate, second_divided(edges, shape_divisor(estimate)));
}

/* STRETCH undoes the divisor to within an eighth of a value, so an estimate raised by a quarter is right or one too
 * high. */
ALWAYS_INLINE vi32 shape_symbol_at(struct estimate estimate, vi32 slot) {
    vi32 above = gather_u16(predictive_inverse_cdfs, (estimate.shape << SLOT_BITS) + slot) - MAX_POINT;
    vi32 shift = STRETCH_BITS + POINTS_PER_SCALE_BITS - FRACTION_BITS - (estimate.log_scale >> 4);
    vi32 from_centre = shift_right_small(above * lookup16_i32(STRETCH, estimate.log_scale), shift);
    vi32 symbol = (estimate.centre + VALUE_UNIT / 4 + from_centre) >> FRACTION_BITS;
    vi32 distance = symbol * VALUE_UNIT - estimate.centre; /* within the table, so it fits 16 bits */
    return symbol + (first_divided((vi16)distance, shape_divisor(estimate)) >= above);
}

#endif
