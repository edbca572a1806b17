/* SIMD targets: all but avx512 */
#include "adaptive/common/intra.h"

#include "adaptive/common/tables.h"
#include "simd/cross_lane.h"

enum { FILTERED_AREA_LOG = 6 };

static void repeat_to(int16_t *edge, int known, int length) {
    vi16 last = splat_i16(edge[known - 1]);
    for (int i = known; i < length; i += WORD_LANES)
        store_i16(edge + i, last);
}

static void filter_edge(int16_t *to, const int16_t *from, int length) {
    for (int i = 0; i < length; i += WORD_LANES) {
        vi16 sides = add_i16(load_i16(from + i - 1), load_i16(from + i + 1)) >> 1;
        store_i16(to + i, add_i16(add_i16(sides, load_i16(from + i)), splat_i16(1)) >> 1);
    }
}

void gather_intra_edges(intra_edges *edges, const int16_t *corner, ptrdiff_t stride, block b, edge_extent reach) {
    intra_edges unfiltered;
    bool is_filtered = area_log(b) >= FILTERED_AREA_LOG;
    int16_t *top = (is_filtered ? &unfiltered : edges)->top + EDGE_START,
            *left = (is_filtered ? &unfiltered : edges)->left + EDGE_START;
    int length = block_width(b) + block_height(b) + 1;
    int across = b.y ? block_width(b) + reach.right : 0, down = b.x ? block_height(b) + reach.below : 0;
    for (int x = 0; x < across; x += WORD_LANES)
        store_i16(top + x, load_i16(corner - stride + x));
    for (ptrdiff_t y = 0; y < down; y += MI_SIZE) {
        UNROLLED_FOR (ptrdiff_t row = y; row < y + MI_SIZE; row++)
            left[row] = corner[row * stride - 1];
        KEEP_LOOP;
    }
    top[-1] = left[-1] = b.x && b.y ? corner[-stride - 1] : b.x ? corner[-1] : b.y ? corner[-stride] : 0;
    repeat_to(top, across, length + 1);
    repeat_to(left, down, length + 1);
    if (is_filtered) {
        filter_edge(edges->top + EDGE_START, top, length);
        filter_edge(edges->left + EDGE_START, left, length);
        edges->top[EDGE_START - 1] = edges->left[EDGE_START - 1] =
            (int16_t)((((top[0] + left[0]) >> 1) + top[-1] + 1) >> 1);
    }
}

/* Each round interleaves the first half of the rows with the second. A square of 4 ends with two rows in a vector. */
ALWAYS_INLINE void transpose_square(int16_t *to, ptrdiff_t to_stride, const int16_t *from, ptrdiff_t from_stride,
                                    int side) {
    typedef int16_t words __attribute__((vector_size(16)));
    typedef uint64_t halves __attribute__((vector_size(16)));
    words rows[8], mixed[8];
    int half = side / 2;
    UNROLLED_FOR (int i = 0; i < side; i++) {
        uint64_t four;
        memcpy(&four, from + i * from_stride, sizeof four);
        rows[i] = (words)(halves){four, 0};
        if (side == 8)
            memcpy(&rows[i], from + i * from_stride, sizeof *rows);
    }
    UNROLLED_FOR (int round = 1; round < side; round *= 2) {
        UNROLLED_FOR (int i = 0; i < half; i++) {
            mixed[2 * i] = __builtin_shufflevector(rows[i], rows[i + half], 0, 8, 1, 9, 2, 10, 3, 11);
            mixed[2 * i + 1] = __builtin_shufflevector(rows[i], rows[i + half], 4, 12, 5, 13, 6, 14, 7, 15);
        }
        UNROLLED_FOR (int i = 0; i < side; i++)
            rows[i] = mixed[i];
    }
    UNROLLED_FOR (int i = 0; i < side; i++)
        memcpy(to + i * to_stride, (const int16_t *)rows + i * side, (size_t)side * sizeof *to);
}

void transpose(int16_t *to, ptrdiff_t to_stride, const int16_t *from, ptrdiff_t from_stride, int width, int height) {
    int side = (width | height) % 8 ? 4 : 8;
    for (int y = 0; y < height; y += side)
        for (int x = 0; x < width; x += side)
            if (side == 8)
                transpose_square(to + x * to_stride + y, to_stride, from + y * from_stride + x, from_stride, 8);
            else
                transpose_square(to + x * to_stride + y, to_stride, from + y * from_stride + x, from_stride, 4);
}

static const int16_t *pdpc_weights_of(block b) { return adaptive_tables.pdpc_weights[(area_log(b) - 2) >> 2]; }

ALWAYS_INLINE vi16 weighted_difference(vi16 from, vi16 to, vi16 weight) {
    return mulhrs_i16(sub_i16(to, from), weight);
}

/* The mean along the longer side, or along both. */
ALWAYS_INLINE int edge_mean(const int16_t *top, const int16_t *left, block b) {
    const int16_t *one = b.width_log < b.height_log ? left : top, *other = b.width_log > b.height_log ? top : left;
    int length_log = max_int(b.width_log, b.height_log);
    vi32 sums = {0};
    for (int i = 0; i < 1 << length_log; i += WORD_LANES)
        sums += madd_i16(add_i16(load_i16(one + i), load_i16(other + i)), splat_i16(1)) &
                (2 * lane_indices() < 1 << length_log);
    return reduce_add_i32(sums) >> (length_log + 1);
}

ALWAYS_INLINE void predict_planar_or_dc(int16_t *out, const int16_t *top, const int16_t *left, block b, bool is_dc) {
    const int16_t *pdpc_weight = pdpc_weights_of(b), *down = adaptive_tables.planar_weights[b.height_log - MI_LOG];
    int width = block_width(b), height = block_height(b), mean = is_dc ? edge_mean(top, left, b) : 0;
    vi16 right = splat_i16(top[width]), bottom = splat_i16(left[height]);
    for (int x = 0; x < width; x += WORD_LANES) {
        vi16 above = load_i16(top + x), pdpc_across = load_i16(pdpc_weight + x);
        vi16 across = load_i16(adaptive_tables.planar_weights[b.width_log - MI_LOG] + x);
        for (int y = 0; y < height; y++) {
            vi16 beside = splat_i16(left[y]), value = splat_i16((int16_t)mean);
            if (!is_dc)
                value = add_i16(add_i16(above, weighted_difference(above, bottom, splat_i16(down[y]))),
                                add_i16(beside, weighted_difference(beside, right, across))) >>
                        1;
            value = add_i16(value, add_i16(weighted_difference(value, beside, pdpc_across),
                                           weighted_difference(value, above, splat_i16(pdpc_weight[y]))));
            store_i16(out + y * SUPERBLOCK + x, clamp_i16(value, PLANE_LIMIT));
        }
    }
}

/* Each row is the top edge, shifted by `slope` / 32 more than the row before. */
static void predict_angular(int16_t *out, const int16_t *top, const int16_t *left, block b, int slope) {
    CACHE_ALIGNED int16_t extended[2 * SUPERBLOCK + EDGE_ROOM];
    int width = block_width(b), height = block_height(b);
    if (slope < 0) {
        int16_t *line = extended + 2 * SUPERBLOCK;
        for (int x = -1; x < width; x += WORD_LANES)
            store_i16(line + x, load_i16(top + x));
        for (int back = 1, stretch = 8192 / -slope; back <= (31 - height * slope) >> 5; back++)
            line[-1 - back] = left[min_int((back * stretch + 128) >> 8, height) - 1];
        top = line;
    }
    for (int x = 0; x < width; x += WORD_LANES) {
        vi16 pdpc_weight = load_i16(pdpc_weights_of(b) + x);
        for (int y = 0; y < height; y++) {
            int shift = (y + 1) * slope, fraction = shift & 31;
            const int16_t *from = top + (shift >> 5);
            vi16 value = load_i16(from + x);
            value = add_i16(value,
                            weighted_difference(value, load_i16(from + x + 1), splat_i16((int16_t)(fraction << 10))));
            /* Position-dependent correction (PDPC): near the left edge, add the prediction's error at that edge. */
            int edge_error = left[y] - from[(fraction >> 4) - 1];
            store_i16(out + y * SUPERBLOCK + x,
                      clamp_i16(add_i16(value, mulhrs_i16(splat_i16((int16_t)edge_error), pdpc_weight)), PLANE_LIMIT));
        }
    }
}

void intra_predict(block_buffer *out, const intra_edges *edges, block b, int mode) {
    const int16_t *top = edges->top + EDGE_START, *left = edges->left + EDGE_START;
    int angle = mode - FIRST_ANGLE;
    if (mode == PLANAR) {
        predict_planar_or_dc(out->at, top, left, b, false);
    } else if (mode == DC) {
        predict_planar_or_dc(out->at, top, left, b, true);
    } else if (angle >= ANGLES / 2) {
        predict_angular(out->at, top, left, b, angle_slope(angle - 23));
    } else {
        block_buffer transposed;
        predict_angular(transposed.at, left, top, (block){0, 0, b.height_log, b.width_log}, angle_slope(7 - angle));
        transpose(out->at, SUPERBLOCK, transposed.at, SUPERBLOCK, block_height(b), block_width(b));
    }
}
