/* Three levels of a wavelet by lifting. The even and odd samples are first deinterleaved, so that every loop runs over
 * consecutive values and the compiler can vectorise it. */
/* SIMD targets: all */
#include <stdlib.h>

#include "simd/simd.h"
#include "transform/transform.h"

#define EXTRA_BITS 6

/* Steps 0 and 2 add to the odd half from the even one, and steps 1 and 3 the other way. */
struct wavelet {
    int step_count;
    struct {
        int first; /* value n takes from values n + first and n + first + 1 */
        int32_t weights[2];
    } steps[4];
    int32_t gains[2]; /* of the even and the odd half; each is the other's reciprocal */
};

static const struct wavelet WAVELETS[] = {
    {2, {{0, {-32768, 0}}, {0, {16384, 0}}}, {46341, 23170}},
    {3, {{0, {-56756, 0}}, {0, {14189, -2195}}, {-1, {32768, 0}}}, {63303, 16962}},
    {4, {{0, {-51974, -51974}}, {-1, {-1736, -1736}}, {0, {28931, 28931}}, {-1, {14533, 14533}}}, {37670, 28504}},
};

ALWAYS_INLINE uint32_t unscale(int64_t value) { return (uint32_t)((uint64_t)(value + 16384) >> 15); }

ALWAYS_INLINE void add(int32_t *restrict to, const int32_t *a, const int32_t *b, size_t count, const int32_t weights[2],
                       int undo) {
    const int32_t weight_a = weights[0], weight_b = weights[1];
    for (size_t i = 0; i < count; i++) {
        const uint32_t change = unscale((int64_t)weight_a * a[i] + (int64_t)weight_b * b[i]);
        to[i] = (int32_t)((uint32_t)to[i] + (undo ? -change : change));
    }
}

/* Each half is `length` values of `run` parallel lines. Beyond an end of a half stands the value at that end. */
ALWAYS_INLINE void lift(int32_t *halves, size_t length, size_t run, const struct wavelet *wavelet, int step, int undo) {
    int32_t *to = halves + (1 - step % 2) * length * run;
    const int32_t *from = halves + step % 2 * length * run, *weights = wavelet->steps[step].weights;
    const size_t inner = (length - 1) * run, end = wavelet->steps[step].first ? 0 : inner;
    add(to + (wavelet->steps[step].first ? run : 0), from, from + run, inner, weights, undo);
    add(to + end, from + end, from + end, run, weights, undo);
}

static void apply_gain(int32_t *values, size_t count, int32_t gain) {
    for (size_t i = 0; i < count; i++)
        values[i] = (int32_t)unscale((int64_t)gain * values[i]);
}

static void analyse(int32_t *halves, size_t length, size_t run, const struct wavelet *wavelet) {
    for (int step = 0; step < wavelet->step_count; step++)
        lift(halves, length, run, wavelet, step, 0);
    for (int half = 0; half < 2; half++)
        apply_gain(halves + half * length * run, length * run, wavelet->gains[half]);
}

static void synthesise(int32_t *halves, size_t length, size_t run, const struct wavelet *wavelet) {
    for (int half = 0; half < 2; half++)
        apply_gain(halves + half * length * run, length * run, wavelet->gains[1 - half]);
    for (int step = wavelet->step_count - 1; step >= 0; step--)
        lift(halves, length, run, wavelet, step, 1);
}

ALWAYS_INLINE int32_t widened(int16_t value) { return value * (1 << EXTRA_BITS); }

ALWAYS_INLINE int16_t narrowed(int32_t value) {
    return (int16_t)(((uint32_t)value + (1u << (EXTRA_BITS - 1))) >> EXTRA_BITS);
}

/* Moves a level's four bands to or from the blocks, where each has side x side coefficients. */
ALWAYS_INLINE void regroup(int32_t *bands, int16_t *to_blocks, const int16_t *from_blocks, size_t rows, size_t columns,
                           size_t side) {
    for (size_t y = 0; y < rows; y++)
        for (size_t i = 0; i < 2 * side; i++)
            for (size_t right = side > 1 && i < side; right < 2; right++) {
                int32_t *line = bands + ((i / side * rows + y) * side + i % side) * 2 * side * columns;
                line += right * side * columns;
                const size_t first = 64 * y * columns + 8 * i + right * side;
                for (size_t x = 0; x < columns; x++)
                    for (size_t j = 0; j < side; j++)
                        if (to_blocks)
                            to_blocks[first + 64 * x + j] = narrowed(line[x * side + j]);
                        else
                            line[x * side + j] = widened(from_blocks[first + 64 * x + j]);
            }
}

/* A level's bands follow those of the finer levels. Its low band is the next level's input. */
static int32_t *allocate_levels(size_t blocks) { return malloc((64 + 16 + 4) * blocks * sizeof(int32_t)); }

/* Where row y of a level lies once its even and odd rows are deinterleaved. */
ALWAYS_INLINE int32_t *deinterleaved_row(int32_t *bands, size_t y, size_t half_height, size_t half_width) {
    return bands + (y % 2 * half_height + y / 2) * 2 * half_width;
}

static triad_status forward(int kind, const int16_t *plane, int16_t *blocks, size_t rows, size_t columns) {
    const struct wavelet *wavelet = &WAVELETS[kind - TRANSFORM_HAAR];
    int32_t *levels = allocate_levels(rows * columns), *bands = levels, *finer = NULL;
    if (!levels)
        return TRIAD_NO_MEMORY;
#pragma GCC unroll 3
    for (size_t side = 4; side; side /= 2) {
        const size_t height = side * rows, width = side * columns;
        for (size_t y = 0; y < 2 * height; y++) {
            int32_t *restrict line = deinterleaved_row(bands, y, height, width);
            for (size_t x = 0; x < width; x++) {
                line[x] = side == 4 ? widened(plane[2 * (y * width + x)]) : finer[4 * y * width + 2 * x];
                line[width + x] =
                    side == 4 ? widened(plane[2 * (y * width + x) + 1]) : finer[4 * y * width + 2 * x + 1];
            }
            analyse(line, width, 1, wavelet);
        }
        analyse(bands, height, 2 * width, wavelet);
        regroup(bands, blocks, NULL, rows, columns, side);
        finer = bands;
        bands += 4 * height * width;
    }
    free(levels);
    return TRIAD_OK;
}

static triad_status inverse(int kind, const int16_t *blocks, int16_t *plane, size_t rows, size_t columns) {
    const struct wavelet *wavelet = &WAVELETS[kind - TRANSFORM_HAAR];
    int32_t *levels = allocate_levels(rows * columns);
    if (!levels)
        return TRIAD_NO_MEMORY;
    int32_t *bands = levels + (64 + 16) * rows * columns;
#pragma GCC unroll 3
    for (size_t side = 1; side <= 4; side *= 2) {
        const size_t height = side * rows, width = side * columns;
        int32_t *finer = side == 4 ? NULL : bands - 16 * height * width;
        regroup(bands, NULL, blocks, rows, columns, side);
        synthesise(bands, height, 2 * width, wavelet);
        for (size_t y = 0; y < 2 * height; y++) {
            int32_t *restrict line = deinterleaved_row(bands, y, height, width);
            synthesise(line, width, 1, wavelet);
            for (size_t x = 0; x < width; x++)
                for (size_t half = 0; half < 2; half++)
                    if (side == 4)
                        plane[2 * (y * width + x) + half] = narrowed(line[half * width + x]);
                    else
                        finer[4 * y * width + 2 * x + half] = line[half * width + x];
        }
        bands = finer;
    }
    free(levels);
    return TRIAD_OK;
}

const struct transform_kernels SIMD_NAME(transform_wavelets) = {forward, inverse};
