/* Block geometry: sizes, partitions, and the numbering of modes and transforms. */
#ifndef TRIAD_ADAPTIVE_COMMON_BLOCK_H
#define TRIAD_ADAPTIVE_COMMON_BLOCK_H

#include <stdbool.h>

#include "common/intmath.h"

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
};

enum layer { LUMA, CHROMA, LAYERS }; /* the first plane has one tree of blocks, and the rest share another */
enum split { WHOLE, HALF_ROWS, HALF_COLUMNS, THREE_ROWS, THREE_COLUMNS, SPLITS };
enum mode { SMOOTH, FLAT, FIRST_ANGLE, ANGLES = 32, MODES = FIRST_ANGLE + ANGLES };
enum transform { SINE_ACROSS = 1, SINE_DOWN = 2, TRANSFORMS = 4 };
enum { LEAN_LIMIT = 7 };

typedef struct {
    int x, y, width_log, height_log;
} block;

ALWAYS_INLINE int block_width(block b) { return 1 << b.width_log; }
ALWAYS_INLINE int block_height(block b) { return 1 << b.height_log; }
ALWAYS_INLINE int area_log(block b) { return b.width_log + b.height_log; }
ALWAYS_INLINE int block_shape(block b) { return (b.height_log - CELL_LOG) * SIDES + b.width_log - CELL_LOG; }
ALWAYS_INLINE block block_of_shape(int shape) {
    return (block){0, 0, CELL_LOG + shape % SIDES, CELL_LOG + shape / SIDES};
}
ALWAYS_INLINE int spectrum_width(block b) { return min_int(block_width(b), SPECTRUM); }
ALWAYS_INLINE int spectrum_height(block b) { return min_int(block_height(b), SPECTRUM); }
ALWAYS_INLINE bool has_transforms(block b) { return b.width_log < ROOT_LOG && b.height_log < ROOT_LOG; }

ALWAYS_INLINE bool can_split(block b, int split) {
    int side_log = split == HALF_ROWS || split == THREE_ROWS ? b.height_log : b.width_log;
    return split < SPLITS && side_log >= CELL_LOG + (split >= THREE_ROWS ? 2 : 1);
}

/* The parts of a split block; returns how many. */
ALWAYS_INLINE int split_block(block whole, int split, block parts[3]) {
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

/* Half-octaves of spatial frequency, from 0 to 13. */
ALWAYS_INLINE int band_of(block b, int u, int v) {
    int across = (2 * u + 1) << (ROOT_LOG - b.width_log), down = (2 * v + 1) << (ROOT_LOG - b.height_log);
    return 30 - __builtin_clz((unsigned)(across * across + down * down));
}

#endif
