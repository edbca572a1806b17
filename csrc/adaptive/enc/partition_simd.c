/* Estimates the cost of every block that a root could hold, and from those the cost of every way to split it.
 *
 * A block's estimate is a sum of logarithms over the cosine transform of its source pixels, which foretells the best
 * tree as well as predicting them does. So all blocks of one shape are transformed side by side, one line a lane. */
/* SIMD targets: all but avx512 */
#include "adaptive/enc/dct.h"
#include "adaptive/enc/encoder.h"

enum { LOG_SHIFT = 23 - PLAN_BITS, NEVER = 1 << 28, THIRDS_COST = 2 << PLAN_BITS };

enum { ROW_VECTORS = ROOT / SIMD_LANES };

/* One plane of a root, after the vertical transforms of one height. Lanes run down, from `top`. Where the plane is
 * halved, places and sizes here are too; those of blocks never are. */
typedef struct {
    vf32 columns[ROW_VECTORS][ROOT];
    vf32 weights[ROOT_CELLS + 1][ROW_VECTORS + 1]; /* of the cells to the left of each column, over a block's height */
    int top, width, height, halving;
} strips;

static void transform_down(strips *out, const vf32 pixels[ROW_VECTORS][ROOT], int height_log) {
    vf32 lines[ROOT];
    for (ptrdiff_t x = 0; x < out->width; x += SIMD_LANES) {
        for (ptrdiff_t y = 0; y < out->height; y += 1 << height_log)
            cosine(lines + y, &pixels[x / SIMD_LANES][out->top + y], height_log);
        for (int y = out->height; y % SIMD_LANES; y++)
            lines[y] = splat_f32(0);
        for (ptrdiff_t y = 0; y < out->height; y += SIMD_LANES)
            transpose_f32(&out->columns[y / SIMD_LANES][x], lines + y);
    }
}

static void spread_weights(strips *out, const encoder *enc, int layer, int height_log) {
    int cell_log = CELL_LOG - out->halving, side = 1 << (height_log - out->halving);
    int columns = out->width >> cell_log, stride = 1 << out->halving; /* a halved plane has no blocks 4 wide */
    for (int y = 0; y < out->height; y += side) {
        int first = (out->top + y) >> cell_log, last = first + (side >> cell_log);
        for (int x = 0; x <= columns; x += stride) {
            float sum = (float)(enc->sums[last][x][layer] - enc->sums[first][x][layer]) * (1.0f / WEIGHT_ONE);
            for (int i = 0; i < side; i += SIMD_LANES)
                store_f32((float *)out->weights[x] + y + i, splat_f32(sum));
        }
    }
}

/* The weight of each lane's block, to the power by which the header's steps follow it. */
ALWAYS_INLINE vf32 block_weights(const encoder *enc, const strips *in, block b, ptrdiff_t vector) {
    vf32 sum = in->weights[(b.x + block_width(b)) >> CELL_LOG][vector] - in->weights[b.x >> CELL_LOG][vector];
    vi32 logarithm = (vi32)sum - ONE_BITS - ((area_log(b) - 2 * CELL_LOG) << 23);
    logarithm = max_i32(logarithm, splat_i32(-((COARSENESSES - 1) << 22)));
    return (vf32)((logarithm >> 8) * enc->weight_power + ONE_BITS);
}

/* Adds the estimates of all blocks of one shape in the strips to the plan. Their lines have 2^line_log values. */
ALWAYS_INLINE void estimate_shape(encoder *enc, const strips *in, int plane, int line_log, int height_log) {
    block b = {0, 0, line_log + in->halving, height_log};
    CACHE_ALIGNED int32_t sums[ROOT_CELLS][ROOT];
    ptrdiff_t width = 1 << line_log, height = block_height(b) >> in->halving;
    ptrdiff_t step = placing(enc, b.width_log), count = ((in->width - width) << in->halving) / step + 1;
    step_scale scale;
    for (int band = 0; band < BANDS; band += SIMD_LANES) {
        vf32 per_step = load_f32(enc->scales[plane][0].per_band + band);
        store_f32(scale.per_band + band, per_step * per_step * (KEENNESS * 0x1p34f / (float)(1 << area_log(b))));
    }
    vf32 keenness[ROOT], amplitudes[ROOT];
    for (ptrdiff_t y = 0; y < in->height; y += SIMD_LANES) {
        if (y == 0 || height > SIMD_LANES) {
            vi32 v = (lane_numbers() + (int)y) & ((int)height - 1);
            vf32 down = to_f32((2 * v + 1) << (ROOT_LOG - height_log));
            vf32 first = splat_f32((float)(ROOT >> b.width_log)), across = first;
            for (ptrdiff_t u = 0; u < width; u++, across += first + first) {
                /* A float's exponent is the band, modulo 16. */
                keenness[u] = (vf32)lookup16_i32(scale.bits, (vi32)(down * down + across * across) >> 23);
                KEEP_LOOP;
            }
            keenness[0] = select_f32(v == 0, splat_f32(0), keenness[0]); /* prediction takes care of the mean */
        }
        for (ptrdiff_t i = 0; i < count; i++) {
            b.x = (int)(i * step);
            cosine(amplitudes, &in->columns[y / SIMD_LANES][b.x >> in->halving], line_log);
            vf32 weight = enc->weight_power ? block_weights(enc, in, b, y / SIMD_LANES) : splat_f32(1), lost = {0};
            ptrdiff_t kept = y < SPECTRUM || height < ROOT ? min_int((int)width, SPECTRUM) : 0;
            vi32 logs = splat_i32((int)-kept * (ONE_BITS >> LOG_SHIFT));
            for (ptrdiff_t u = 0; u < kept; u += 4)
                for (ptrdiff_t k = u; k < u + 4; k++)
                    logs += (vi32)(amplitudes[k] * amplitudes[k] * keenness[k] * weight + 1) >> LOG_SHIFT;
            if (kept < width) {
                for (ptrdiff_t u = kept; u < width; u++) {
                    lost += amplitudes[u] * amplitudes[u] * keenness[u];
                    KEEP_LOOP;
                }
                lost = min_f32(lost * weight * (1 << PLAN_BITS), splat_f32(NEVER / ROOT / ADAPTIVE_MAX_PLANES / 2));
                logs += truncate_f32(lost);
            }
            store_i32(sums[i] + y, logs);
        }
    }
    int cell_log = CELL_LOG - in->halving;
    for (ptrdiff_t i = 0; i < count; i++) {
        int32_t *whole = enc->plan.whole[block_shape(b)][i * step >> CELL_LOG] + (in->top >> cell_log);
        for (ptrdiff_t y = 0; y < in->height; y += height) {
            four_i32 sum = {0}, next;
            for (ptrdiff_t v = 0; v < height; v += 4, sum += next)
                memcpy(&next, sums[i] + y + v, sizeof next);
            sum += __builtin_shufflevector(sum, sum, 2, 3, 0, 1);
            whole[y >> cell_log] += sum[0] + sum[1];
        }
    }
}

static void estimate_strips(encoder *enc, const strips *in, int plane, int height_log) {
    uint32_t widths = enc->effort->shapes[plane > 0] >> (height_log - CELL_LOG) * SIDES & ((1 << SIDES) - 1);
    for (int line_log = CELL_LOG; 1 << line_log <= in->width; line_log++) {
        if (!(widths >> (line_log + in->halving - CELL_LOG) & 1))
            continue;
        if (line_log == 2)
            estimate_shape(enc, in, plane, 2, height_log);
        else if (line_log == 3)
            estimate_shape(enc, in, plane, 3, height_log);
        else
            estimate_shape(enc, in, plane, max_int(line_log, 4), height_log);
    }
}

/* A halved plane has the sums of four pixels, whose transforms have the scale of the whole plane's. */
static void load_pixels(vf32 pixels[ROW_VECTORS][ROOT], const int16_t *from, ptrdiff_t stride, const strips *in) {
    for (ptrdiff_t x = 0; x < in->width; x += SIMD_LANES) {
        vf32 *to = pixels[x / SIMD_LANES];
        const int16_t *at = from + (x << in->halving);
        for (ptrdiff_t y = 0; !in->halving && y < in->height; y++, at += stride)
            to[y] = to_f32(widen_i16(at));
        for (ptrdiff_t y = 0; in->halving && y < in->height; y++, at += 2 * stride)
            to[y] = to_f32(madd_i16(plus(load_i16(at), load_i16(at + stride)), splat_i16(1)));
    }
}

/* A side of ROOT loses the highest octave, which a halved plane does not show. So such blocks are charged for what
 * stands out there in the whole plane. */
static void charge_lost_octave(encoder *enc, int plane, block root, int width, int height) {
    enum { UNSEEN_BITS = 4, MOST_BITS = 256 };
    float per_step = enc->scales[plane][0].per_band[UNREACHED_BAND];
    float keenness = per_step * per_step * (KEENNESS * 0x1p32f / 2);
    vi32 lost = {0};
    for (int x = 0; x < width; x += WORD_LANES)
        for (int y = 0; y < height; y += 2) {
            const int16_t *at = plane_at(&enc->source, plane, root.x + x, root.y + y);
            vi16 down = minus(load_i16(at), load_i16(at + enc->source.stride));
            vf32 across = to_f32(madd_i16(load_i16(at), (vi16)splat_u32(0xffff0001)));
            vf32 bits = (to_f32(madd_i16(down, down)) + across * across) * keenness - UNSEEN_BITS;
            bits = min_f32(max_f32(bits, splat_f32(0)), splat_f32(MOST_BITS));
            lost += truncate_f32(bits) & (2 * lane_numbers() < width - x);
        }
    int cost = sum_i32(lost) << PLAN_BITS;
    for (int shape = 0; cost && shape < SIDES * SIDES; shape++) {
        block b = block_of_shape(shape);
        if (has_transforms(b) || !(enc->effort->shapes[plane > 0] >> shape & 1))
            continue;
        for (b.x = 0; b.x + block_width(b) <= ROOT; b.x += block_width(b))
            for (b.y = 0; b.y + block_height(b) <= ROOT; b.y += block_height(b))
                enc->plan.whole[shape][b.x / CELL][b.y / CELL] +=
                    min_int(cost, NEVER / 16) >> (2 * ROOT_LOG - area_log(b));
    }
}

static void estimate_plane(encoder *enc, int plane, block root) {
    vf32 pixels[ROW_VECTORS][ROOT];
    strips in;
    int layer = plane > 0;
    in.halving = enc->effort->halves[layer];
    in.width = min_int(ROOT, enc->source.width - root.x) >> in.halving;
    int height = in.height = min_int(ROOT, enc->source.height - root.y) >> in.halving;
    load_pixels(pixels, plane_at(&enc->source, plane, root.x, root.y), enc->source.stride, &in);
    if (in.halving && enc->effort->shapes[layer] >> (SIDES * SIDES - 1))
        charge_lost_octave(enc, plane, root, 2 * in.width, 2 * height);
    for (int height_log = CELL_LOG; height_log <= ROOT_LOG; height_log++) {
        if (!(enc->effort->shapes[layer] >> (height_log - CELL_LOG) * SIDES & ((1 << SIDES) - 1)))
            continue;
        int line_log = height_log - in.halving;
        for (in.top = 0; in.top < 1 << line_log; in.top += placing(enc, height_log) >> in.halving) {
            in.height = (height - in.top) & -(1 << line_log);
            if (in.height <= 0)
                break;
            transform_down(&in, (const vf32(*)[ROOT])pixels, line_log);
            if (enc->weight_power)
                spread_weights(&in, enc, layer, height_log);
            estimate_strips(enc, &in, plane, height_log);
        }
    }
}

/* The least cost of a column of blocks, a lane for each cell from b.y down, under one split. */
ALWAYS_INLINE vi32 split_costs(const encoder *enc, block b, int split) {
    if (split == WHOLE)
        return load_i32(enc->plan.whole[block_shape(b)][b.x >> CELL_LOG] + (b.y >> CELL_LOG));
    block parts[3];
    vi32 sum = splat_i32(split >= THREE_ROWS ? THIRDS_COST : 0);
    for (int i = 0, count = split_block(b, split, parts); i < count; i++)
        sum += load_i32(enc->plan.best[block_shape(parts[i])][parts[i].x >> CELL_LOG] + (parts[i].y >> CELL_LOG));
    return sum;
}

ALWAYS_INLINE bool is_planned(const encoder *enc, int layer, block b, int split) {
    if (split == WHOLE)
        return enc->effort->shapes[layer] >> block_shape(b) & 1;
    if (!can_split(b, split) || (split >= THREE_ROWS && !enc->effort->thirds))
        return false;
    block parts[3];
    split_block(b, split, parts);
    return enc->plan.shapes >> block_shape(parts[0]) & 1;
}

/* The shapes that are planned, and those that splits pass through on the way to them. */
static uint32_t reachable(uint32_t shapes) {
    for (int shape = 0; shape < SIDES * SIDES; shape++)
        if ((shape % SIDES && shapes >> (shape - 1) & 1) || (shape >= SIDES && shapes >> (shape - SIDES) & 1))
            shapes |= 1u << shape;
    return shapes;
}

void plan_root(encoder *enc, int layer, block root) {
    uint32_t shapes = enc->effort->shapes[layer];
    enc->plan.shapes = reachable(shapes);
    for (uint32_t left = shapes; left; left &= left - 1)
        for (int x = 0; x < ROOT_CELLS; x++)
            for (int y = 0; y < ROOT_CELLS; y += SIMD_LANES)
                store_i32(enc->plan.whole[__builtin_ctz(left)][x] + y,
                          splat_i32((int)(enc->effort->block_bits[layer] * (1 << PLAN_BITS))));
    bool has_choice = shapes & (shapes - 1);
    for (int plane = first_plane(layer); has_choice && plane < end_plane(&enc->source, layer); plane++)
        estimate_plane(enc, plane, root);
    for (uint32_t left = enc->plan.shapes; left; left &= left - 1) {
        int shape = __builtin_ctz(left);
        block b = block_of_shape(shape);
#pragma GCC unroll 5
        for (int split = WHOLE; split < SPLITS; split++) {
            bool may_split = is_planned(enc, layer, b, split);
            if (!may_split && split != WHOLE)
                continue;
            for (b.x = 0; b.x + block_width(b) <= ROOT; b.x += placing(enc, b.width_log))
                for (b.y = 0; b.y + block_height(b) <= ROOT; b.y += CELL * SIMD_LANES) {
                    int32_t *best = enc->plan.best[shape][b.x >> CELL_LOG] + (b.y >> CELL_LOG);
                    vi32 costs = may_split ? split_costs(enc, b, split) : splat_i32(NEVER);
                    store_i32(best, min_i32(costs, split == WHOLE ? splat_i32(NEVER) : load_i32(best)));
                }
        }
    }
}

int planned_splits(const encoder *enc, int layer, block b, int32_t costs[SPLITS]) {
    b.x &= ROOT - 1;
    b.y &= ROOT - 1;
    int best = WHOLE;
#pragma GCC unroll 5
    for (int split = WHOLE; split < SPLITS; split++) {
        costs[split] = is_planned(enc, layer, b, split) ? split_costs(enc, b, split)[0] : INT32_MAX;
        best = costs[split] < costs[best] ? split : best;
    }
    /* A block at the tile's edge may be thinner than any that this effort plans. A side of ROOT would blur it. */
    if (costs[best] >= NEVER)
        return b.width_log == ROOT_LOG ? HALF_COLUMNS : b.height_log == ROOT_LOG ? HALF_ROWS : WHOLE;
    return best;
}
