/* Dequantisation and the inverse transform. */
#ifndef TRIAD_ADAPTIVE_COMMON_RECONSTRUCT_H
#define TRIAD_ADAPTIVE_COMMON_RECONSTRUCT_H

#include "adaptive/common/intra.h"

#define reconstruct SIMD_NAME(adaptive_reconstruct)

/* The amplitude of one step in a block, for a vector of bands. */
ALWAYS_INLINE vi32 block_steps(const int16_t *step_logs, block b) {
    vi32 logs = widen_i16(step_logs) + (2 * SUPERBLOCK_LOG - area_log(b)) * STEP_OCTAVE / 2;
    vi32 fraction = logs & (STEP_OCTAVE - 1), octave = logs >> 6;
    /* This is step_of_log / 2^8, but the logarithms are too large for that function. */
    return STEP_MANTISSA(fraction) << max_i32(octave - 8, splat_i32(0)) >> max_i32(8 - octave, splat_i32(0));
}

/* Stores the prediction plus the inverse transform of the coefficients in a plane. `step_logs` has an entry for each
 * band. With `edges_only`, only the last row and column, which intra prediction needs, are sure to be stored. */
void reconstruct(int16_t *pixels, ptrdiff_t stride, const block_buffer *prediction, const block_coeffs *coeffs,
                 const int16_t step_logs[BANDS], block b, int transform, bool edges_only);

#endif
