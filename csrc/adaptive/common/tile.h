/* The tile state that the encoder and the decoder share: the header, the planes, and the mode info so far. */
#ifndef TRIAD_ADAPTIVE_COMMON_TILE_H
#define TRIAD_ADAPTIVE_COMMON_TILE_H

#include "adaptive/common/header.h"
#include "common/memory.h"

/* What later blocks need to know of the block that covers a 4x4 unit. All zero until that block is coded. */
typedef struct {
    uint8_t width_log, height_log, mode, q_offset;
    struct {
        uint8_t low_sum, density; /* summaries of the coefficient magnitudes */
        int8_t alpha_luma, alpha_previous;
    } planes[ADAPTIVE_MAX_PLANES - 1];
} mode_info;

typedef struct {
    tile_header header;
    int width, height; /* rounded up to a multiple of 8 */
    int plane_count, tree_count;
    ptrdiff_t stride, mi_stride;
    int16_t *planes[ADAPTIVE_MAX_PLANES];
    mode_info *mi_grid[TREES]; /* with a border of empty entries */
    block *blocks[TREES];      /* in coding order */
    size_t block_counts[TREES];
} tile;

enum { POSITIONS = SPECTRUM * SPECTRUM, SIGNS_AT_ONCE = 16 };

/* The non-zero coefficients of one plane of a block, in scan order. */
typedef struct {
    int count;
    uint32_t list[POSITIONS + 1]; /* magnitude * POSITIONS + position, which is SPECTRUM v + u */
    uint16_t signs[POSITIONS / SIGNS_AT_ONCE];
} block_coeffs;

/* Set a tile's size and take its buffers: the planes only, or the planes and the mode info. */
void adaptive_lay_out_planes(tile *t, image_view shape, arena *a);
void adaptive_lay_out_tile(tile *t, image_view shape, arena *a);

/* Must precede the blocks of each superblock. A tile is too large for the cache, so its mode info is cleared, and its
 * planes are fetched, only as they are needed. */
void adaptive_start_superblock(const tile *t, int x, int y);

/* Pads a plane by repeating its outermost pixels. `margin` is at most PLANE_MARGIN. */
void adaptive_extend_plane(const tile *t, int plane, int margin);

ALWAYS_INLINE bool is_outside(const tile *t, block b) { return b.x >= t->width || b.y >= t->height; }

/* The split of a block that overhangs the tile, or SPLIT_NONE for one that does not. */
ALWAYS_INLINE int forced_split(const tile *t, block b) {
    return b.y + block_height(b) > t->height ? SPLIT_BINARY_H
           : b.x + block_width(b) > t->width ? SPLIT_BINARY_V
                                             : SPLIT_NONE;
}

ALWAYS_INLINE int first_plane(int tree) { return tree == LUMA ? 0 : 1; }
ALWAYS_INLINE int end_plane(const tile *t, int tree) { return tree == LUMA ? 1 : t->plane_count; }
ALWAYS_INLINE int plane_in_tree(int plane) { return max_int(plane - 1, 0); }

ALWAYS_INLINE int16_t *plane_at(const tile *t, int plane, int x, int y) { return t->planes[plane] + y * t->stride + x; }

ALWAYS_INLINE mode_info *mode_info_at(const tile *t, int tree, int x, int y) {
    return t->mi_grid[tree] + (y >> MI_LOG) * t->mi_stride + (x >> MI_LOG);
}

/* Nothing looks inside a chroma block, so only its border is stored. */
ALWAYS_INLINE void store_mode_info(const tile *t, int tree, block b, const mode_info *value) {
    typedef uint8_t packed_info __attribute__((vector_size(sizeof(mode_info)), aligned(1), may_alias));
    packed_info bytes = *(const packed_info *)value, *row = (packed_info *)mode_info_at(t, tree, b.x, b.y);
    ptrdiff_t stride = t->mi_stride, last = (block_width(b) >> MI_LOG) - 1, rows = block_height(b) >> MI_LOG;
    for (ptrdiff_t y = 0; y < rows; y++, row += stride) {
        row[0] = row[last] = bytes;
        for (ptrdiff_t x = 1; (tree == LUMA || y == 0 || y + 1 == rows) && x < last; x += 2)
            row[x] = row[x + 1] = bytes;
    }
}

#endif
