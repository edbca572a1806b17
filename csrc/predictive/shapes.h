/* The networks' distributions, which are tables. */
#ifndef TRIAD_PREDICTIVE_SHAPES_H
#define TRIAD_PREDICTIVE_SHAPES_H

#include "predictive/model.h"

enum { POINTS_PER_SCALE_BITS = 7, LEAST_SHAPE_SCALE = -6 * OCTAVE };

/* The point of the shape at the lower edge of a symbol, not yet limited to the shape's reach. */
SIMD_INLINE vi32 shape_edge(struct guess guess, vi32 symbol) {
    vi32 distance = clamp_i32(symbol * LEVEL - guess.centre, INT16_MIN, INT16_MAX);
    vi32 shift = (guess.log_scale >> 4) + (SHRINK_BITS + FRACTION_BITS - POINTS_PER_SCALE_BITS);
    return madd_i16((vi16)distance, (vi16)lookup16_i32(SHRINK, guess.log_scale)) >> shift;
}

SIMD_INLINE vi32 shape_slots_below(struct guess guess, vi32 symbol) {
    vi32 point = clamp_i32(shape_edge(guess, symbol), -REACH, REACH);
    return gather_u16(predictive_slots_below + REACH, (guess.shape << POINT_STRIDE_BITS) + point);
}

/* Stretching undoes shape_edge to within an eighth of a level, so an estimate raised by a quarter is right or one too
 * high. */
SIMD_INLINE vi32 shape_symbol_at(struct guess guess, vi32 slot) {
    vi32 above = gather_u16(predictive_point_above, (guess.shape << SLOT_BITS) + slot) - REACH;
    vi32 shift = STRETCH_BITS + POINTS_PER_SCALE_BITS - FRACTION_BITS - (guess.log_scale >> 4);
    vi32 symbol =
        (guess.centre + LEVEL / 4 + (above * lookup16_i32(STRETCH, guess.log_scale) >> shift)) >> FRACTION_BITS;
    return symbol + (shape_edge(guess, symbol) >= above);
}

#endif
