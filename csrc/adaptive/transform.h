/* Between the pixels of a block and its waves. */
#ifndef TRIAD_ADAPTIVE_TRANSFORM_H
#define TRIAD_ADAPTIVE_TRANSFORM_H

#include "adaptive/predict.h"

#define forward_columns SIMD_NAME(adaptive_forward_columns)
#define reconstruct SIMD_NAME(adaptive_reconstruct)

/* Amplitudes times 2^16, at SPECTRUM v + u. Up to the end of a vector, what lies to the right of them is zero. */
typedef struct {
    ADAPTIVE_ALIGNED float at[PLACES];
} spectrum;

/* Finds the amplitudes for u from `first`, a multiple of the vector's lanes, up to `end`. */
void forward_columns(spectrum *out, const block_buffer *residual, block b, int transform, int first, int end);

ADAPTIVE_INLINE void forward_transform(spectrum *out, const block_buffer *residual, block b, int transform) {
    forward_columns(out, residual, b, transform, 0, spectrum_width(b));
}

/* Puts the prediction plus the levels' waves into a plane. `steps` has a logarithm for each band.
 * With `rim_only`, only the last row and column, which later blocks are predicted from, are sure to be there. */
void reconstruct(int16_t *pixels, ptrdiff_t stride, const block_buffer *prediction, const block_levels *levels,
                 const int16_t steps[BANDS], block b, int transform, bool rim_only);

#endif
