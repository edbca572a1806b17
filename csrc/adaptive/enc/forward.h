/* The forward transform. */
#ifndef TRIAD_ADAPTIVE_ENC_FORWARD_H
#define TRIAD_ADAPTIVE_ENC_FORWARD_H

#include "adaptive/common/reconstruct.h"

#define forward_columns SIMD_NAME(adaptive_forward_columns)

/* Transform coefficients times 2^16, at SPECTRUM v + u. Each row is padded with zeros to a whole vector. */
typedef struct {
    CACHE_ALIGNED float at[POSITIONS];
} spectrum;

/* Computes the coefficients for u from `first`, a multiple of SIMD_LANES, up to `end`. */
void forward_columns(spectrum *out, const block_buffer *residual, block b, int transform, int first, int end);

ALWAYS_INLINE void forward_transform(spectrum *out, const block_buffer *residual, block b, int transform) {
    forward_columns(out, residual, b, transform, 0, spectrum_width(b));
}

#endif
