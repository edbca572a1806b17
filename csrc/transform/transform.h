/* The transforms between a plane and its 8x8 blocks of coefficients (spec/transforms.md). */
#ifndef TRIAD_TRANSFORM_H
#define TRIAD_TRANSFORM_H

#include <stddef.h>
#include <stdint.h>

#include "common/status.h"
#include "simd/target.h"

enum transform_kind {
    TRANSFORM_DCT,
    TRANSFORM_HADAMARD,
    TRANSFORM_GABOR,
    TRANSFORM_HAAR, /* the wavelets start here */
    TRANSFORM_DAUBECHIES,
    TRANSFORM_CDF97,
};

/* The plane has 8 * rows by 8 * columns samples, and may be the same memory as the blocks. */
struct transform_kernels {
    triad_status (*forward)(int kind, const int16_t *plane, int16_t *blocks, size_t rows, size_t columns);
    triad_status (*inverse)(int kind, const int16_t *blocks, int16_t *plane, size_t rows, size_t columns);
};

SIMD_DECLARE(struct transform_kernels, transform_matrices);
SIMD_DECLARE(struct transform_kernels, transform_wavelets);

static inline const struct transform_kernels *transform_pick(int kind, int target) {
    return kind < TRANSFORM_HAAR ? SIMD_PICK(transform_matrices, target) : SIMD_PICK(transform_wavelets, target);
}

#endif
