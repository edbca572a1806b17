/* Transforms as products of 16-bit matrices, which lets the inverse skip every frequency that is not coded. */
#ifndef TRIAD_ADAPTIVE_TRANSFORM_H
#define TRIAD_ADAPTIVE_TRANSFORM_H

#include "adaptive/predict.h"

#define forward_transform SIMD_NAME(adaptive_forward_transform)
#define reconstruct SIMD_NAME(adaptive_reconstruct)

/* Amplitudes times 2^16, at [v][u]. Up to the end of a vector, what lies to the right of them is zero. */
typedef struct {
    ADAPTIVE_ALIGNED int32_t at[SPECTRUM][SPECTRUM];
} spectrum;

void forward_transform(spectrum *out, const block_buffer *residual, block b, int transform);

/* Puts the prediction plus the levels' waves into a plane. `steps` has a logarithm for each band. */
void reconstruct(int16_t *pixels, ptrdiff_t stride, const block_buffer *prediction, const block_levels *levels,
                 const int16_t steps[BANDS], block b, int transform);

#endif
