/* A function of the base is its 4x4 seed, doubled in size again and again by one rule. The compiler vectorises it. */
/* SIMD targets: all */
#include "simd/simd.h"
#include "spherical/common/base.h"

#define MAX_SIDE (4 << ROOT_LEVEL)

/* Doubles the rows of a block. Each row splits along the slope between its neighbours, and keeps its mean. */
ALWAYS_INLINE void double_rows(const int16_t *restrict in, int16_t *restrict out, int rows, int width) {
    for (int y = 0; y < rows; y++) {
        const int16_t *row = in + y * width, *above = y ? row - width : row, *below = y + 1 < rows ? row + width : row;
        for (int x = 0; x < width; x++) {
            int16_t slope = (int16_t)((int16_t)(below[x] - above[x] + 4) >> 3);
            out[2 * y * width + x] = (int16_t)(row[x] - slope);
            out[(2 * y + 1) * width + x] = (int16_t)(row[x] + slope);
        }
    }
}

/* The same for rows of 4, which the compiler would leave scalar. */
ALWAYS_INLINE void double_narrow_rows(const int16_t *restrict in, int16_t *restrict out, int rows) {
    typedef int16_t narrow_row __attribute__((vector_size(8), aligned(2), may_alias));
    const narrow_row *from = (const narrow_row *)in;
    narrow_row *to = (narrow_row *)out;
    for (int y = 0; y < rows; y++) {
        narrow_row slope = (from[y + (y + 1 < rows)] - from[y - (y > 0)] + 4) >> 3;
        to[2 * y] = from[y] - slope;
        to[2 * y + 1] = from[y] + slope;
    }
}

/* Doubles 4 rows until there are `side`. Returns the one of the two buffers that then holds them. */
ALWAYS_INLINE int16_t *refine(int16_t *in, int16_t *spare, int side, int width) {
    for (int rows = 4; rows < side; rows *= 2) {
        int16_t *out = spare;
        if (width == 4)
            double_narrow_rows(in, out, rows);
        else
            double_rows(in, out, rows, width);
        spare = in;
        in = out;
    }
    return in;
}

/* Returns the one of the two buffers that holds the block. */
ALWAYS_INLINE const int16_t *draw(const seed_table *seeds, const leaf *block, int16_t *first, int16_t *second,
                                  int level) {
    const int side = 1 << level;
    /* Larger blocks are widened first, so they start from the seed's columns. */
    const int symmetry = level > 2 ? then_transposed(block->symmetry) : block->symmetry;
    const int16_t *seed = seeds->values[block->pattern[0]][symmetry], contrast = block->contrast, mean = block->mean;
    int16_t columns[2][4 * MAX_SIDE], *restrict shaded = level == 2 ? first : columns[0];
    for (int i = 0; i < 16; i += SIMD_LANES)
        narrow_i16(shaded + i,
                   clamp_i32(((widen_i16(seed + i) * contrast + (1 << (SEED_BITS - 1))) >> SEED_BITS) + mean,
                             -PIXEL_LIMIT, PIXEL_LIMIT));
    for (int i = 0; level == 1 && i < 4; i++) {
        const int16_t *quadrant = shaded + 8 * (i / 2) + 2 * (i % 2);
        first[i] = (int16_t)((quadrant[0] + quadrant[1] + quadrant[4] + quadrant[5] + 2) >> 2);
    }
    if (level <= 2)
        return first;
    const int16_t *widened = refine(columns[0], columns[1], side, 4);
    for (int x = 0; x < side; x++)
        for (int y = 0; y < 4; y++)
            first[y * side + x] = widened[4 * x + y];
    return refine(first, second, side, side);
}

ALWAYS_INLINE void reconstruct_at(const seed_table *seeds, const leaf *block, int16_t *restrict out, ptrdiff_t stride,
                                  int level) {
    int16_t buffers[2][MAX_SIDE * MAX_SIDE];
    const int16_t *drawn = draw(seeds, block, buffers[0], buffers[1], level);
    for (int y = 0; y < 1 << level; y++)
        for (int x = 0; x < 1 << level; x++)
            out[y * stride + x] = level > 2 ? as_pixel(drawn[(y << level) + x]) : drawn[(y << level) + x];
}

static void reconstruct(const seed_table *seeds, const leaf *block, plane out, int zoom) {
    FOR_LEVEL(block->level + zoom, reconstruct_at, seeds, block, pixel_at(out, block->x << zoom, block->y << zoom),
              out.width);
}

ALWAYS_INLINE float error_at(const seed_table *seeds, const leaf *block, const int16_t *source, ptrdiff_t stride,
                             int level) {
    int16_t buffers[2][ROOT_AREA], wanted[ROOT_AREA];
    const int16_t *drawn = draw(seeds, block, buffers[0], buffers[1], level);
    for (int y = 0; y < 1 << level; y++)
        memcpy(wanted + (y << level), source + y * stride, sizeof *wanted << level);
    /* Large blocks drop fraction bits so that the sum fits. */
    const int dropped = level > 2 ? level - 2 : 0;
    uint32_t sum = 0;
    for (int i = 0; i < 1 << 2 * level; i++) {
        int16_t residual = (int16_t)((int16_t)(wanted[i] - drawn[i] + (1 << dropped >> 1)) >> dropped);
        sum += (uint32_t)(residual * residual);
    }
    return (float)sum * (float)(1 << 2 * dropped);
}

static float squared_error(const seed_table *seeds, const leaf *block, plane source) {
    const int16_t *pixels = pixel_at(source, block->x, block->y);
    return block->level == ROOT_LEVEL ? error_at(seeds, block, pixels, source.width, ROOT_LEVEL)
                                      : FOR_LEVEL(block->level, error_at, seeds, block, pixels, source.width);
}

const struct spherical_kernels SIMD_NAME(spherical_kernels) = {reconstruct, squared_error};
