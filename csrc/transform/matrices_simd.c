/* The transforms that are an 8x8 matrix. Each pass adds up whole rows times pairs of scalars, so nothing is ever
 * transposed. */
/* SIMD targets: all */
#include <stdlib.h>

#include "simd/simd.h"
#include "transform/transform.h"

/* A vector holds half a row of a block, a row, or two rows. */
#define ROW_VECTORS (SIMD_LANES < 8 ? 8 / SIMD_LANES : 1)
#define BLOCK_VECTORS (64 / SIMD_LANES)
/* Fraction bits between the passes: IEEE 1180 needs 4, and the range of coefficients allows 3. */
#define INVERSE_BITS 4
#define FORWARD_BITS 3
#define MATRIX_BITS 15

static const int16_t MATRICES[TRANSFORM_HAAR * 64] = {
#include "tables/block_transforms.inc"
};

/* Gabor's window on the near and the far side of a block's edge. */
static const int32_t NEAR[4] = {25330, 28899, 31357, 32610}, FAR[4] = {20788, 15447, 9512, 3212};

/* The weights of each pair of inputs, in the lanes of the outputs that they go to. */
struct weights {
    vi16 along_rows[ROW_VECTORS][4], along_columns[BLOCK_VECTORS][4];
};

/* Input i goes to output o with the weight matrix[o * output_step + i * input_step]. */
static void broadcast_weights(struct weights *weights, const int16_t *matrix, int output_step, int input_step) {
    for (int entry = 0; entry < 64; entry++) {
        const int vector = entry / SIMD_LANES, lane = entry % SIMD_LANES;
        for (int i = 0; i < 8; i++) {
            const int16_t *column = matrix + i * input_step;
            weights->along_rows[vector % ROW_VECTORS][i / 2][2 * lane + i % 2] = column[entry % 8 * output_step];
            weights->along_columns[vector][i / 2][2 * lane + i % 2] = column[entry / 8 * output_step];
        }
    }
}

/* Sums are unsigned so that they may wrap. */
ALWAYS_INLINE vi32 dot_product(const vi16 pairs[4], const vi16 weights[4], int shift) {
    vu32 sum = splat_u32(1u << (shift - 1));
    for (int i = 0; i < 4; i++)
        sum += (vu32)madd_i16(pairs[i], weights[i]);
    return (vi32)sum >> shift;
}

ALWAYS_INLINE vi32 row_product(const int16_t *row, const vi16 weights[4], int bits) {
    vi16 pairs[4];
    for (int i = 0; i < 4; i++) {
        int32_t pair;
        memcpy(&pair, row + 2 * i, sizeof pair);
        pairs[i] = (vi16)splat_i32(pair);
    }
    return dot_product(pairs, weights, MATRIX_BITS - bits);
}

ALWAYS_INLINE void multiply(const struct weights *weights, const int16_t *from, size_t stride, int16_t to[64],
                            int bits) {
    for (int part = 0; part < ROW_VECTORS; part++) {
        const vi16 *along_rows = weights->along_rows[part];
        vi16 pairs[4];
#pragma GCC unroll 4
        for (int i = 0; i < 4; i++)
            pairs[i] = pair_i32(row_product(from + 2 * i * stride, along_rows, bits),
                                row_product(from + (2 * i + 1) * stride, along_rows, bits));
#pragma GCC unroll 8
        for (int vector = part; vector < BLOCK_VECTORS; vector += ROW_VECTORS)
            narrow_i16(to + vector * SIMD_LANES,
                       dot_product(pairs, weights->along_columns[vector], MATRIX_BITS + bits));
    }
}

ALWAYS_INLINE void rotate(int16_t *inner, int16_t *outer, int32_t near, int32_t far) {
    const int32_t a = *inner, b = *outer;
    *inner = (int16_t)((near * a + far * b + 16384) >> 15);
    *outer = (int16_t)((near * b - far * a + 16384) >> 15);
}

/* The folds rotate the pairs of samples that mirror each other in a block's edge. The first edge wraps round. */
static void fold_columns(int16_t *plane, size_t height, size_t width, int sign) {
    for (int16_t *row = plane; row < plane + height * width; row += width)
        for (size_t edge = 0; edge < width; edge += 8)
            for (int k = 0; k < 4; k++)
                rotate(row + edge + k, row + (edge ? edge : width) - 1 - k, NEAR[k], sign * FAR[k]);
}

static void fold_rows(int16_t *plane, size_t height, size_t width, int sign) {
    for (size_t edge = 0; edge < height; edge += 8)
        for (int k = 0; k < 4; k++) {
            int16_t *inner = plane + (edge + k) * width, *outer = plane + ((edge ? edge : height) - 1 - k) * width;
            for (size_t x = 0; x < width; x++)
                rotate(inner + x, outer + x, NEAR[k], sign * FAR[k]);
        }
}

/* A row of blocks takes the same bytes as its 8 rows of samples, so a copy of one such strip lets both share memory. */
static triad_status forward(int kind, const int16_t *plane, int16_t *blocks, size_t rows, size_t columns) {
    const size_t length = 64 * columns;
    int16_t *strip = malloc(length * sizeof *strip);
    if (!strip)
        return TRIAD_NO_MEMORY;
    if (kind == TRANSFORM_GABOR) {
        plane = memmove(blocks, plane, rows * length * sizeof *plane);
        fold_columns(blocks, 8 * rows, 8 * columns, 1);
        fold_rows(blocks, 8 * rows, 8 * columns, 1);
    }
    struct weights weights;
    broadcast_weights(&weights, MATRICES + 64 * kind, 8, 1);
    for (size_t y = 0; y < rows; y++) {
        memcpy(strip, plane + y * length, length * sizeof *strip);
        for (size_t x = 0; x < columns; x++)
            multiply(&weights, strip + 8 * x, 8 * columns, blocks + y * length + 64 * x, FORWARD_BITS);
    }
    free(strip);
    return TRIAD_OK;
}

static triad_status inverse(int kind, const int16_t *blocks, int16_t *plane, size_t rows, size_t columns) {
    const size_t length = 64 * columns;
    int16_t *strip = malloc(length * sizeof *strip);
    if (!strip)
        return TRIAD_NO_MEMORY;
    struct weights weights;
    broadcast_weights(&weights, MATRICES + 64 * kind, 1, 8);
    for (size_t y = 0; y < rows; y++) {
        for (size_t x = 0; x < columns; x++)
            multiply(&weights, blocks + y * length + 64 * x, 8, strip + 64 * x, INVERSE_BITS);
        for (size_t x = 0; x < columns; x++)
            for (size_t i = 0; i < 8; i++)
                memcpy(plane + y * length + 8 * (i * columns + x), strip + 64 * x + 8 * i, 8 * sizeof *strip);
    }
    free(strip);
    if (kind == TRANSFORM_GABOR) {
        fold_rows(plane, 8 * rows, 8 * columns, -1);
        fold_columns(plane, 8 * rows, 8 * columns, -1);
    }
    return TRIAD_OK;
}

const struct transform_kernels SIMD_NAME(transform_matrices) = {forward, inverse};
