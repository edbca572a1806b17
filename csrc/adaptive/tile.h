/* What the encoder and the decoder both know about a tile: its header, its planes, and the blocks coded so far. */
#ifndef TRIAD_ADAPTIVE_TILE_H
#define TRIAD_ADAPTIVE_TILE_H

#include <stdbool.h>

#include "adaptive/adaptive.h"

#define ADAPTIVE_INLINE static inline __attribute__((always_inline))
#define ADAPTIVE_ALIGNED _Alignas(64)
/* Stops a compiler from making a short loop a call to memset, or a long vector prologue. */
#define KEEP_LOOP __asm__ volatile("")

enum {
    CELL_LOG = 2,
    CELL = 1 << CELL_LOG, /* the least side of a block */
    ROOT_LOG = 6,
    ROOT = 1 << ROOT_LOG, /* the greatest, and the stride of every block buffer */
    SIDES = ROOT_LOG - CELL_LOG + 1,
    SPECTRUM = 32, /* frequencies from here on are never coded */
    DIAGONALS = 2 * SPECTRUM - 1,
    PLANE_LIMIT = 16000, /* so that the difference of two values fits 16 bits */
    PLANE_MARGIN = 4,    /* rows and columns around a plane */
    BANDS = 16,
    COARSENESSES = 16,
    STEP_OCTAVE = 64,
    STEP_LIMIT = 16 * STEP_OCTAVE - 1,
};

enum layer { LUMA, CHROMA, LAYERS }; /* the first plane has one tree of blocks, and the rest share another */
enum split { WHOLE, HALF_ROWS, HALF_COLUMNS, THREE_ROWS, THREE_COLUMNS, SPLITS };
enum mode { SMOOTH, FLAT, FIRST_ANGLE, ANGLES = 32, MODES = FIRST_ANGLE + ANGLES };
enum transform { SINE_ACROSS = 1, SINE_DOWN = 2, TRANSFORMS = 4 };
enum { LEAN_LIMIT = 7 };

typedef struct {
    int x, y, width_log, height_log;
} block;

/* What later blocks may ask about the block that covers a cell. All zero until that is coded. */
typedef struct {
    uint8_t width_log, height_log, mode, coarseness;
    struct {
        uint8_t low, density; /* of the levels */
        int8_t from_luma, from_previous;
    } planes[ADAPTIVE_MAX_PLANES - 1];
} cell;

typedef struct {
    int restoration, smoothing, seams, seam_step;
    bool has_coarseness;
    int matrix[ADAPTIVE_MAX_PLANES][ADAPTIVE_MAX_PLANES], shift, offsets[ADAPTIVE_MAX_PLANES];
    int16_t steps[ADAPTIVE_MAX_PLANES][COARSENESSES][BANDS]; /* logarithms */
} tile_header;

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

/* Returns the size of the header, or 0 if it is invalid. */
size_t adaptive_read_header(tile_header *header, const uint8_t *bytes, size_t size, adaptive_pixels shape);

/* All that a tile needs is taken from one allocation, which a C library keeps for the next tile; it would return
 * several to the system, to be faulted in anew. So memory is laid out twice: first without any, to learn its size. */
typedef struct {
    uint8_t *memory;
    size_t used;
} arena;

/* Aligned room, or NULL while the arena has no memory. */
void *adaptive_take(arena *a, size_t size, bool is_cleared);

/* Gives an arena as much memory as was taken from it, and starts it again. The memory is the caller's to free. */
bool adaptive_allocate(arena *a);

/* Give a tile its size and memory, without or with cells. */
void adaptive_lay_planes(tile *t, adaptive_pixels shape, arena *a);
void adaptive_lay_tile(tile *t, adaptive_pixels shape, arena *a);

/* Repeats the outermost pixels, for up to PLANE_MARGIN. */
void adaptive_extend_plane(const tile *t, int plane, int margin);

ADAPTIVE_INLINE int least(int a, int b) { return a < b ? a : b; }
ADAPTIVE_INLINE int greatest(int a, int b) { return a > b ? a : b; }
ADAPTIVE_INLINE int clamped(int v, int low, int high) { return least(greatest(v, low), high); }
ADAPTIVE_INLINE int magnitude(int v) { return v < 0 ? -v : v; }
ADAPTIVE_INLINE int bits_in(uint32_t v) { return v ? 32 - __builtin_clz(v) : 0; }

ADAPTIVE_INLINE int block_width(block b) { return 1 << b.width_log; }
ADAPTIVE_INLINE int block_height(block b) { return 1 << b.height_log; }
ADAPTIVE_INLINE int area_log(block b) { return b.width_log + b.height_log; }
ADAPTIVE_INLINE int block_shape(block b) { return (b.height_log - CELL_LOG) * SIDES + b.width_log - CELL_LOG; }
ADAPTIVE_INLINE block block_of_shape(int shape) {
    return (block){0, 0, CELL_LOG + shape % SIDES, CELL_LOG + shape / SIDES};
}
ADAPTIVE_INLINE int spectrum_width(block b) { return least(block_width(b), SPECTRUM); }
ADAPTIVE_INLINE int spectrum_height(block b) { return least(block_height(b), SPECTRUM); }
ADAPTIVE_INLINE bool has_transforms(block b) { return b.width_log < ROOT_LOG && b.height_log < ROOT_LOG; }

ADAPTIVE_INLINE bool can_split(block b, int split) {
    int side_log = split == HALF_ROWS || split == THREE_ROWS ? b.height_log : b.width_log;
    return split < SPLITS && side_log >= CELL_LOG + (split >= THREE_ROWS ? 2 : 1);
}

/* The parts of a split block; returns how many. */
ADAPTIVE_INLINE int split_block(block whole, int split, block parts[3]) {
    int count = split >= THREE_ROWS ? 3 : 2, x = whole.x, y = whole.y;
    for (int i = 0; i < count; i++) {
        int shrink = count == 3 && i != 1 ? 2 : 1;
        parts[i] = (block){x, y, whole.width_log, whole.height_log};
        if (split == HALF_ROWS || split == THREE_ROWS)
            y += 1 << (parts[i].height_log -= shrink);
        else
            x += 1 << (parts[i].width_log -= shrink);
    }
    return count;
}

ADAPTIVE_INLINE bool is_outside(const tile *t, block b) { return b.x >= t->width || b.y >= t->height; }

/* The split of a block that overhangs the tile, or WHOLE for one that does not. */
ADAPTIVE_INLINE int forced_split(const tile *t, block b) {
    return b.y + block_height(b) > t->height ? HALF_ROWS : b.x + block_width(b) > t->width ? HALF_COLUMNS : WHOLE;
}

ADAPTIVE_INLINE int first_plane(int layer) { return layer == LUMA ? 0 : 1; }
ADAPTIVE_INLINE int end_plane(const tile *t, int layer) { return layer == LUMA ? 1 : t->plane_count; }
ADAPTIVE_INLINE int place_in_layer(int plane) { return greatest(plane - 1, 0); }

ADAPTIVE_INLINE int16_t *plane_at(const tile *t, int plane, int x, int y) {
    return t->planes[plane] + y * t->stride + x;
}

ADAPTIVE_INLINE cell *cell_at(const tile *t, int layer, int x, int y) {
    return t->cells[layer] + (y >> CELL_LOG) * t->cell_stride + (x >> CELL_LOG);
}

ADAPTIVE_INLINE void fill_cells(const tile *t, int layer, block b, const cell *value) {
    typedef uint8_t whole_cell __attribute__((vector_size(sizeof(cell)), aligned(1), may_alias));
    whole_cell bytes = *(const whole_cell *)value, *row = (whole_cell *)cell_at(t, layer, b.x, b.y);
    ptrdiff_t stride = t->cell_stride;
    for (int y = 0; y < block_height(b); y += CELL, row += stride)
        for (int x = 0; x < block_width(b) >> CELL_LOG; x++)
            row[x] = bytes;
}

/* 2^(14 + log / 64). Within an octave it is a parabola, which is right to 0.4% and needs no table. */
#define STEP_MANTISSA(fraction) (16384 + 256 * (fraction) - (11 * (fraction) * (STEP_OCTAVE - (fraction)) >> 3))
ADAPTIVE_INLINE int step_of_log(int log) { return STEP_MANTISSA(log % STEP_OCTAVE) << log / STEP_OCTAVE; }

/* A plane's step at a middling frequency, by which the edges between blocks and tiles are judged. */
ADAPTIVE_INLINE int edge_step(const tile_header *header, int plane, int coarseness) {
    return step_of_log(header->steps[plane][coarseness][6]) >> 14;
}

/* The first plane's step at a high frequency, which the restoration network takes as the size of the noise. */
ADAPTIVE_INLINE int noise_step(const tile_header *header, int coarseness) {
    return least(step_of_log(header->steps[0][coarseness][10]) >> 14, PLANE_LIMIT);
}

/* Half-octaves of spatial frequency, from 0 to 13. */
ADAPTIVE_INLINE int band_of(block b, int u, int v) {
    int across = (2 * u + 1) << (ROOT_LOG - b.width_log), down = (2 * v + 1) << (ROOT_LOG - b.height_log);
    return 30 - __builtin_clz((unsigned)(across * across + down * down));
}

#endif
