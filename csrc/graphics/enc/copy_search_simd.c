/* A hash-chain search for block copies. Anchors are pixels picked by their content, so that two instances of a letter
 * get the same ones. Each is chained to earlier anchors with the same hash of their surroundings. A match is grown into
 * the rectangle that saves the most bits. The anchors of references are chained first. */
/* SIMD targets: all but avx512 */
#include "graphics/enc/copy_search.h"

#include "graphics/common/rows.h"

/* Rows are analysed this far ahead, which also limits a block copy's height. */
#define LOOKAHEAD 128
#define MARGIN 16
#define KEYS 2
/* An image denser in anchors than this is noise. The limit bounds both memory and time. */
#define PIXELS_PER_ANCHOR 8
/* An anchor among unchanged pixels only has to start a copy, not to meet its like, so fewer will do. */
#define UNCHANGED_SAMPLING_BITS 5

/* Rough costs in bits: a pixel unlike its neighbours, any other mispredicted pixel, one that is as in the reference,
 * and a block copy with a repeated or a new offset. */
#define COST_NOVEL 12
#define COST_MISPREDICTED 3
#define COST_UNCHANGED 1
#define COST_REPEATED_OFFSET 70
#define COST_NEW_OFFSET 110

typedef struct {
    uint16_t x, y;
    uint32_t older[KEYS]; /* 0 is none */
} anchor;

typedef struct {
    int hash_bits, tries[KEYS];
    int sampling_bits; /* one novel pixel in 2^sampling_bits is an anchor, besides those that start a shape */
    int work;          /* steps of comparison allowed for 64 pixels */
} search_preset;

struct copy_search {
    plane plane;
    search_preset effort;
    int y, analysed, pitch;
    block_copy last;   /* the latest that moved */
    int cost_scale;    /* scales the cost of a block copy, in 16ths */
    int64_t estimated; /* the cost of the pixels so far that no copy holds */
    int64_t work_left;
    uint32_t first_anchor[1 + MAX_REFERENCES]; /* of each frame back; the oldest frame's come first */
    uint32_t next_anchor, anchor_end, anchors_per_row, per_byte;
    colour *rows[2], *reference_rows[2];
    uint16_t *costs; /* of each column above each row, modulo 2^16 */
    uint32_t *heads;
    anchor *anchors;
};

static void add_reference_anchors(copy_search *s, int back);

copy_search *SIMD_NAME(copy_search_new)(const plane *p, int effort) {
    static const search_preset presets[2][3] = {
        {{14, {0, 2}, 7, 8}, {16, {2, 4}, 3, 32}, {18, {16, 16}, 1, 512}},  /* by effort */
        {{14, {2, 2}, 5, 16}, {16, {8, 8}, 3, 48}, {18, {16, 16}, 2, 512}}, /* with references */
    };
    search_preset chosen = presets[p->reference_count > 0][effort - 1];
    chosen.hash_bits = min_int(chosen.hash_bits, bit_length((uint32_t)(p->width * p->height)));
    size_t pitch = (size_t)p->width + 2 * MARGIN, heads = (size_t)KEYS << chosen.hash_bits;
    size_t anchors_per_row = (size_t)p->width / PIXELS_PER_ANCHOR + 1;
    size_t cleared = sizeof(copy_search) + sizeof(uint32_t) * heads + (4 * sizeof(colour) + sizeof(uint16_t)) * pitch;
    size_t costs = sizeof(uint16_t) * pitch * (size_t)min_int(LOOKAHEAD, (p->height + 2) & ~1);
    copy_search *s =
        malloc(cleared + costs +
               sizeof(anchor) * (anchors_per_row * (size_t)p->height * (size_t)(1 + p->reference_count) + 1));
    if (!s)
        return NULL;
    memset(s, 0, cleared);
    s->plane = *p;
    s->effort = chosen;
    s->pitch = (int)pitch;
    s->work_left = (int64_t)p->width * p->height * chosen.work / 256;
    s->next_anchor = s->anchor_end = 1;
    s->anchors_per_row = (uint32_t)anchors_per_row;
    s->per_byte = (1u << 24) / (uint32_t)p->depth + 1;
    s->heads = (uint32_t *)(s + 1);
    s->rows[0] = s->heads + heads + MARGIN;
    s->rows[1] = s->rows[0] + pitch;
    s->costs = (uint16_t *)(s->heads + heads + 4 * pitch);
    s->reference_rows[0] = s->rows[1] + pitch;
    s->reference_rows[1] = s->rows[1] + 2 * pitch;
    s->anchors = (anchor *)((uint8_t *)s->costs + costs);
    for (int back = p->reference_count; back; back--)
        add_reference_anchors(s, back);
    s->next_anchor = s->first_anchor[0] = s->anchor_end;
    return s;
}

static uint16_t *costs_above(const copy_search *s, int y) { return s->costs + y % LOOKAHEAD * s->pitch; }

/* Hashes both ends of every `step`th row of a block, moved left if it would cross the edge. */
ALWAYS_INLINE uint32_t hash_block(const copy_search *s, int back, int x, int y, int width, int height, int step) {
    const plane *p = &s->plane;
    int bytes = max_int(width * p->depth, 8), stride = p->width * p->depth;
    if (stride < bytes)
        return 0;
    const uint8_t *at = source_pixel(p, back, 0, y) + min_int(x * p->depth, stride - bytes);
    uint64_t hash = 0;
    for (int row = 0; row < min_int(height, p->height - y); row += step) {
        uint64_t last = load_u64(at + row * stride + bytes - 8);
        hash =
            ((hash << 23 | hash >> 41) + load_u64(at + row * stride) + (last << 29 | last >> 35)) * 0x9E3779B97F4A7C15u;
    }
    return (uint32_t)(hash >> (64 - s->effort.hash_bits));
}

/* The first key stands for a whole letter and its neighbour, the second for a corner of one. */
static void add_anchor(copy_search *s, int back, int x, int y) {
    uint32_t keys[KEYS] = {s->effort.tries[0] ? hash_block(s, back, x, y, 10, 12, 2) : 0,
                           hash_block(s, back, x, y, 3, 3, 1)};
    anchor *a = &s->anchors[s->anchor_end];
    a->x = (uint16_t)x, a->y = (uint16_t)y;
    for (int k = 0; k < KEYS; k++) {
        a->older[k] = s->heads[keys[k] * KEYS + (uint32_t)k];
        s->heads[keys[k] * KEYS + (uint32_t)k] = s->anchor_end;
    }
    s->anchor_end++;
}

/* A pixel can be mispredicted only if it, or the one to its left, differs from the row above. Every such pixel is
 * analysed, or the file would depend on the SIMD target. */
ALWAYS_INLINE int next_to_analyse(const colour *row, const colour *above, int x, int width) {
    return x && row[x - 1] != above[x - 1] ? x : end_of_match(row, above, x, width);
}

ALWAYS_INLINE unsigned picked_anchors(int sampling_bits, vi32 novel, vi32 here, vi32 w, vi32 n) {
    vu32 hash_value = ((vu32)here + ((vu32)w >> 3) + ((vu32)n >> 6)) * 0x9E3779B1u;
    return mask_bits(novel & ((w == n) | ((vi32)(hash_value >> (32 - sampling_bits)) == 0)));
}

/* Of an older reference, only what the nearest one lacks is worth finding. */
static void add_reference_anchors(copy_search *s, int back) {
    const plane *p = &s->plane;
    uint32_t first = s->first_anchor[back] = s->anchor_end;
    for (int y = 0; y < p->height; y++) {
        colour *row = s->rows[y & 1], *nearest = s->reference_rows[0];
        const colour *above = s->rows[~y & 1];
        unpack_colours(source_pixel(p, back, 0, y), p->depth, p->width, row);
        if (back > 1)
            unpack_colours(source_pixel(p, 1, 0, y), p->depth, p->width, nearest);
        row[-1] = above[0];
        uint32_t max_anchors = first + s->anchors_per_row * (uint32_t)min_int(y + LOOKAHEAD, p->height);
        for (int x = 0; (x = next_to_analyse(row, above, x, p->width)) < p->width; x += SIMD_LANES) {
            vi32 here = load_i32(row + x), w = load_i32(row + x - 1), n = load_i32(above + x);
            vi32 novel = (here != w) & (here != n) & (lane_indices() < p->width - x);
            if (back > 1)
                novel &= here != load_i32(nearest + x);
            for (unsigned picked = picked_anchors(s->effort.sampling_bits, novel, here, w, n);
                 picked && s->anchor_end < max_anchors; picked &= picked - 1)
                add_anchor(s, back, x + __builtin_ctz(picked), y);
        }
    }
    memset(s->rows[0] - MARGIN, 0, 4 * sizeof(colour) * (size_t)s->pitch);
}

/* Estimates what each pixel of a row would cost without copies, and picks the row's anchors. */
static void analyse_row(copy_search *s, int y) {
    const int width = s->plane.width, shift = 8 * s->plane.has_rgb;
    colour *row = s->rows[y & 1];
    const colour *above = s->rows[~y & 1];
    uint16_t *costs = costs_above(s, y + 1);
    memcpy(costs, costs_above(s, y), sizeof(uint16_t) * (size_t)s->pitch);
    unpack_colours(plane_pixel(&s->plane, 0, y), s->plane.depth, width, row);
    row[-1] = above[0];
    colour *reference = s->reference_rows[y & 1];
    const colour *reference_above = s->reference_rows[~y & 1];
    if (s->plane.reference_count) {
        unpack_colours(source_pixel(&s->plane, 1, 0, y), s->plane.depth, width, reference);
        reference[-1] = reference_above[0];
    }
    uint32_t max_anchors =
        s->first_anchor[0] - 1 + s->anchors_per_row * (uint32_t)min_int(y + LOOKAHEAD, s->plane.height);
    for (int x = 0; (x = next_to_analyse(row, above, x, width)) < width; x += SIMD_LANES) {
        vi32 here = load_i32(row + x), w = load_i32(row + x - 1), n = load_i32(above + x), nw = load_i32(above + x - 1);
        vi32 mispredicted = (here != select_i32(n == nw, w, n)) & (lane_indices() < width - x);
        if (!mask_bits(mispredicted))
            continue;
        vi32 gradient_residual = (here >> shift & 255) - (w >> shift & 255) - (n >> shift & 255) + (nw >> shift & 255);
        vi32 novel = mispredicted & (here != w) & (here != n);
        vi32 cost = (mispredicted & COST_MISPREDICTED) +
                    (novel & (abs_i32(gradient_residual) > 1) & (COST_NOVEL - COST_MISPREDICTED));
        vi32 unchanged = {0};
        unsigned unchained = 0; /* the reference's anchors stand for these in the chains */
        if (s->plane.reference_count) {
            unchanged = mispredicted & (here == load_i32(reference + x)) & (w == load_i32(reference + x - 1)) &
                        (n == load_i32(reference_above + x));
            unchained = picked_anchors(UNCHANGED_SAMPLING_BITS, novel & unchanged, here, w, n);
            cost = select_i32(unchanged, splat_i32(COST_UNCHANGED), cost);
        }
        narrow_u16(costs + x, (widen_u16(costs + x) + cost) & 0xFFFF);
        unsigned picked = picked_anchors(s->effort.sampling_bits, novel & ~unchanged, here, w, n) | unchained;
        for (; picked && s->anchor_end <= max_anchors; picked &= picked - 1) {
            int lane = __builtin_ctz(picked);
            if (unchained >> lane & 1)
                s->anchors[s->anchor_end++] = (anchor){.x = (uint16_t)(x + lane), .y = (uint16_t)y};
            else
                add_anchor(s, 0, x + lane, y);
        }
    }
}

static int cost_of(const copy_search *s, int left, int right, int top, int bottom) {
    const uint16_t *upper = costs_above(s, top), *lower = costs_above(s, bottom);
    vi32 sums = {0};
    int x = left, sum = 0;
    for (; x + SIMD_LANES <= right; x += SIMD_LANES)
        sums += (widen_u16(lower + x) - widen_u16(upper + x)) & 0xFFFF;
    sums += (widen_u16(lower + x) - widen_u16(upper + x)) & 0xFFFF & (lane_indices() < right - x);
    for (int i = 0; i < SIMD_LANES; i++)
        sum += sums[i];
    return sum;
}

ALWAYS_INLINE bool same_vector(const uint8_t *a, const uint8_t *b) { return !mask_bits(load_i32(a) != load_i32(b)); }

/* How many bytes agree from `a` and `b` on, up to `limit`. */
ALWAYS_INLINE int same_after(const uint8_t *a, const uint8_t *b, int limit) {
    int i = 0;
    while (i + SIMD_BYTES <= limit && same_vector(a + i, b + i))
        i += SIMD_BYTES;
    for (; i + 8 <= limit; i += 8)
        if (load_u64(a + i) != load_u64(b + i))
            return i + __builtin_ctzll(load_u64(a + i) ^ load_u64(b + i)) / 8;
    if (limit >= 8 && load_u64(a + limit - 8) == load_u64(b + limit - 8))
        return limit;
    while (i < limit && a[i] == b[i])
        i++;
    return i;
}

ALWAYS_INLINE int same_before(const uint8_t *a, const uint8_t *b, int limit) {
    int i = 0;
    while (i + SIMD_BYTES <= limit && same_vector(a - i - SIMD_BYTES, b - i - SIMD_BYTES))
        i += SIMD_BYTES;
    for (; i + 8 <= limit; i += 8)
        if (load_u64(a - i - 8) != load_u64(b - i - 8))
            return i + __builtin_clzll(load_u64(a - i - 8) ^ load_u64(b - i - 8)) / 8;
    if (limit >= 8 && load_u64(a - limit) == load_u64(b - limit))
        return limit;
    while (i < limit && a[-i - 1] == b[-i - 1])
        i++;
    return i;
}

typedef struct {
    block_copy area;
    int gain;
} candidate;

/* Grows a match downward from the anchor at `x`, and evaluates it each time that it has to narrow. */
static void try_offset(copy_search *s, int x, int left, int right, int dx, int dy, int back, int copy_cost,
                       candidate *best) {
    const plane *p = &s->plane;
    int depth = p->depth, y = s->y, last = min_int(y + LOOKAHEAD - 1, p->height + min_int(dy, 0));
    left = max_int(left, dx);
    right = min_int(right, p->width + dx);
    if (x < left || x >= right || dy > y || last <= y)
        return;
    const uint8_t *top = plane_pixel(p, x, y), *source = source_pixel(p, back, x - dx, y - dy);
    ptrdiff_t stride = (ptrdiff_t)p->width * depth;
    copy_cost = copy_cost * s->cost_scale / 16;
    for (int bottom = y; right > x; bottom++) {
        ptrdiff_t down = (bottom - y) * stride;
        int after = bottom < last ? same_after(top + down, source + down, (right - x) * depth) : 0;
        int before = after >= depth ? same_before(top + down, source + down, (x - left) * depth) : 0;
        s->work_left -= 1 + (before + after) / 128;
        if (after == (right - x) * depth && before == (x - left) * depth)
            continue;
        if ((right - left) * (bottom - y) * COST_NOVEL - copy_cost > best->gain) {
            s->work_left -= (right - left) / 32;
            int gain = cost_of(s, left, right, y, bottom) - copy_cost;
            if (gain > best->gain)
                *best = (candidate){{left, right, bottom, dx, dy, back}, gain};
        }
        left = x - (int)((uint64_t)before * s->per_byte >> 24);
        right = x + (int)((uint64_t)after * s->per_byte >> 24);
    }
}

/* Trims the edges that save nothing, since later block copies may need them. */
static block_copy trimmed(const copy_search *s, block_copy c) {
    const uint16_t *upper = costs_above(s, s->y), *lower = costs_above(s, c.bottom);
    while (upper[c.left] == lower[c.left])
        c.left++;
    while (upper[c.right - 1] == lower[c.right - 1])
        c.right--;
    while (!cost_of(s, c.left, c.right, c.bottom - 1, c.bottom))
        c.bottom--;
    return c;
}

ALWAYS_INLINE bool has_offset(const block_copy *c, int dx, int dy, int back) {
    return c->dx == dx && c->dy == dy && c->back == back;
}

static candidate best_copy(copy_search *s, const anchor *a, int left, int right) {
    candidate best = {0};
    for (int back = 1; back <= s->plane.reference_count; back++)
        try_offset(s, a->x, left, right, 0, 0, back, COST_REPEATED_OFFSET, &best);
    if (s->last.dx || s->last.dy)
        try_offset(s, a->x, left, right, s->last.dx, s->last.dy, s->last.back, COST_REPEATED_OFFSET, &best);
    for (int k = 0; k < KEYS; k++) {
        uint32_t older = a->older[k];
        for (int tries = s->effort.tries[k]; tries && older; tries--) {
            const anchor *b = &s->anchors[older];
            int dx = a->x - b->x, dy = a->y - b->y, back = (older < s->first_anchor[0]) + (older < s->first_anchor[1]);
            if ((dx || dy) && !has_offset(&s->last, dx, dy, back) && !has_offset(&best.area, dx, dy, back))
                try_offset(s, a->x, left, right, dx, dy, back, COST_NEW_OFFSET, &best);
            older = b->older[k];
        }
    }
    return best;
}

void SIMD_NAME(copy_search_row)(copy_search *s, int y, size_t spent, const copy_list *active, copy_list *found) {
    s->y = y;
    s->work_left += (s->plane.width * s->effort.work + 63) / 64;
    /* Where pixels have cost far less than estimated, as in masks and halftones, a block copy must save more. */
    s->cost_scale = (int)(12 * (s->estimated + 4096) / (8 * (int64_t)spent + 3072));
    s->cost_scale = clamp_int(s->cost_scale, 16, 256);
    for (; s->analysed < min_int(y + LOOKAHEAD - 1, s->plane.height); s->analysed++)
        analyse_row(s, s->analysed);
    s->estimated += cost_of(s, 0, s->plane.width, y, y + 1);
    found->count = 0;
    for (int gap = 0; s->next_anchor < s->anchor_end && s->anchors[s->next_anchor].y == y; s->next_anchor++) {
        const anchor *a = &s->anchors[s->next_anchor];
        while (gap_right(active, gap, s->plane.width) <= a->x)
            gap++;
        int left = max_int(gap_left(active, gap), gap_left(found, found->count));
        if (a->x < left || s->work_left < 0)
            continue;
        candidate best = best_copy(s, a, left, gap_right(active, gap, s->plane.width));
        if (best.gain > 0) {
            found->items[found->count++] = trimmed(s, best.area);
            s->estimated -= cost_of(s, best.area.left, best.area.right, y, best.area.bottom);
            if (best.area.dx || best.area.dy)
                s->last = best.area;
        }
    }
}
