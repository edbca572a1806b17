/* Fixed-point colour matrices, and reversible colour differences. */
#ifndef TRIAD_COLOR_H
#define TRIAD_COLOR_H

#include <stddef.h>
#include <stdint.h>

#include "simd/target.h"

struct color_matrix {
    int32_t rows[3][3];
    int32_t center[3];
    int shift;
};

/* Pixels are interleaved; the three planes lie `spacing` samples apart. */
struct color_kernels {
    void (*to_planes)(struct color_matrix m, const uint8_t *pixels, int16_t *planes, size_t spacing, size_t count);
    void (*to_pixels)(struct color_matrix m, const int16_t *planes, size_t spacing, uint8_t *pixels, size_t count);
    /* These pixels have `depth` bits, 8 or 16, and their planes lie `count` samples apart. */
    void (*to_differences)(int depth, const void *pixels, uint16_t *planes, size_t count);
    void (*from_differences)(int depth, const uint16_t *planes, void *pixels, size_t count);
};

SIMD_DECLARE(struct color_kernels, color_kernels);

static inline const struct color_kernels *color_pick(int target) { return SIMD_PICK(color_kernels, target); }

#endif
