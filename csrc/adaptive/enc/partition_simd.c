/* The partition search: estimates the cost of every block that a superblock could hold, then finds the best splits
 * bottom-up.
 *
 * A block's estimate is a sum of logarithms over the DCT of its source pixels, which picks as good a tree as intra
 * prediction would. So all blocks of one shape are transformed side by side, one line in each lane. */
/* SIMD targets: all but avx512 */
#include "adaptive/enc/dct.h"
#include "adaptive/enc/encoder.h"

enum { LOG_SHIFT = 23 - COST_BITS, INFINITE_COST = 1 << 28, TERNARY_COST = 2 << COST_BITS };

enum { ROW_VECTORS = SUPERBLOCK / SIMD_LANES };

/* A pruned block must fill whole vectors on every target. */
enum { MIN_PRUNED_LINES = 8 };

/* One plane of a superblock, after the vertical DCTs of one height. Lanes run down, from `top`. If the plane is
 * downscaled by 2, so are the coordinates here, but never those of a `block`. */
typedef struct {
    vf32 columns[ROW_VECTORS][SUPERBLOCK];
    vf32 weights[SUPERBLOCK_MIS + 1][ROW_VECTORS + 1]; /* sums to the left of a column */
    int top, width, height, halving;
} strips;

static void transform_down(strips *out, const vf32 pixels[ROW_VECTORS][SUPERBLOCK], int height_log) {
    vf32 lines[SUPERBLOCK];
    for (ptrdiff_t x = 0; x < out->width; x += SIMD_LANES) {
        for (ptrdiff_t y = 0; y < out->height; y += 1 << height_log)
            dct(lines + y, &pixels[x / SIMD_LANES][out->top + y], height_log);
        for (int y = out->height; y % SIMD_LANES; y++)
            lines[y] = splat_f32(0);
        for (ptrdiff_t y = 0; y < out->height; y += SIMD_LANES)
            transpose_f32(&out->columns[y / SIMD_LANES][x], lines + y);
    }
}

static void broadcast_weights(strips *out, const encoder *enc, int tree, int height_log) {
    int mi_log = MI_LOG - out->halving, side = 1 << (height_log - out->halving);
    int columns = out->width >> mi_log, stride = 1 << out->halving; /* a halved plane has no blocks 4 wide */
    for (int y = 0; y < out->height; y += side) {
        int first = (out->top + y) >> mi_log, last = first + (side >> mi_log);
        for (int x = 0; x <= columns; x += stride) {
            float sum = (float)(enc->sums[last][x][tree] - enc->sums[first][x][tree]) * (1.0f / WEIGHT_ONE);
            for (int i = 0; i < side; i += SIMD_LANES)
                store_f32((float *)out->weights[x] + y + i, splat_f32(sum));
        }
    }
}

/* The weight of each lane's block, to the power by which the header's steps follow it. */
ALWAYS_INLINE vf32 block_weights(const encoder *enc, const strips *in, block b, ptrdiff_t vector) {
    vf32 sum = in->weights[(b.x + block_width(b)) >> MI_LOG][vector] - in->weights[b.x >> MI_LOG][vector];
    vi32 logarithm = (vi32)sum - ONE_BITS - ((area_log(b) - 2 * MI_LOG) << 23);
    logarithm = max_i32(logarithm, splat_i32(-((Q_OFFSETS - 1) << 22)));
    return (vf32)((logarithm >> 8) * enc->weight_power + ONE_BITS);
}

/* The factors that turn the squares of a shape's coefficients into rates. They are found once in a tile. */
static void find_gains(encoder *enc, int plane, block b, int halving) {
    ptrdiff_t width = block_width(b) >> halving, height = block_height(b) >> halving;
    step_scale scale;
    for (int band = 0; band < BANDS; band += SIMD_LANES) {
        vf32 per_step = load_f32(enc->scales[plane][0].per_band + band);
        store_f32(scale.per_band + band,
                  per_step * per_step * (enc->effort->rate_gain * 0x1p34f / (float)(1 << area_log(b))));
    }
    for (ptrdiff_t y = 0; y < height; y += SIMD_LANES) {
        vf32 *gains = enc->shape_gains[plane][(height + y) / SIMD_LANES] + width;
        vi32 v = (lane_indices() + (int)y) & ((int)height - 1);
        vf32 down = to_f32((2 * v + 1) << (SUPERBLOCK_LOG - b.height_log));
        vf32 first = splat_f32((float)(SUPERBLOCK >> b.width_log)), across = first;
        /* A float's exponent is the band, modulo 16. */
        for (ptrdiff_t u = 0; u < width; u++, across += first + first)
            gains[u] = (vf32)lookup16_i32(scale.bits, (vi32)(down * down + across * across) >> 23);
        gains[0] = select_f32(v == 0, splat_f32(0), gains[0]); /* prediction removes the DC */
    }
    enc->shapes_with_gains[plane] |= 1u << block_shape(b);
}

/* Adds the estimated costs of all blocks of one shape in the strips. Their lines have 2^line_log values. */
ALWAYS_INLINE void estimate_shape(encoder *enc, const strips *in, int plane, int line_log, int height_log) {
    block b = {0, 0, line_log + in->halving, height_log};
    CACHE_ALIGNED int32_t sums[SUPERBLOCK_MIS][SUPERBLOCK];
    ptrdiff_t width = 1 << line_log, height = block_height(b) >> in->halving;
    ptrdiff_t step = block_spacing(enc, plane > 0, b.width_log),
              count = ((in->width - width) << in->halving) / step + 1;
    if (!(enc->shapes_with_gains[plane] >> block_shape(b) & 1))
        find_gains(enc, plane, b, in->halving);
    int32_t (*wholes)[SUPERBLOCK_MIS] = enc->partitions.whole[block_shape(b)];
    int mi_log = MI_LOG - in->halving;
    vf32 amplitudes[SUPERBLOCK];
    for (ptrdiff_t y = 0; y < in->height; y += SIMD_LANES) {
        const vf32 *rate_gain = enc->shape_gains[plane][(size_t)(height + (y & (height - 1))) / SIMD_LANES] + width;
        for (ptrdiff_t i = 0; i < count; i++) {
            b.x = (int)(i * step);
            if (height >= MIN_PRUNED_LINES &&
                wholes[b.x >> MI_LOG][(in->top + (y & -height)) >> mi_log] >= INFINITE_COST)
                continue;
            dct(amplitudes, &in->columns[y / SIMD_LANES][b.x >> in->halving], line_log);
            vf32 weight = enc->weight_power ? block_weights(enc, in, b, y / SIMD_LANES) : splat_f32(1), lost = {0};
            ptrdiff_t kept = y < SPECTRUM || height < SUPERBLOCK ? min_int((int)width, SPECTRUM) : 0;
            vi32 logs = {0};
            for (ptrdiff_t u = 0; u < kept; u += 4) {
                vu32 four = splat_u32(-4u * ONE_BITS);
                for (ptrdiff_t k = u; k < u + 4; k++)
                    four += (vu32)(amplitudes[k] * amplitudes[k] * rate_gain[k] * weight + 1);
                logs += (vi32)(four >> LOG_SHIFT);
            }
            if (kept < width) {
                for (ptrdiff_t u = kept; u < width; u++) {
                    lost += amplitudes[u] * amplitudes[u] * rate_gain[u];
                    KEEP_LOOP;
                }
                lost = min_f32(lost * weight * (1 << COST_BITS),
                               splat_f32(INFINITE_COST / SUPERBLOCK / ADAPTIVE_MAX_PLANES / 2));
                logs += truncate_f32(lost);
            }
            store_i32(sums[i] + y, logs);
        }
    }
    for (ptrdiff_t i = 0; i < count; i++) {
        int32_t *whole = wholes[i * step >> MI_LOG] + (in->top >> mi_log);
        for (ptrdiff_t y = 0; y < in->height; y += height) {
            if (height >= MIN_PRUNED_LINES && whole[y >> mi_log] >= INFINITE_COST)
                continue;
            four_i32 sum = {0}, next;
            for (ptrdiff_t v = 0; v < height; v += 4, sum += next)
                memcpy(&next, sums[i] + y + v, sizeof next);
            sum += __builtin_shufflevector(sum, sum, 2, 3, 0, 1);
            whole[y >> mi_log] += sum[0] + sum[1];
        }
    }
}

static void estimate_strips(encoder *enc, const strips *in, int plane, int height_log) {
    uint32_t widths = enc->effort->shapes[plane > 0] >> (height_log - MI_LOG) * SIDES & ((1 << SIDES) - 1);
    for (int line_log = MI_LOG; 1 << line_log <= in->width; line_log++) {
        if (!(widths >> (line_log + in->halving - MI_LOG) & 1))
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
static void load_pixels(vf32 pixels[ROW_VECTORS][SUPERBLOCK], const int16_t *from, ptrdiff_t stride, const strips *in) {
    for (ptrdiff_t x = 0; x < in->width; x += SIMD_LANES) {
        vf32 *to = pixels[x / SIMD_LANES];
        const int16_t *at = from + (x << in->halving);
        for (ptrdiff_t y = 0; !in->halving && y < in->height; y++, at += stride)
            to[y] = to_f32(widen_i16(at));
        for (ptrdiff_t y = 0; in->halving && y < in->height; y++, at += 2 * stride)
            to[y] = to_f32(madd_i16(add_i16(load_i16(at), load_i16(at + stride)), splat_i16(1)));
    }
}

/* A 64-point transform zeroes out the highest octave, which a halved plane does not show. So such blocks are charged
 * for that octave's energy in the full-size plane. */
static void charge_lost_octave(encoder *enc, int plane, block superblock, int width, int height) {
    enum { UNSEEN_BITS = 4, MAX_BITS = 256 };
    float per_step = enc->scales[plane][0].per_band[TRUNCATED_BAND];
    float rate_gain = per_step * per_step * (RATE_GAIN * 0x1p32f / 2);
    vi32 lost = {0};
    for (int x = 0; x < width; x += WORD_LANES)
        for (int y = 0; y < height; y += 2) {
            const int16_t *at = plane_at(&enc->source, plane, superblock.x + x, superblock.y + y);
            vi16 down = sub_i16(load_i16(at), load_i16(at + enc->source.stride));
            vf32 across = to_f32(madd_i16(load_i16(at), (vi16)splat_u32(0xffff0001)));
            vf32 bits = (to_f32(madd_i16(down, down)) + across * across) * rate_gain - UNSEEN_BITS;
            bits = min_f32(max_f32(bits, splat_f32(0)), splat_f32(MAX_BITS));
            lost += truncate_f32(bits) & (2 * lane_indices() < width - x);
        }
    int cost = reduce_add_i32(lost) << COST_BITS;
    for (int shape = 0; cost && shape < SIDES * SIDES; shape++) {
        block b = block_of_shape(shape);
        if (has_transform_type(b) || !(enc->effort->shapes[plane > 0] >> shape & 1))
            continue;
        for (b.x = 0; b.x + block_width(b) <= SUPERBLOCK; b.x += block_width(b))
            for (b.y = 0; b.y + block_height(b) <= SUPERBLOCK; b.y += block_height(b))
                enc->partitions.whole[shape][b.x / MI_SIZE][b.y / MI_SIZE] +=
                    min_int(cost, INFINITE_COST / 16) >> (2 * SUPERBLOCK_LOG - area_log(b));
    }
}

static void estimate_height(encoder *enc, strips *in, const vf32 pixels[ROW_VECTORS][SUPERBLOCK], int plane, int rows,
                            int height_log) {
    int tree = plane > 0, line_log = height_log - in->halving;
    for (in->top = 0; in->top < 1 << line_log; in->top += block_spacing(enc, tree, height_log) >> in->halving) {
        in->height = (rows - in->top) & -(1 << line_log);
        if (in->height <= 0)
            break;
        transform_down(in, pixels, line_log);
        if (enc->weight_power)
            broadcast_weights(in, enc, tree, height_log);
        estimate_strips(enc, in, plane, height_log);
    }
}

/* The best cost of a column of blocks under one split, with a lane for each 4x4 unit from b.y down. */
ALWAYS_INLINE vi32 split_costs(const encoder *enc, block b, int split) {
    if (split == SPLIT_NONE)
        return load_i32(enc->partitions.whole[block_shape(b)][b.x >> MI_LOG] + (b.y >> MI_LOG));
    block parts[3];
    vi32 sum = splat_i32(split >= SPLIT_TERNARY_H ? TERNARY_COST : 0);
    for (int i = 0, count = split_block(b, split, parts); i < count; i++)
        sum += load_i32(enc->partitions.best[block_shape(parts[i])][parts[i].x >> MI_LOG] + (parts[i].y >> MI_LOG));
    return sum;
}

ALWAYS_INLINE bool is_searched(const encoder *enc, int tree, block b, int split) {
    if (split == SPLIT_NONE)
        return enc->effort->shapes[tree] >> block_shape(b) & 1;
    int side = split == SPLIT_TERNARY_H ? block_height(b) : block_width(b);
    if (!can_split(b, split) || (split >= SPLIT_TERNARY_H && !(enc->effort->ternary[tree] & side)))
        return false;
    block parts[3];
    split_block(b, split, parts);
    return enc->partitions.shapes >> block_shape(parts[0]) & 1;
}

/* The shapes that are searched, and those that splits pass through on the way to them. */
static uint32_t reachable(uint32_t shapes) {
    for (int shape = 0; shape < SIDES * SIDES; shape++)
        if ((shape % SIDES && shapes >> (shape - 1) & 1) || (shape >= SIDES && shapes >> (shape - SIDES) & 1))
            shapes |= 1u << shape;
    return shapes;
}

#define EACH_COLUMN(enc, tree, b)                                                                                      \
    for (b.x = 0; b.x + block_width(b) <= SUPERBLOCK; b.x += block_spacing(enc, tree, b.width_log))                    \
        for (b.y = 0; b.y + block_height(b) <= SUPERBLOCK; b.y += MI_SIZE * SIMD_LANES)

/* A block is not estimated if its top and bottom halves are much better split than whole. */
static void prune(encoder *enc, int tree, block b) {
    EACH_COLUMN(enc, tree, b) {
        block parts[3];
        split_block(b, SPLIT_BINARY_H, parts);
        vi32 split = split_costs(enc, b, SPLIT_BINARY_H);
        vi32 unsplit = split_costs(enc, parts[0], SPLIT_NONE) + split_costs(enc, parts[1], SPLIT_NONE);
        vi32 is_pruned = unsplit - split > (split >> 5) + (enc->effort->prune_bits << COST_BITS);
        store_i32(enc->partitions.whole[block_shape(b)][b.x >> MI_LOG] + (b.y >> MI_LOG),
                  select_i32(is_pruned, splat_i32(INFINITE_COST), split_costs(enc, b, SPLIT_NONE)));
    }
}

static void find_best_splits(encoder *enc, int tree, block b) {
#pragma GCC unroll 5
    for (int split = SPLIT_NONE; split < SPLITS; split++) {
        bool may_split = is_searched(enc, tree, b, split);
        if (!may_split && split != SPLIT_NONE)
            continue;
        EACH_COLUMN(enc, tree, b) {
            int32_t *best = enc->partitions.best[block_shape(b)][b.x >> MI_LOG] + (b.y >> MI_LOG);
            vi32 costs = may_split ? split_costs(enc, b, split) : splat_i32(INFINITE_COST);
            store_i32(best, min_i32(costs, split == SPLIT_NONE ? splat_i32(INFINITE_COST) : load_i32(best)));
        }
    }
}

void search_partitions(encoder *enc, int tree, block superblock) {
    uint32_t shapes = enc->effort->shapes[tree];
    enc->partitions.shapes = reachable(shapes);
    for (uint32_t left = shapes; left; left &= left - 1)
        for (int x = 0; x < SUPERBLOCK_MIS; x++)
            for (int y = 0; y < SUPERBLOCK_MIS; y += SIMD_LANES)
                store_i32(enc->partitions.whole[__builtin_ctz(left)][x] + y,
                          splat_i32((int)(enc->effort->block_bits[tree] * (1 << COST_BITS))));
    bool has_choice = shapes & (shapes - 1);
    int first = first_plane(tree), end = has_choice ? end_plane(&enc->source, tree) : first;
    vf32 pixels[ADAPTIVE_MAX_PLANES - 1][ROW_VECTORS][SUPERBLOCK];
    strips in;
    in.halving = enc->effort->halves[tree];
    in.width = min_int(SUPERBLOCK, enc->source.width - superblock.x) >> in.halving;
    int rows = in.height = min_int(SUPERBLOCK, enc->source.height - superblock.y) >> in.halving;
    for (int plane = first; plane < end; plane++) {
        load_pixels(pixels[plane - first], plane_at(&enc->source, plane, superblock.x, superblock.y),
                    enc->source.stride, &in);
        if (in.halving && shapes >> (SIDES * SIDES - 1))
            charge_lost_octave(enc, plane, superblock, 2 * in.width, 2 * rows);
    }
    for (int height_log = MI_LOG; height_log <= SUPERBLOCK_LOG; height_log++) {
        uint32_t same_height = ((1u << SIDES) - 1) << (height_log - MI_LOG) * SIDES;
        bool may_prune = 1 << (height_log - in.halving) >= MIN_PRUNED_LINES;
        for (uint32_t left = shapes & shapes << SIDES & same_height; may_prune && left; left &= left - 1)
            prune(enc, tree, block_of_shape(__builtin_ctz(left)));
        for (int plane = first; plane < end && shapes & same_height; plane++)
            estimate_height(enc, &in, (const vf32(*)[SUPERBLOCK])pixels[plane - first], plane, rows, height_log);
        for (uint32_t left = enc->partitions.shapes & same_height; left; left &= left - 1)
            find_best_splits(enc, tree, block_of_shape(__builtin_ctz(left)));
    }
}

int estimated_splits(const encoder *enc, int tree, block b, int32_t costs[SPLITS]) {
    b.x &= SUPERBLOCK - 1;
    b.y &= SUPERBLOCK - 1;
    int best = SPLIT_NONE;
#pragma GCC unroll 5
    for (int split = SPLIT_NONE; split < SPLITS; split++) {
        costs[split] = is_searched(enc, tree, b, split) ? split_costs(enc, b, split)[0] : INT32_MAX;
        best = costs[split] < costs[best] ? split : best;
    }
    /* A block at the tile's edge may be thinner than any shape of this preset. A 64-point transform would blur it. */
    if (costs[best] >= INFINITE_COST)
        return b.width_log == SUPERBLOCK_LOG    ? SPLIT_BINARY_V
               : b.height_log == SUPERBLOCK_LOG ? SPLIT_BINARY_H
                                                : SPLIT_NONE;
    return best;
}
