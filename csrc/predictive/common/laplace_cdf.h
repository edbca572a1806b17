/* The piecewise Laplace CDF: the density is constant on each segment, and halves from one to the next away from the
 * centre. It is computed in both directions, since a SIMD table lookup costs more than all of this arithmetic. */
#ifndef TRIAD_PREDICTIVE_COMMON_LAPLACE_CDF_H
#define TRIAD_PREDICTIVE_COMMON_LAPLACE_CDF_H

#include "predictive/common/model.h"

/* The inner segments are SEGMENT points wide, and those beyond TAIL_START twice that. */
enum { SEGMENT_BITS = 10, SEGMENT = 1 << SEGMENT_BITS, TAIL_START = 7 * SEGMENT, MIN_LAPLACE_SCALE = 1 - 4 * OCTAVE };
enum { FLOAT_SHIFT = 23 - SEGMENT_BITS }; /* a float's bits are a piecewise linear logarithm */

/* The width of one sample value, in points. It fits 16 bits. */
ALWAYS_INLINE vi32 value_width(struct estimate estimate) {
    return shift_right_small(lookup16_i32(SHRINK, estimate.log_scale) << 2, (estimate.log_scale >> 4) + 4);
}

/* How far the centre is into its own sample value, in points. */
ALWAYS_INLINE vi32 centre_fraction(struct estimate estimate) {
    return madd_i16((vi16)(estimate.centre & (VALUE_UNIT - 1)), (vi16)value_width(estimate)) >> FRACTION_BITS;
}

/* The point at the lower edge of a symbol, whose distance from the centre must fit 16 bits. */
ALWAYS_INLINE vi32 laplace_edge(struct estimate estimate, vi32 symbol) {
    return madd_i16((vi16)(symbol - (estimate.centre >> FRACTION_BITS)), (vi16)value_width(estimate)) -
           centre_fraction(estimate);
}

ALWAYS_INLINE vi32 laplace_cdf(vi32 point) {
    vi32 distance = min_i32(abs_i32(point), splat_i32(INT16_MAX));
    vi32 descent = min_i32(distance, (distance + TAIL_START) >> 1);
    vi32 tail_slots = truncate_f32((vf32)((vi32)splat_f32(SLOTS / 2) - (descent << FLOAT_SHIFT)));
    return if_negative(point, tail_slots, min_i32(SLOTS - tail_slots, splat_i32(SHAPED_SLOTS)));
}

/* Exact: the quotient is of a half-integer below 2^17, so it is further from any integer than rounding can move it. */
ALWAYS_INLINE vi32 laplace_symbol_at(struct estimate estimate, vi32 slot) {
    vi32 is_low = (slot - SLOTS / 2) >> 31;
    vf32 tail_slots = to_f32(min_i32(slot + 1, SLOTS - slot));
    vi32 descent = ((vi32)splat_f32(SLOTS / 2) - (vi32)tail_slots) >> FLOAT_SHIFT;
    vi32 distance = max_i32(descent, 2 * descent + (1 - TAIL_START));
    vi32 past_edge = (distance ^ is_low) + centre_fraction(estimate);
    vi32 towards_zero = truncate_f32(to_f32(2 * past_edge + 1) * (0.5f / to_f32(value_width(estimate))));
    return (estimate.centre >> FRACTION_BITS) + (past_edge >> 31) + towards_zero;
}

#endif
