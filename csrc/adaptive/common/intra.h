/* Intra prediction and chroma from luma (CfL). Block buffers have a stride of SUPERBLOCK, and their values to the right
 * of the block are undefined. */
#ifndef TRIAD_ADAPTIVE_COMMON_INTRA_H
#define TRIAD_ADAPTIVE_COMMON_INTRA_H

#include "adaptive/common/tile.h"
#include "simd/simd.h"

#define gather_intra_edges SIMD_NAME(adaptive_gather_intra_edges)
#define intra_predict SIMD_NAME(adaptive_intra_predict)
#define transpose SIMD_NAME(adaptive_transpose)

enum { WORD_LANES = 2 * SIMD_LANES, EDGE_START = 32, EDGE_ROOM = EDGE_START + 2 * SUPERBLOCK + 64 };

typedef struct {
    CACHE_ALIGNED int16_t at[SUPERBLOCK * SUPERBLOCK];
} block_buffer;

/* The reference samples. Each edge starts at EDGE_START, with the top-left corner just before it. */
typedef struct {
    CACHE_ALIGNED int16_t top[EDGE_ROOM];
    int16_t left[EDGE_ROOM];
} intra_edges;

/* How many above-right and below-left reference samples are available. */
typedef struct {
    int right, below;
} edge_extent;

ALWAYS_INLINE edge_extent available_extent(const tile *t, int tree, block b) {
    int width = block_width(b), height = block_height(b), most = min_int(width, height);
    edge_extent reach = {0, 0};
    while (reach.right < most && mode_info_at(t, tree, b.x + width + reach.right, b.y - 1)->width_log)
        reach.right += MI_SIZE;
    while (reach.below < most && mode_info_at(t, tree, b.x - 1, b.y + height + reach.below)->width_log)
        reach.below += MI_SIZE;
    return reach;
}

/* The slope of each angle from an axis, in 1/32. */
ALWAYS_INLINE int angle_slope(int eighths) {
    static const int8_t slopes[] = {-32, -26, -21, -16, -12, -8, -5, -2, 0, 2, 5, 8, 12, 16, 21, 26, 32};
    return slopes[eighths + 8];
}

/* `corner` is the block's first pixel in its plane. */
void gather_intra_edges(intra_edges *edges, const int16_t *corner, ptrdiff_t stride, block b, edge_extent reach);
void intra_predict(block_buffer *out, const intra_edges *edges, block b, int mode);

/* `width` and `height` are those of `from`, and are multiples of 4. */
void transpose(int16_t *to, ptrdiff_t to_stride, const int16_t *from, ptrdiff_t from_stride, int width, int height);

ALWAYS_INLINE vi16 clamp_i16(vi16 v, int16_t limit) {
    return min_i16(max_i16(v, splat_i16((int16_t)-limit)), splat_i16(limit));
}

/* Lanes beyond a block are undefined, so 16-bit sums must be allowed to wrap. */
ALWAYS_INLINE vi16 add_i16(vi16 a, vi16 b) { return (vi16)((vu16)a + (vu16)b); }
ALWAYS_INLINE vi16 sub_i16(vi16 a, vi16 b) { return (vi16)((vu16)a - (vu16)b); }

#define EACH_VECTOR(b, x, y)                                                                                           \
    for (int x = 0; x < block_width(b); x += WORD_LANES)                                                               \
        for (int y = 0; y < block_height(b); y++)

ALWAYS_INLINE void subtract(block_buffer *out, const int16_t *pixels, ptrdiff_t stride, const block_buffer *prediction,
                            block b) {
    EACH_VECTOR(b, x, y)
    store_i16(out->at + y * SUPERBLOCK + x,
              sub_i16(load_i16(pixels + y * stride + x), load_i16(prediction->at + y * SUPERBLOCK + x)));
}

/* Chroma from luma: adds slope / 64 of another plane's residual to a prediction. */
ALWAYS_INLINE void add_cfl(block_buffer *out, const block_buffer *prediction, const block_buffer *reference, int slope,
                           block b) {
    EACH_VECTOR(b, x, y) {
        vi16 half = mulhrs_i16(load_i16(reference->at + y * SUPERBLOCK + x), splat_i16((int16_t)(256 * slope)));
        half = clamp_i16(half, PLANE_LIMIT / 2);
        store_i16(out->at + y * SUPERBLOCK + x,
                  clamp_i16(add_i16(load_i16(prediction->at + y * SUPERBLOCK + x), half + half), PLANE_LIMIT));
    }
}

/* Like every store into a plane, this may spill to the right of the block, where nothing is coded yet. */
ALWAYS_INLINE void copy_block(int16_t *pixels, ptrdiff_t stride, const block_buffer *prediction, block b) {
    EACH_VECTOR(b, x, y)
    store_i16(pixels + y * stride + x, load_i16(prediction->at + y * SUPERBLOCK + x));
}

#endif
