/* Source analysis for each 4x4 unit: its gradients, for the intra search, and its perceptual weight, for adaptive
 * quantisation. */
/* SIMD targets: all but avx512 */
#include <stdlib.h>

#include "adaptive/enc/encoder.h"

enum { GRADIENT_SHIFT = 3, MAP_MARGIN = 3, MAPS = 6 };

/* A value for each 4x4 unit, or for each 8x8, with a margin all round. */
typedef struct {
    float *at;
    int width, height;
    ptrdiff_t stride;
} map;

static void add_pairs(int32_t *to, const int32_t *from, int count) {
    for (int i = 0; i < count; i++)
        to[i] = from[2 * i] + from[2 * i + 1];
}

static void measure_gradients(encoder *enc) {
    const tile *t = &enc->source;
    for (int y = 0; y < t->height; y += MI_SIZE)
        for (int start = 0; start < t->width; start += SUPERBLOCK) {
            CACHE_ALIGNED int32_t sums[3][SUPERBLOCK / 2];
            for (int x = 0; x < min_int(SUPERBLOCK, t->width - start); x += WORD_LANES) {
                vi32 xx = {0}, yy = {0}, xy = {0};
                for (int row = 0; row < MI_SIZE; row++) {
                    /* Differences over a square of four pixels favour no direction. */
                    const int16_t *at = plane_at(t, 0, start + x, y + row);
                    vi16 falling = sub_i16(load_i16(at + t->stride + 1), load_i16(at)) >> GRADIENT_SHIFT;
                    vi16 rising = sub_i16(load_i16(at + 1), load_i16(at + t->stride)) >> GRADIENT_SHIFT;
                    vi16 across = falling + rising, down = falling - rising;
                    xx += madd_i16(across, across);
                    yy += madd_i16(down, down);
                    xy += madd_i16(across, down);
                }
                store_i32(sums[0] + x / 2, xx);
                store_i32(sums[1] + x / 2, yy);
                store_i32(sums[2] + x / 2, xy);
            }
            for (int i = 0; i < 3; i++)
                add_pairs(enc->measures[ACROSS_SQUARED + i] + y / MI_SIZE * enc->measure_stride + start / MI_SIZE,
                          sums[i], min_int(SUPERBLOCK, t->width - start) / MI_SIZE);
        }
}

static void measure_means(map means, const tile *t, int plane, float unit) {
    for (int y = 0; y < means.height; y++)
        for (int start = 0; start < t->width; start += SUPERBLOCK) {
            CACHE_ALIGNED int32_t sums[SUPERBLOCK / 2];
            int count = min_int(SUPERBLOCK, t->width - start);
            for (int x = 0; x < count; x += WORD_LANES) {
                vi32 sum = {0};
                for (int row = 0; row < MI_SIZE; row++)
                    sum += madd_i16(load_i16(plane_at(t, plane, start + x, MI_SIZE * y + row)), splat_i16(1));
                store_i32(sums + x / 2, sum);
            }
            float *to = means.at + y * means.stride + start / MI_SIZE;
            for (int i = 0; i < count / MI_SIZE; i++)
                to[i] = (float)(sums[2 * i] + sums[2 * i + 1]) * (unit / (MI_SIZE * MI_SIZE));
        }
}

static void extend(map m) {
    for (int y = 0; y < m.height; y++)
        for (int i = 1; i <= MAP_MARGIN; i++) {
            float *row = m.at + y * m.stride;
            row[-i] = row[0];
            row[m.width - 1 + i] = row[m.width - 1];
        }
    for (int i = 1; i <= MAP_MARGIN; i++) {
        float *top = m.at - MAP_MARGIN, *bottom = top + (m.height - 1) * m.stride;
        memcpy(top - i * m.stride, top, sizeof *top * (size_t)(m.width + 2 * MAP_MARGIN));
        memcpy(bottom + i * m.stride, bottom, sizeof *top * (size_t)(m.width + 2 * MAP_MARGIN));
    }
}

/* Close to a Gaussian with a deviation of 1.5. */
static const float gaussian[2 * MAP_MARGIN + 1] = {0.045f, 0.11f, 0.215f, 0.26f, 0.215f, 0.11f, 0.045f};

/* Adds the local variance of `values` to `sums`. `rows` is room for two rows. */
static void add_variance(map sums, map values, float *rows) {
    extend(values);
    float *means = rows, *squares = rows + values.stride;
    for (int y = 0; y < values.height; y++) {
        for (int x = 0; x < values.width + 2 * MAP_MARGIN; x += SIMD_LANES) {
            vf32 mean = {0}, square = {0};
            for (int i = 0; i <= 2 * MAP_MARGIN; i++) {
                vf32 value = load_f32(values.at + (y + i - MAP_MARGIN) * values.stride + x - MAP_MARGIN);
                mean += value * gaussian[i];
                square += value * gaussian[i] * value;
            }
            store_f32(means + x, mean);
            store_f32(squares + x, square);
        }
        for (int x = 0; x < values.width; x += SIMD_LANES) {
            vf32 mean = {0}, square = {0};
            for (int i = 0; i <= 2 * MAP_MARGIN; i++) {
                mean += load_f32(means + x + i) * gaussian[i];
                square += load_f32(squares + x + i) * gaussian[i];
            }
            float *to = sums.at + y * sums.stride + x;
            store_f32(to, load_f32(to) + max_f32(square - mean * mean, splat_f32(0)));
        }
    }
}

static void halve(map half, map whole) {
    for (int y = 0; y < half.height; y++) {
        const float *upper = whole.at + 2 * y * whole.stride, *lower = upper + whole.stride;
        for (int x = 0; x < half.width; x++)
            half.at[y * half.stride + x] = (upper[2 * x] + upper[2 * x + 1] + lower[2 * x] + lower[2 * x + 1]) / 4;
    }
}

static void scale_map(map m, float by) {
    for (int y = 0; y < m.height; y++)
        for (int x = 0; x < m.width; x++)
            m.at[y * m.stride + x] *= by;
}

static void sum_gradients(map out, const encoder *enc) {
    for (int y = 0; y < out.height; y++)
        for (int x = 0; x < out.width; x += SIMD_LANES) {
            ptrdiff_t at = y * enc->measure_stride + x;
            store_f32(out.at + y * out.stride + x, to_f32(load_i32(enc->measures[ACROSS_SQUARED] + at)) +
                                                       to_f32(load_i32(enc->measures[DOWN_SQUARED] + at)));
        }
    extend(out);
}

ALWAYS_INLINE vf32 least_nearby(map m, int x, int y) {
    const float *at = m.at + y * m.stride + x;
    vf32 least = load_f32(at);
    UNROLLED_FOR (int i = 0; i < 9; i++)
        least = min_f32(least, load_f32(at + (i / 3 - 1) * m.stride + i % 3 - 1));
    return least;
}

static void compute_weights(encoder *enc, int tree, map brightness, map gradients, map middle, map coarse,
                            float *restrict doubled) {
    adaptive_masking m = enc->goal->masking[tree];
    float gradient_unit = enc->goal->plane_unit[0] * (1 << GRADIENT_SHIFT) / 2;
    float to_variance = gradient_unit * gradient_unit / (MI_SIZE * MI_SIZE);
    for (int y = 0; y < middle.height; y++) {
        for (int x = 0; x < coarse.width; x++)
            doubled[2 * x] = doubled[2 * x + 1] = coarse.at[y / 2 * coarse.stride + x];
        for (int x = 0; x < middle.width; x += SIMD_LANES) {
            ptrdiff_t at = y * enc->measure_stride + x;
            vf32 fine = load_f32(gradients.at + y * gradients.stride + x) * to_variance;
            vf32 darkness = max_f32(0.5f - load_f32(brightness.at + y * brightness.stride + x) / 256, splat_f32(0));
            vf32 luminance_masking = (1 + m.dark) / (1 + m.dark * darkness * darkness);
            vf32 weight = m.floor + m.fine / (luminance_masking + fine * (1 / m.fine_knee)) +
                          m.middle / (luminance_masking + load_f32(middle.at + y * middle.stride + x) * (1 / m.knee)) +
                          m.coarse / (luminance_masking + load_f32(doubled + x) * (1 / m.knee));
            if (m.edge)
                weight += m.edge * m.edge_knee *
                          (1 / (m.edge_knee + least_nearby(gradients, x, y) * to_variance) - 1 / (m.edge_knee + fine));
            store_i32(enc->measures[tree] + at, truncate_f32(min_f32(weight, splat_f32(1)) * WEIGHT_ONE) + 1);
        }
    }
}

static ptrdiff_t map_stride(const encoder *enc) { return enc->measure_stride + 32; }
static ptrdiff_t map_size(const encoder *enc) {
    return map_stride(enc) * (enc->source.height / MI_SIZE + 2 * MAP_MARGIN + 1);
}

static void measure_weights(encoder *enc) {
    const tile *t = &enc->source;
    int width = t->width / MI_SIZE, height = t->height / MI_SIZE;
    ptrdiff_t stride = map_stride(enc), size = map_size(enc);
    float *first = enc->maps + MAP_MARGIN * stride + MAP_MARGIN, *rows = enc->maps + MAPS * size;
    map brightness = {first, width, height, stride}, means = {first + size, width, height, stride};
    map middle = {first + 2 * size, width, height, stride};
    map halved = {first + 3 * size, width / 2, height / 2, stride},
        coarse = {first + 4 * size, width / 2, height / 2, stride};
    map gradients = {first + 5 * size, width, height, stride};
    sum_gradients(gradients, enc);
    for (int tree = 0; tree < t->tree_count; tree++) {
        if (tree == CHROMA) {
            scale_map(middle, enc->goal->masking[CHROMA].luma_masking);
            scale_map(coarse, enc->goal->masking[CHROMA].luma_masking);
        }
        int end = enc->effort->is_fast ? first_plane(tree) + 1 : end_plane(t, tree);
        for (int plane = first_plane(tree); plane < end; plane++) {
            map values = plane ? means : brightness;
            measure_means(values, t, plane, enc->goal->plane_unit[plane]);
            add_variance(middle, values, rows);
            halve(halved, values);
            add_variance(coarse, halved, rows);
        }
        compute_weights(enc, tree, brightness, gradients, middle, coarse, rows);
    }
}

void lay_out_analysis(encoder *enc) {
    enc->measure_stride = (enc->source.width / MI_SIZE + 15) & ~15;
    size_t units = (size_t)enc->measure_stride * (size_t)(enc->source.height / MI_SIZE);
    for (int i = 0; i < MEASURES; i++)
        enc->measures[i] = arena_take(&enc->arena, units * sizeof(int32_t), false);
    enc->maps = arena_take(&enc->arena, (size_t)(MAPS * map_size(enc) + 2 * map_stride(enc)) * sizeof(float), true);
}

void analyse_tile(encoder *enc) {
    measure_gradients(enc);
    if (enc->tile.header.has_q_offsets)
        measure_weights(enc);
}

void analyse_superblock(encoder *enc, int x, int y) {
    int width = min_int(SUPERBLOCK, enc->tile.width - x) / MI_SIZE,
        height = min_int(SUPERBLOCK, enc->tile.height - y) / MI_SIZE;
    memset(enc->sums[0], 0, sizeof enc->sums[0]);
    for (int row = 0; row < height; row++) {
        int64_t running[MEASURES] = {0};
        ptrdiff_t at = (y / MI_SIZE + row) * enc->measure_stride + x / MI_SIZE;
        memset(enc->sums[row + 1][0], 0, sizeof running);
        for (int column = 0; column < width; column++)
            for (int i = 0; i < MEASURES; i++) {
                running[i] += enc->measures[i][at + column];
                enc->sums[row + 1][column + 1][i] = enc->sums[row][column + 1][i] + running[i];
            }
    }
}

static float sum_over(const encoder *enc, block b, int measure) {
    return (float)sum_of_units(enc, measure, b.x % SUPERBLOCK / MI_SIZE, b.y % SUPERBLOCK / MI_SIZE,
                               block_width(b) / MI_SIZE, block_height(b) / MI_SIZE);
}

/* The quantiser offset rises by one for each half-octave by which the block's perceptual weight is below 1. */
float target_q_offset(const encoder *enc, int tree, block b) {
    if (!enc->tile.header.has_q_offsets)
        return 0;
    float octaves = (float)(bit_length(WEIGHT_ONE) - 1 + area_log(b) - 2 * MI_LOG) - fast_log2(sum_over(enc, b, tree));
    return octaves < 0 ? 0 : 2 * octaves < Q_OFFSETS - 1 ? 2 * octaves : Q_OFFSETS - 1;
}

/* The angular mode along the block's edges, from its structure tensor. `coherence` is 1 if the edges are all parallel,
 * and 0 if no direction stands out. */
int dominant_angle(const encoder *enc, block b, float *coherence) {
    float xx = sum_over(enc, b, ACROSS_SQUARED), yy = sum_over(enc, b, DOWN_SQUARED),
          xy = 2 * sum_over(enc, b, ACROSS_DOWN);
    float lead = __builtin_fabsf(xx - yy), anisotropy = __builtin_sqrtf(lead * lead + xy * xy);
    float slope = 64 * __builtin_fabsf(xy) / (lead + anisotropy + 1);
    int eighths = 0;
    for (int i = 0; i < 8; i++)
        eighths += slope > (float)(angle_slope(i) + angle_slope(i + 1));
    *coherence = anisotropy / (xx + yy + 1);
    eighths = xy < 0 ? -eighths : eighths;
    return xx > yy ? rotate_mode(VERTICAL, eighths) : rotate_mode(HORIZONTAL, -eighths);
}
