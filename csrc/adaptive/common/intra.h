/* Predicts a block from the pixels above it and to its left. Block buffers have ROOT values a row, and what lies to
 * the right of the block in them means nothing. */
#ifndef TRIAD_ADAPTIVE_COMMON_INTRA_H
#define TRIAD_ADAPTIVE_COMMON_INTRA_H

#include "adaptive/common/tile.h"
#include "simd/simd.h"

#define gather_edges SIMD_NAME(adaptive_gather_edges)
#define predict SIMD_NAME(adaptive_predict)
#define transpose SIMD_NAME(adaptive_transpose)

enum { WORD_LANES = 2 * SIMD_LANES, EDGE_START = 32, EDGE_ROOM = EDGE_START + 2 * ROOT + 64 };

typedef struct {
    CACHE_ALIGNED int16_t at[ROOT * ROOT];
} block_buffer;

/* Each starts at EDGE_START, with the corner just before it. */
typedef struct {
    CACHE_ALIGNED int16_t top[EDGE_ROOM];
    int16_t left[EDGE_ROOM];
} block_edges;

/* How many pixels are known beyond the top edge's right end, and beyond the left edge's lower end. */
typedef struct {
    int right, below;
} edge_reach;

ALWAYS_INLINE edge_reach coded_reach(const tile *t, int layer, block b) {
    int width = block_width(b), height = block_height(b), most = min_int(width, height);
    edge_reach reach = {0, 0};
    while (reach.right < most && cell_at(t, layer, b.x + width + reach.right, b.y - 1)->width_log)
        reach.right += CELL;
    while (reach.below < most && cell_at(t, layer, b.x - 1, b.y + height + reach.below)->width_log)
        reach.below += CELL;
    return reach;
}

/* The slope of each angle from an axis, in 1/32. */
ALWAYS_INLINE int angle_slope(int eighths) {
    static const int8_t slopes[] = {-32, -26, -21, -16, -12, -8, -5, -2, 0, 2, 5, 8, 12, 16, 21, 26, 32};
    return slopes[eighths + 8];
}

/* `corner` is the block's first pixel in its plane. */
void gather_edges(block_edges *edges, const int16_t *corner, ptrdiff_t stride, block b, edge_reach reach);
void predict(block_buffer *out, const block_edges *edges, block b, int mode);

/* The size is that of `from`, in multiples of 4. */
void transpose(int16_t *to, ptrdiff_t to_stride, const int16_t *from, ptrdiff_t from_stride, int width, int height);

ALWAYS_INLINE vi16 limited(vi16 v, int16_t limit) {
    return min_i16(max_i16(v, splat_i16((int16_t)-limit)), splat_i16(limit));
}

/* Lanes beyond a block hold anything, so sums of words must be free to wrap. */
ALWAYS_INLINE vi16 plus(vi16 a, vi16 b) { return (vi16)((vu16)a + (vu16)b); }
ALWAYS_INLINE vi16 minus(vi16 a, vi16 b) { return (vi16)((vu16)a - (vu16)b); }

#define EACH_VECTOR(b, x, y)                                                                                           \
    for (int x = 0; x < block_width(b); x += WORD_LANES)                                                               \
        for (int y = 0; y < block_height(b); y++)

ALWAYS_INLINE void subtract(block_buffer *out, const int16_t *pixels, ptrdiff_t stride, const block_buffer *prediction,
                            block b) {
    EACH_VECTOR(b, x, y)
    store_i16(out->at + y * ROOT + x,
              minus(load_i16(pixels + y * stride + x), load_i16(prediction->at + y * ROOT + x)));
}

/* Adds slope / 64 of another plane's detail to a prediction. */
ALWAYS_INLINE void lean_on(block_buffer *out, const block_buffer *prediction, const block_buffer *guide, int slope,
                           block b) {
    EACH_VECTOR(b, x, y) {
        vi16 half = mulhrs_i16(load_i16(guide->at + y * ROOT + x), splat_i16((int16_t)(256 * slope)));
        half = limited(half, PLANE_LIMIT / 2);
        store_i16(out->at + y * ROOT + x,
                  limited(plus(load_i16(prediction->at + y * ROOT + x), half + half), PLANE_LIMIT));
    }
}

/* Like every store into a plane, this may spill to the right of the block, where nothing is coded yet. */
ALWAYS_INLINE void place(int16_t *pixels, ptrdiff_t stride, const block_buffer *prediction, block b) {
    EACH_VECTOR(b, x, y)
    store_i16(pixels + y * stride + x, load_i16(prediction->at + y * ROOT + x));
}

#endif
