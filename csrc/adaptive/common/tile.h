/* What the encoder and the decoder both know about a tile: its header, its planes, and the blocks coded so far. */
#ifndef TRIAD_ADAPTIVE_COMMON_TILE_H
#define TRIAD_ADAPTIVE_COMMON_TILE_H

#include "adaptive/common/header.h"
#include "common/memory.h"

/* What later blocks may ask about the block that covers a cell. All zero until that is coded. */
typedef struct {
    uint8_t width_log, height_log, mode, coarseness;
    struct {
        uint8_t low, density; /* of the levels */
        int8_t from_luma, from_previous;
    } planes[ADAPTIVE_MAX_PLANES - 1];
} cell;

typedef struct {
    tile_header header;
    int width, height; /* rounded up to a multiple of 8 */
    int plane_count, layer_count;
    ptrdiff_t stride, cell_stride;
    int16_t *planes[ADAPTIVE_MAX_PLANES];
    cell *cells[LAYERS];   /* with a border of empty ones */
    block *blocks[LAYERS]; /* in coding order */
    size_t block_counts[LAYERS];
} tile;

enum { PLACES = SPECTRUM * SPECTRUM, SIGNS_AT_ONCE = 16 };

/* The levels of one plane of a block that are not zero, in coding order. */
typedef struct {
    int count;
    uint32_t list[PLACES + 1]; /* each is its size in steps times PLACES, plus its place, SPECTRUM v + u */
    uint16_t signs[PLACES / SIGNS_AT_ONCE];
} block_levels;

/* Give a tile its size and memory, without or with cells. */
void adaptive_lay_planes(tile *t, image_view shape, arena *a);
void adaptive_lay_tile(tile *t, image_view shape, arena *a);

/* Repeats the outermost pixels, for up to PLANE_MARGIN. */
void adaptive_extend_plane(const tile *t, int plane, int margin);

ALWAYS_INLINE bool is_outside(const tile *t, block b) { return b.x >= t->width || b.y >= t->height; }

/* The split of a block that overhangs the tile, or WHOLE for one that does not. */
ALWAYS_INLINE int forced_split(const tile *t, block b) {
    return b.y + block_height(b) > t->height ? HALF_ROWS : b.x + block_width(b) > t->width ? HALF_COLUMNS : WHOLE;
}

ALWAYS_INLINE int first_plane(int layer) { return layer == LUMA ? 0 : 1; }
ALWAYS_INLINE int end_plane(const tile *t, int layer) { return layer == LUMA ? 1 : t->plane_count; }
ALWAYS_INLINE int place_in_layer(int plane) { return max_int(plane - 1, 0); }

ALWAYS_INLINE int16_t *plane_at(const tile *t, int plane, int x, int y) { return t->planes[plane] + y * t->stride + x; }

ALWAYS_INLINE cell *cell_at(const tile *t, int layer, int x, int y) {
    return t->cells[layer] + (y >> CELL_LOG) * t->cell_stride + (x >> CELL_LOG);
}

ALWAYS_INLINE void fill_cells(const tile *t, int layer, block b, const cell *value) {
    typedef uint8_t whole_cell __attribute__((vector_size(sizeof(cell)), aligned(1), may_alias));
    whole_cell bytes = *(const whole_cell *)value, *row = (whole_cell *)cell_at(t, layer, b.x, b.y);
    ptrdiff_t stride = t->cell_stride;
    for (int y = 0; y < block_height(b); y += CELL, row += stride)
        for (int x = 0; x < block_width(b) >> CELL_LOG; x++)
            row[x] = bytes;
}

#endif
