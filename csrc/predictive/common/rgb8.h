/* Moves dense 8-bit RGB between the image and a batch, by transposing squares of four lanes and four steps. */
#ifndef TRIAD_PREDICTIVE_COMMON_RGB8_H
#define TRIAD_PREDICTIVE_COMMON_RGB8_H

#include "predictive/common/batch.h"
#include "simd/simd.h"

typedef uint8_t bytes16 __attribute__((vector_size(16)));
typedef uint16_t halves8 __attribute__((vector_size(16)));
typedef uint32_t words4 __attribute__((vector_size(16)));

/* A batch by lanes, with room for a whole vector at the last four pixels. */
typedef uint8_t lane_rows[LANES][3 * BATCH + 16];

/* Most images are 8-bit RGB with no gaps in their value tables. */
static inline int is_dense_rgb8(const struct params *params) {
    int planes = 0;
    for (int p = 0; p < params->plane_count; p++) {
        const struct channel_params *channel = params->planes[p].channel;
        planes += channel->value_table[channel->count - 1] - channel->value_table[0] == channel->count - 1;
    }
    return bit_depth(&params->image) == 8 && planes == MAX_PLANES;
}

static inline uint32_t darkest_pixel(const struct params *params) {
    return (uint32_t)(params->channels[1].value_table[0] | params->channels[0].value_table[0] << 8 |
                      params->channels[2].value_table[0] << 16);
}

ALWAYS_INLINE void transpose_4x4(words4 v[4]) {
    words4 a = __builtin_shufflevector(v[0], v[1], 0, 4, 1, 5), b = __builtin_shufflevector(v[0], v[1], 2, 6, 3, 7);
    words4 c = __builtin_shufflevector(v[2], v[3], 0, 4, 1, 5), d = __builtin_shufflevector(v[2], v[3], 2, 6, 3, 7);
    v[0] = __builtin_shufflevector(a, c, 0, 1, 4, 5);
    v[1] = __builtin_shufflevector(a, c, 2, 3, 6, 7);
    v[2] = __builtin_shufflevector(b, d, 0, 1, 4, 5);
    v[3] = __builtin_shufflevector(b, d, 2, 3, 6, 7);
}

ALWAYS_INLINE halves8 load_halves(const uint16_t *from) {
    halves8 v;
    memcpy(&v, from, sizeof v);
    return v;
}

ALWAYS_INLINE void store_halves(uint16_t *to, halves8 v) { memcpy(to, &v, sizeof v); }

/* Most runs are whole, and a constant size needs no call. */
ALWAYS_INLINE void copy_run(uint8_t *to, const uint8_t *from, int count) {
    if (count == BATCH)
        memcpy(to, from, 3 * BATCH);
    else
        memcpy(to, from, 3 * (size_t)count);
}

/* The planes are green, red and blue. */
static inline void store_dense_rgb8(const struct params *params, int step, value_batch batch) {
    lane_rows rows;
    struct run runs[MAX_RUNS];
    uint32_t darkest = darkest_pixel(params);
    for (int i = 0; i < BATCH; i += 4)
        UNROLLED_FOR (int lane = 0; lane < LANES; lane += 8) {
            words4 squares[2][4];
            UNROLLED_FOR (int k = 0; k < 4; k++) {
                halves8 low = (load_halves(&batch[i + k][1][lane]) | load_halves(&batch[i + k][0][lane]) << 8) +
                              (uint16_t)darkest;
                halves8 high = load_halves(&batch[i + k][2][lane]) + (uint16_t)(darkest >> 16);
                squares[0][k] = (words4)__builtin_shufflevector(low, high, 0, 8, 1, 9, 2, 10, 3, 11);
                squares[1][k] = (words4)__builtin_shufflevector(low, high, 4, 12, 5, 13, 6, 14, 7, 15);
            }
            transpose_4x4(squares[0]);
            transpose_4x4(squares[1]);
            UNROLLED_FOR (int k = 0; k < 8; k++) {
                bytes16 v = (bytes16)squares[k / 4][k % 4];
                v = __builtin_shufflevector(v, v, 0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, 3, 7, 11, 15);
                memcpy(&rows[lane + k][3 * i], &v, sizeof v);
            }
        }
    for (int r = 0, count = list_runs(&params->image, step, runs); r < count; r++)
        copy_run(image_bytes(&params->image) + runs[r].sample, &rows[runs[r].lane][3 * runs[r].first], runs[r].count);
}

/* Lanes outside the image get some value below 256. */
static inline void load_dense_rgb8(const struct params *params, int step, value_batch batch) {
    lane_rows rows = {{0}};
    struct run runs[MAX_RUNS];
    uint32_t darkest = darkest_pixel(params);
    for (int r = 0, count = list_runs(&params->image, step, runs); r < count; r++)
        copy_run(&rows[runs[r].lane][3 * runs[r].first], image_bytes(&params->image) + runs[r].sample, runs[r].count);
    for (int i = 0; i < BATCH; i += 4)
        UNROLLED_FOR (int lane = 0; lane < LANES; lane += 8) {
            words4 squares[2][4];
            UNROLLED_FOR (int k = 0; k < 8; k++) {
                bytes16 v;
                memcpy(&v, &rows[lane + k][3 * i], sizeof v);
                v = __builtin_shufflevector(v, v, 0, 1, 2, 12, 3, 4, 5, 13, 6, 7, 8, 14, 9, 10, 11, 15);
                squares[k / 4][k % 4] = (words4)v - darkest;
            }
            transpose_4x4(squares[0]);
            transpose_4x4(squares[1]);
            UNROLLED_FOR (int k = 0; k < 4; k++) {
                halves8 first = (halves8)squares[0][k], second = (halves8)squares[1][k];
                halves8 low = __builtin_shufflevector(first, second, 0, 2, 4, 6, 8, 10, 12, 14);
                store_halves(&batch[i + k][0][lane], low >> 8);
                store_halves(&batch[i + k][1][lane], low & 0xff);
                store_halves(&batch[i + k][2][lane],
                             __builtin_shufflevector(first, second, 1, 3, 5, 7, 9, 11, 13, 15) & 0xff);
            }
        }
}

#endif
