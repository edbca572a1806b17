/* SIMD targets: all */
#include "fractal/enc/match.h"
#include "simd/cross_lane.h"

#define MAX_CONTRAST 1.5f

ALWAYS_INLINE int32_t load_at(const int16_t *block, ptrdiff_t stride, int16_t *restrict out, int level) {
    const int area = 1 << 2 * level;
    int32_t sum = area / 2, energy = 0;
    for (int y = 0; y < 1 << level; y++)
        memcpy(out + (y << level), block + y * stride, sizeof *out << level);
    for (int i = 0; i < area; i++)
        sum += out[i];
    const int16_t offset = (int16_t)((1 << MATCH_DROPPED_BITS) / 2 - (sum >> 2 * level));
    for (int i = 0; i < area; i++) {
        out[i] = (int16_t)((int16_t)(out[i] + offset) >> MATCH_DROPPED_BITS);
        energy += out[i] * out[i];
    }
    return energy;
}

static int32_t load(const int16_t *block, ptrdiff_t stride, int level, int16_t *out) {
    return FOR_LEVEL(level, load_at, block, stride, out);
}

ALWAYS_INLINE void copy_along(const int16_t *block, walk w, int16_t *restrict out, int side) {
    for (int y = 0; y < side; y++)
        for (int x = 0; x < side; x++)
            out[y * side + x] = block[w.start + x * w.across + y * w.down];
}

ALWAYS_INLINE void apply_symmetry_at(const int16_t *block, int symmetry, int16_t *out, int level) {
    const walk w = walk_of(symmetry, 1 << level, 1 << level);
    /* With a constant direction, rows move as vectors. */
    if (w.across == 1)
        copy_along(block, (walk){w.start, 1, w.down}, out, 1 << level);
    else if (w.across == -1)
        copy_along(block, (walk){w.start, -1, w.down}, out, 1 << level);
    else
        copy_along(block, w, out, 1 << level);
}

static void apply_symmetry(const int16_t *block, int level, int symmetry, int16_t *out) {
    FOR_LEVEL(level, apply_symmetry_at, block, symmetry, out);
}

ALWAYS_INLINE void halve(const int16_t *block, int16_t *restrict out, int side) {
    for (int y = 0; y < side / 2; y++)
        for (int x = 0; x < side / 2; x++) {
            const int16_t *cell = block + 2 * (y * side + x);
            out[y * side / 2 + x] = (int16_t)((int16_t)(cell[0] + cell[1] + cell[side] + cell[side + 1] + 2) >> 2);
        }
}

static void shrink(const int16_t *block, int level, int16_t *out) {
    int16_t half[16 * 16];
    if (level == 5)
        halve(block, half, 32);
    halve(level == 5 ? half : block, out, 16);
}

ALWAYS_INLINE void make_variants_at(int16_t *variants, int level) {
    const int side = 1 << level, area = side * side;
    copy_along(variants, walk_of(TRANSPOSE, side, side), variants + TRANSPOSE * area, side);
    for (int16_t *from = variants; from <= variants + TRANSPOSE * area; from += TRANSPOSE * area) {
        /* After a transposition, the inverse of one mirror is the other. */
        const int across = from == variants ? MIRROR_X : MIRROR_Y, down = MIRROR_X + MIRROR_Y - across;
        int16_t *restrict transformed = from + (MIRROR_X + MIRROR_Y) * area;
        for (int i = 0; i < area; i++)
            transformed[i] = from[area - 1 - i];
        for (int y = 0; y < side; y++) {
            memcpy(from + down * area + y * side, from + (side - 1 - y) * side, side * sizeof *from);
            memcpy(from + across * area + y * side, transformed + (side - 1 - y) * side, side * sizeof *from);
        }
    }
}

static void make_variants(int16_t *variants, int level) { FOR_LEVEL(level, make_variants_at, variants); }

typedef struct {
    vf32 gain, product;
    vi32 which;
} best_lanes;

ALWAYS_INLINE void add_products(vi32 *sums, vi32 pairs, const int16_t *variants, int area, int count) {
    for (int v = 0; v < count; v++) {
        int32_t pair;
        memcpy(&pair, variants + v * area, sizeof pair);
        sums[v] += madd_i16((vi16)pairs, (vi16)splat_i32(pair));
    }
}

ALWAYS_INLINE void keep_better(best_lanes *best, vi32 sum, vf32 norm, vf32 inverse_norm, float penalty, int which) {
    vf32 product = to_f32(sum), size = abs_f32(product);
    vf32 contrast = min_f32(size * inverse_norm, splat_f32(MAX_CONTRAST));
    vf32 gain = contrast * (size + size - contrast * norm) - penalty;
    vi32 better = gain > best->gain;
    *best = (best_lanes){max_f32(gain, best->gain), select_f32(better, product, best->product),
                         select_i32(better, splat_i32(which), best->which)};
}

ALWAYS_INLINE void store_lanes(matches *found, int lane, best_lanes best) {
    store_f32(found->gain + lane, best.gain);
    store_f32(found->product + lane, best.product);
    store_i32(found->which + lane, best.which);
}

ALWAYS_INLINE matches match(domain_groups domains, int first, int end, int level, const int16_t *variants, int count) {
    const int area = 1 << 2 * level;
    matches found;
    for (int lane = 0; lane < GROUP; lane += SIMD_LANES) {
        best_lanes best = {0};
        for (int group = first; group < end; group++) {
            const int32_t *pairs = domains.pairs + (ptrdiff_t)group * (area / 2) * GROUP + lane;
            vi32 sums[SYMMETRIES] = {0};
            for (int p = 0; p < area / 2; p++)
                add_products(sums, load_i32(pairs + p * GROUP), variants + 2 * p, area, count);
            const vf32 norm = load_f32(domains.norms + group * GROUP + lane);
            const vf32 inverse_norm = load_f32(domains.inverse_norms + group * GROUP + lane);
            for (int v = 0; v < count; v++)
                keep_better(&best, sums[v], norm, inverse_norm, 0, group * SYMMETRIES + v);
        }
        store_lanes(&found, lane, best);
    }
    return found;
}

static matches match_one(domain_groups domains, int first, int end, int level, const int16_t *variant) {
    return match(domains, first, end, level, variant, 1);
}

static matches match_all(domain_groups domains, int first, int end, int level, const int16_t *variants) {
    return match(domains, first, end, level, variants, SYMMETRIES);
}

/* Large blocks fill vectors by themselves, which is faster than scattering them to lanes. */
static void large_products(const int16_t *block, const int16_t *variants, int area, int32_t *products) {
    vi32 sums[SYMMETRIES] = {0};
    for (int i = 0; i < area; i += 2 * SIMD_LANES)
        for (int v = 0; v < SYMMETRIES; v++)
            sums[v] += madd_i16(load_i16(block + i), load_i16(variants + v * area + i));
    for (int v = 0; v < SYMMETRIES; v++)
        products[v * GROUP] = reduce_add_i32(sums[v]);
}

ALWAYS_INLINE matches near_at(const int16_t *blocks, const int32_t *numbers, const float *norms,
                              const int16_t *variants, float penalty, int level) {
    const int area = 1 << 2 * level;
    const bool large = level > 2;
    int32_t products[SYMMETRIES * GROUP], pairs[8 * GROUP];
    matches found;
    for (int lane = 0; lane < GROUP; lane++)
        if (large)
            large_products(blocks + numbers[lane] * area, variants, area, products + lane);
        else
            scatter_to_lane(blocks + numbers[lane] * area, area, pairs + lane);
    for (int lane = 0; lane < GROUP; lane += SIMD_LANES) {
        const vf32 norm = load_f32(norms + lane), inverse_norm = 1 / norm;
        vi32 sums[SYMMETRIES] = {0};
        best_lanes best = {0};
        for (int i = 0; !large && i < area; i += 2)
            add_products(sums, load_i32(pairs + i / 2 * GROUP + lane), variants + i, area, SYMMETRIES);
        for (int v = 0; v < SYMMETRIES; v++)
            keep_better(&best, large ? load_i32(products + v * GROUP + lane) : sums[v], norm, inverse_norm,
                        v ? penalty : 0, v);
        store_lanes(&found, lane, best);
    }
    return found;
}

static matches match_near(const int16_t *blocks, const int32_t numbers[GROUP], const float norms[GROUP], int level,
                          const int16_t *variants, float penalty) {
    return FOR_LEVEL(level, near_at, blocks, numbers, norms, variants, penalty);
}

const struct match_kernels SIMD_NAME(match_kernels) = {load,      apply_symmetry, shrink,    make_variants,
                                                       match_one, match_all,      match_near};
