/* The plain model's distribution: a staircase down from the centre, each stair half as high as the last. It takes no
 * table in either direction, and looking up a vector of entries costs more than all of this arithmetic. */
#ifndef TRIAD_PREDICTIVE_COMMON_LAPLACE_CDF_H
#define TRIAD_PREDICTIVE_COMMON_LAPLACE_CDF_H

#include "predictive/common/model.h"

/* The inner stairs are STAIR points wide, and those beyond TAIL_START twice that. */
enum { STAIR_BITS = 10, STAIR = 1 << STAIR_BITS, TAIL_START = 7 * STAIR, LEAST_STAIRS_SCALE = 1 - 4 * OCTAVE };
enum { FLOAT_SHIFT = 23 - STAIR_BITS }; /* a float's bits are a logarithm that is straight between powers of two */

/* In points. It fits 16 bits. */
ALWAYS_INLINE vi32 level_width(struct guess guess) {
    return lookup16_i32(SHRINK, guess.log_scale) << 2 >> ((guess.log_scale >> 4) + 4);
}

/* How far the centre is into its own level, in points. */
ALWAYS_INLINE vi32 centre_depth(struct guess guess) {
    return madd_i16((vi16)(guess.centre & (LEVEL - 1)), (vi16)level_width(guess)) >> FRACTION_BITS;
}

/* The point at the lower edge of a symbol, whose distance from the centre must fit 16 bits. */
ALWAYS_INLINE vi32 stairs_edge(struct guess guess, vi32 symbol) {
    return madd_i16((vi16)(symbol - (guess.centre >> FRACTION_BITS)), (vi16)level_width(guess)) - centre_depth(guess);
}

ALWAYS_INLINE vi32 stairs_slots_below(vi32 point) {
    vi32 far = min_i32(abs_i32(point), splat_i32(INT16_MAX));
    vi32 descent = min_i32(far, (far + TAIL_START) >> 1);
    vi32 beyond = truncate_f32((vf32)((vi32)splat_f32(SLOTS / 2) - (descent << FLOAT_SHIFT)));
    return if_negative(point, beyond, min_i32(SLOTS - beyond, splat_i32(SHAPED_SLOTS)));
}

/* Exact: the quotient is of a half-integer below 2^17, so it is further from any integer than rounding can move it. */
ALWAYS_INLINE vi32 stairs_symbol_at(struct guess guess, vi32 slot) {
    vi32 is_low = (slot - SLOTS / 2) >> 31;
    vf32 beyond = to_f32(min_i32(slot + 1, SLOTS - slot));
    vi32 descent = ((vi32)splat_f32(SLOTS / 2) - (vi32)beyond) >> FLOAT_SHIFT;
    vi32 far = max_i32(descent, 2 * descent + (1 - TAIL_START));
    vi32 past_edge = (far ^ is_low) + centre_depth(guess);
    vi32 towards_zero = truncate_f32(to_f32(2 * past_edge + 1) * (0.5f / to_f32(level_width(guess))));
    return (guess.centre >> FRACTION_BITS) + (past_edge >> 31) + towards_zero;
}

#endif
