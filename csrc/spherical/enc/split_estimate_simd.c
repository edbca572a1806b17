/* The estimate uses source pixels in place of reconstructed ones, and a linear approximation of the base. The compiler
 * vectorises it. */
/* SIMD targets: all */
#include "simd/simd.h"
#include "spherical/enc/split_estimate.h"

#define EDGE_DISTANCE 1.5f /* a block's edge lies this many times its vector from its mean */
#define QUADRANT_GAIN                                                                                                  \
    0.19f                /* of a block's vector that its function hands to a quadrant, whose step is twice as large */
#define TWIST_GAIN 0.04f /* the same for the twist */
#define ERROR_BITS 9     /* for a squared step of error that a function leaves */
/* A 2x2 block of more bits than this has so much contrast that the cells of the sphere may be too coarse for it. */
#define SMALLEST_LEAF_BITS 17

static void measure_row(const int16_t *upper, const int16_t *lower, int columns, float scale, float *restrict across,
                        float *restrict down, float *restrict twist, float *restrict mean) {
    for (int x = 0; x < columns; x++) {
        int a = upper[2 * x], b = upper[2 * x + 1], c = lower[2 * x], d = lower[2 * x + 1];
        across[x] = (float)(b - a + d - c) * scale;
        down[x] = (float)(c - a + d - b) * scale;
        twist[x] = (float)(a - b - c + d) * scale;
        mean[x] = (float)(a + b + c + d) * scale;
    }
}

ALWAYS_INLINE float square(float value) { return value * value; }

/* The RD cost of a leaf in bits, counting only its quantisation error. */
ALWAYS_INLINE float leaf_bits(level_grid own, ptrdiff_t at) {
    const float *across = own.fields[ACROSS] + at, *down = own.fields[DOWN] + at;
    const float *twist = own.fields[TWIST] + at, *mean = own.fields[MEAN] + at;
    const ptrdiff_t above = -own.stride;
    const float from_top = *mean - mean[above] - EDGE_DISTANCE * down[above], along = across[above] + twist[above];
    const float from_left = *mean - mean[-1] - EDGE_DISTANCE * across[-1], aside = down[-1] + twist[-1];
    const float residuals[4] = {(from_top + from_left) / 2 - (along + aside) / 4, *across - (along + from_left) / 4,
                                *down - (aside + from_top) / 4, *twist};
    float product = 1;
    for (int i = 0; i < 4; i++)
        product *= 1 + 8 * square(residuals[i]);
    return 3 + 0.7f * coarse_log2(product);
}

/* How far a quadrant's own vector is from what its parent's function draws there, squared. */
ALWAYS_INLINE float quadrant_error(level_grid own, ptrdiff_t at, level_grid finer, ptrdiff_t child, int quadrant) {
    const float twist = own.fields[TWIST][at];
    const float across = own.fields[ACROSS][at] + (quadrant / 2 ? twist : -twist);
    const float down = own.fields[DOWN][at] + (quadrant % 2 ? twist : -twist);
    return square(finer.fields[ACROSS][child] - QUADRANT_GAIN * across) +
           square(finer.fields[DOWN][child] - QUADRANT_GAIN * down) +
           square(finer.fields[TWIST][child] - TWIST_GAIN * twist);
}

static void estimate_smallest(level_grid own, ptrdiff_t row, int columns, float *restrict costs,
                              float *restrict savings) {
    for (int x = 0; x < columns; x++) {
        costs[x] = leaf_bits(own, row + x);
        savings[x] = (float)(costs[x] < SMALLEST_LEAF_BITS) / -2;
    }
}

static void estimate_row(level_grid own, ptrdiff_t row, level_grid finer, ptrdiff_t finer_row, int columns,
                         float *restrict misfits, float *restrict costs, float *restrict savings) {
    for (int x = 0; x < columns; x++) {
        float misfit = 0, parts = 1;
#pragma GCC unroll 4
        for (int quadrant = 0; quadrant < 4; quadrant++) {
            const ptrdiff_t child = finer_row + quadrant / 2 * finer.stride + 2 * x + quadrant % 2;
            misfit += finer.fields[MISFIT][child] + ERROR_BITS * quadrant_error(own, row + x, finer, child, quadrant);
            parts += finer.fields[COST][child];
        }
        const float whole = leaf_bits(own, row + x) + misfit;
        misfits[x] = misfit;
        costs[x] = parts < whole ? parts : whole;
        savings[x] = (whole - parts) / (whole + parts);
    }
}

static void estimate_splits(const quadtree *tree, int top, const level_grid *grids) {
    for (int level = 1; level <= ROOT_LEVEL; level++) {
        const plane means = tree->source[level - 1];
        const level_grid own = grids[level], finer = grids[level - 1];
        const int columns = means.width / 2, rows = 1 << (ROOT_LEVEL - level), first = top >> level;
        for (int y = 0; columns && y < rows && first + y < means.height / 2; y++) {
            const ptrdiff_t row = y * own.stride;
            const size_t size = (size_t)columns * sizeof(float);
            float *const *f = own.fields;
            for (int i = ACROSS; top && !y && i <= MEAN; i++)
                memcpy(f[i] - own.stride, f[i] + (rows - 1) * own.stride, size);
            measure_row(pixel_at(means, 0, 2 * (first + y)), pixel_at(means, 0, 2 * (first + y) + 1), columns,
                        (float)(2 << level) / (float)tree->step, f[ACROSS] + row, f[DOWN] + row, f[TWIST] + row,
                        f[MEAN] + row);
            f[MEAN][row - 1] = f[MEAN][row];
            if (!top && !y)
                memcpy(f[MEAN] - own.stride, f[MEAN], size);
            if (level == 1)
                estimate_smallest(own, row, columns, f[COST] + row, f[SAVING] + row);
            else
                estimate_row(own, row, finer, 2 * y * finer.stride, columns, f[MISFIT] + row, f[COST] + row,
                             f[SAVING] + row);
        }
    }
}

const struct split_estimate_kernels SIMD_NAME(split_estimate_kernels) = {estimate_splits};
