/* Estimates the cost of every block that a root could hold, and from those the cost of every way to split it.
 *
 * A block's estimate is a sum of logarithms over the cosine transform of its source pixels, which foretells the best
 * tree as well as predicting them does. So all blocks of one shape are transformed side by side, one line a lane. */
#include "adaptive/encoder.h"

enum { ONE_BITS = 127 << 23, LOG_SHIFT = 23 - PLAN_BITS, NEVER = 1 << 28, THIRDS_COST = 2 << PLAN_BITS };

/* Lee's recursion, on a line of vectors. The result is sqrt(size / 2) times the orthonormal one, but for the first. */
#define DEFINE_COSINE_TRANSFORM(qualifiers, size, half)                                                                \
    qualifiers void cosine_##size(vf32 *out, const vf32 *in, int stride) {                                             \
        vf32 sums[half], differences[half], even[half], odd[half];                                                     \
        for (int i = 0; i < half; i++) {                                                                               \
            sums[i] = in[i * stride] + in[(size - 1 - i) * stride];                                                    \
            differences[i] = (in[i * stride] - in[(size - 1 - i) * stride]) * adaptive_shared.secants[half + i];       \
        }                                                                                                              \
        cosine_##half(even, sums, 1);                                                                                  \
        cosine_##half(odd, differences, 1);                                                                            \
        _Pragma("GCC unroll 32") for (int i = 0; i < half; i++) {                                                      \
            out[2 * i] = even[i];                                                                                      \
            out[2 * i + 1] = i + 1 < half ? odd[i] + odd[(i + 1) % half] : odd[i];                                     \
        }                                                                                                              \
    }

ADAPTIVE_INLINE void cosine_1(vf32 *out, const vf32 *in, int stride) { out[0] = in[0 * stride]; }
DEFINE_COSINE_TRANSFORM(ADAPTIVE_INLINE, 2, 1)
DEFINE_COSINE_TRANSFORM(ADAPTIVE_INLINE, 4, 2)
DEFINE_COSINE_TRANSFORM(ADAPTIVE_INLINE, 8, 4)
DEFINE_COSINE_TRANSFORM(ADAPTIVE_INLINE, 16, 8)
DEFINE_COSINE_TRANSFORM(static __attribute__((noinline)), 32, 16)
DEFINE_COSINE_TRANSFORM(static __attribute__((noinline)), 64, 32)

enum { ROW_VECTORS = ROOT / SIMD_LANES };

ADAPTIVE_INLINE void cosine(vf32 *out, const vf32 *in, int side_log) {
    if (side_log == 2)
        cosine_4(out, in, ROW_VECTORS);
    else if (side_log == 3)
        cosine_8(out, in, ROW_VECTORS);
    else if (side_log == 4)
        cosine_16(out, in, ROW_VECTORS);
    else if (side_log == 5)
        cosine_32(out, in, ROW_VECTORS);
    else
        cosine_64(out, in, ROW_VECTORS);
    out[0] *= 0.70710678f;
}

/* One plane of a root, after the vertical transforms of one height. Lanes run down, from `top`. */
typedef struct {
    vf32 columns[ROOT][ROW_VECTORS];
    vf32 weights[ROOT_CELLS][ROW_VECTORS]; /* summed over the height, for each column of cells */
    int top, width, height;
} strips;

static void transform_down(strips *out, const vf32 pixels[ROOT][ROW_VECTORS], int height_log) {
    vf32 lines[ROOT];
    for (int x = 0; x < out->width; x += SIMD_LANES) {
        for (int y = 0; y < out->height; y += 1 << height_log)
            cosine(lines + y, &pixels[out->top + y][x / SIMD_LANES], height_log);
        for (int y = out->height; y % SIMD_LANES; y++)
            lines[y] = splat_f32(0);
        for (int y = 0; y < out->height; y += SIMD_LANES) {
            vf32 square[SIMD_LANES];
            transpose_f32(square, lines + y);
            for (int i = 0; i < SIMD_LANES; i++)
                out->columns[x + i][y / SIMD_LANES] = square[i];
        }
    }
}

static void spread_weights(strips *out, const encoder *enc, int layer, int height_log) {
    int cells = 1 << (height_log - CELL_LOG), first = out->top / CELL;
    memset(out->weights, 0, sizeof out->weights);
    for (int x = 0; x < out->width / CELL; x++)
        for (int y = 0; y < out->height / CELL; y += cells) {
            float sum = (float)sum_of_cells(enc, layer, x, first + y, 1, cells) * (1.0f / WEIGHT_ONE);
            for (int i = 0; i < cells * CELL; i += CELL)
                memcpy((float *)out->weights[x] + CELL * y + i, (float[CELL]){sum, sum, sum, sum}, sizeof(float[CELL]));
        }
}

/* The weight of each lane's block, to the power by which the header's steps follow it. */
ADAPTIVE_INLINE vf32 block_weights(const encoder *enc, const strips *in, block b, int vector) {
    vf32 sum = {0};
    for (int x = b.x / CELL; x < (b.x + block_width(b)) / CELL; x++)
        sum += in->weights[x][vector];
    vi32 logarithm = (vi32)sum - ONE_BITS - ((area_log(b) - 2 * CELL_LOG) << 23);
    logarithm = max_i32(logarithm, splat_i32(-((COARSENESSES - 1) << 22)));
    return (vf32)((logarithm >> 8) * enc->weight_power + ONE_BITS);
}

/* Adds the estimates of all blocks of one shape in the strips to the plan. */
ADAPTIVE_INLINE void estimate_shape(encoder *enc, const strips *in, int plane, int width_log, int height_log,
                                    int step) {
    block b = {0, 0, width_log, height_log};
    ADAPTIVE_ALIGNED int32_t sums[ROOT_CELLS][ROOT];
    int width = block_width(b), count = (in->width - width) / step + 1;
    const step_scale *scale = &enc->scales[plane][0];
    for (int y = 0; y < in->height; y += SIMD_LANES) {
        vf32 keenness[ROOT], amplitudes[ROOT];
        vi32 v = (lane_numbers() + y) & (block_height(b) - 1);
        vf32 down = to_f32((2 * v + 1) << (ROOT_LOG - height_log));
        for (int u = 0; u < width; u++) {
            int across = (2 * u + 1) << (ROOT_LOG - width_log);
            vf32 per_step = scale_of_band(scale, down * down + (float)(across * across));
            keenness[u] = per_step * per_step * (KEENNESS * 0x1p34f / (float)(1 << area_log(b)));
        }
        keenness[0] = select_f32(v == 0, splat_f32(0), keenness[0]); /* prediction takes care of the mean */
        for (int i = 0; i < count; i++) {
            b.x = i * step;
            cosine(amplitudes, &in->columns[b.x][y / SIMD_LANES], width_log);
            vf32 weight = enc->weight_power ? block_weights(enc, in, b, y / SIMD_LANES) : splat_f32(1), lost = {0};
            vi32 logs = {0};
            int kept = y < SPECTRUM || height_log < ROOT_LOG ? least(width, SPECTRUM) : 0;
            for (int u = 0; u < kept; u++)
                logs += ((vi32)(amplitudes[u] * amplitudes[u] * keenness[u] * weight + 1) - ONE_BITS) >> LOG_SHIFT;
            for (int u = kept; u < width; u++)
                lost += amplitudes[u] * amplitudes[u] * keenness[u];
            lost = min_f32(lost * weight * (1 << PLAN_BITS), splat_f32(NEVER / ROOT / ADAPTIVE_MAX_PLANES / 2));
            store_i32(sums[i] + y, logs + truncate_f32(lost));
        }
    }
    for (int i = 0; i < count; i++) {
        int32_t *whole = enc->plan.whole[block_shape(b)][i * step / CELL] + in->top / CELL;
        for (int y = 0; y < in->height; y += block_height(b)) {
            four_i32 sum = {0}, next;
            for (int v = 0; v < block_height(b); v += 4, sum += next)
                memcpy(&next, sums[i] + y + v, sizeof next);
            whole[y / CELL] += sum[0] + sum[1] + sum[2] + sum[3];
        }
    }
}

static void estimate_strips(encoder *enc, const strips *in, int plane, int height_log) {
    uint32_t widths = enc->effort->shapes[plane > 0] >> (height_log - CELL_LOG) * SIDES;
#define ESTIMATE(width_log)                                                                                            \
    if (widths >> (width_log - CELL_LOG) & 1 && in->width >= 1 << width_log)                                           \
    estimate_shape(enc, in, plane, width_log, height_log, placing(enc, plane > 0, width_log))
    ESTIMATE(2);
    ESTIMATE(3);
    ESTIMATE(4);
    ESTIMATE(5);
    ESTIMATE(6);
#undef ESTIMATE
}

static void estimate_plane(encoder *enc, int plane, block root) {
    vf32 pixels[ROOT][ROW_VECTORS];
    strips in;
    int layer = plane > 0, height = least(ROOT, enc->source.height - root.y);
    in.width = least(ROOT, enc->source.width - root.x);
    for (int y = 0; y < height; y++)
        for (int x = 0; x < in.width; x += SIMD_LANES)
            pixels[y][x / SIMD_LANES] = to_f32(widen_i16(plane_at(&enc->source, plane, root.x + x, root.y + y)));
    for (int height_log = CELL_LOG; height_log <= ROOT_LOG; height_log++) {
        if (!(enc->effort->shapes[layer] >> (height_log - CELL_LOG) * SIDES & ((1 << SIDES) - 1)))
            continue;
        for (in.top = 0; in.top < 1 << height_log; in.top += placing(enc, layer, height_log)) {
            in.height = (height - in.top) & -(1 << height_log);
            if (in.height <= 0)
                break;
            transform_down(&in, (const vf32(*)[ROW_VECTORS])pixels, height_log);
            if (enc->weight_power)
                spread_weights(&in, enc, layer, height_log);
            estimate_strips(enc, &in, plane, height_log);
        }
    }
}

/* The least cost of a column of blocks, a lane for each cell from b.y down, under one split. */
ADAPTIVE_INLINE vi32 split_costs(const encoder *enc, block b, int split) {
    if (split == WHOLE)
        return load_i32(enc->plan.whole[block_shape(b)][b.x / CELL] + b.y / CELL);
    block parts[3];
    vi32 sum = splat_i32(split >= THREE_ROWS ? THIRDS_COST : 0);
    for (int i = 0, count = split_block(b, split, parts); i < count; i++)
        sum += load_i32(enc->plan.best[block_shape(parts[i])][parts[i].x / CELL] + parts[i].y / CELL);
    return sum;
}

static bool is_planned(const encoder *enc, int layer, block b, int split) {
    return split == WHOLE || (can_split(b, split) && (split < THREE_ROWS || enc->effort->thirds[layer]));
}

void plan_root(encoder *enc, int layer, block root) {
    uint32_t shapes = enc->effort->shapes[layer];
    for (int shape = 0; shape < SIDES * SIDES; shape++) {
        vi32 start = splat_i32(shapes >> shape & 1 ? (int)(enc->effort->block_bits[layer] * (1 << PLAN_BITS)) : NEVER);
        for (int x = 0; x < ROOT_CELLS; x++)
            for (int y = 0; y < ROOT_CELLS; y += SIMD_LANES)
                store_i32(enc->plan.whole[shape][x] + y, start);
    }
    for (int plane = first_plane(layer); plane < end_plane(&enc->source, layer); plane++)
        estimate_plane(enc, plane, root);
    for (int shape = 0; shape < SIDES * SIDES; shape++) {
        block b = block_of_shape(shape);
        for (b.x = 0; b.x + block_width(b) <= ROOT; b.x += placing(enc, layer, b.width_log))
            for (b.y = 0; b.y + block_height(b) <= ROOT; b.y += CELL * SIMD_LANES) {
                vi32 best = splat_i32(NEVER);
#pragma GCC unroll 5
                for (int split = WHOLE; split < SPLITS; split++)
                    if (is_planned(enc, layer, b, split))
                        best = min_i32(best, split_costs(enc, b, split));
                store_i32(enc->plan.best[shape][b.x / CELL] + b.y / CELL, best);
            }
    }
}

int planned_splits(const encoder *enc, int layer, block b, int32_t costs[SPLITS]) {
    b.x %= ROOT;
    b.y %= ROOT;
    int best = WHOLE;
#pragma GCC unroll 5
    for (int split = WHOLE; split < SPLITS; split++) {
        costs[split] = is_planned(enc, layer, b, split) ? split_costs(enc, b, split)[0] : INT32_MAX;
        best = costs[split] < costs[best] ? split : best;
    }
    /* A block at the tile's edge may be smaller than any that this effort plans. */
    return costs[best] < NEVER ? best : WHOLE;
}
