/* Block geometry: sizes, partitions, and the numbering of modes and transforms. */
#ifndef TRIAD_ADAPTIVE_COMMON_BLOCK_H
#define TRIAD_ADAPTIVE_COMMON_BLOCK_H

#include <stdbool.h>

#include "common/intmath.h"

enum {
    MI_LOG = 2,
    MI_SIZE = 1 << MI_LOG, /* the smallest block side, and the unit of the mode info (MI) grid */
    SUPERBLOCK_LOG = 6,
    SUPERBLOCK = 1 << SUPERBLOCK_LOG, /* the largest block side, and the stride of every block buffer */
    SIDES = SUPERBLOCK_LOG - MI_LOG + 1,
    SPECTRUM = 32, /* higher frequencies are zeroed out */
    DIAGONALS = 2 * SPECTRUM - 1,
    PLANE_LIMIT = 16000, /* so that the difference of two values fits 16 bits */
    PLANE_MARGIN = 4,    /* rows and columns around a plane */
};

enum tree { LUMA, CHROMA, TREES }; /* the first plane has the luma tree; all others share the chroma tree */
enum split { SPLIT_NONE, SPLIT_BINARY_H, SPLIT_BINARY_V, SPLIT_TERNARY_H, SPLIT_TERNARY_V, SPLITS };
enum mode { PLANAR, DC, FIRST_ANGLE, ANGLES = 32, MODES = FIRST_ANGLE + ANGLES };
enum transform { DST_HORIZONTAL = 1, DST_VERTICAL = 2, TRANSFORMS = 4 };
enum { ALPHA_LIMIT = 7 };

typedef struct {
    int x, y, width_log, height_log;
} block;

ALWAYS_INLINE int block_width(block b) { return 1 << b.width_log; }
ALWAYS_INLINE int block_height(block b) { return 1 << b.height_log; }
ALWAYS_INLINE int area_log(block b) { return b.width_log + b.height_log; }
ALWAYS_INLINE int block_shape(block b) { return (b.height_log - MI_LOG) * SIDES + b.width_log - MI_LOG; }
ALWAYS_INLINE block block_of_shape(int shape) { return (block){0, 0, MI_LOG + shape % SIDES, MI_LOG + shape / SIDES}; }
ALWAYS_INLINE int spectrum_width(block b) { return min_int(block_width(b), SPECTRUM); }
ALWAYS_INLINE int spectrum_height(block b) { return min_int(block_height(b), SPECTRUM); }
ALWAYS_INLINE bool has_transform_type(block b) { return b.width_log < SUPERBLOCK_LOG && b.height_log < SUPERBLOCK_LOG; }

ALWAYS_INLINE bool can_split(block b, int split) {
    int side_log = split == SPLIT_BINARY_H || split == SPLIT_TERNARY_H ? b.height_log : b.width_log;
    return split < SPLITS && side_log >= MI_LOG + (split >= SPLIT_TERNARY_H ? 2 : 1);
}

/* Lists the children of a split block, and returns their number. */
ALWAYS_INLINE int split_block(block whole, int split, block parts[3]) {
    int count = split >= SPLIT_TERNARY_H ? 3 : 2, x = whole.x, y = whole.y;
    for (int i = 0; i < count; i++) {
        int shrink = count == 3 && i != 1 ? 2 : 1;
        parts[i] = (block){x, y, whole.width_log, whole.height_log};
        if (split == SPLIT_BINARY_H || split == SPLIT_TERNARY_H)
            y += 1 << (parts[i].height_log -= shrink);
        else
            x += 1 << (parts[i].width_log -= shrink);
    }
    return count;
}

/* The quantiser band of coefficient (u, v): its spatial frequency in half-octaves, from 0 to 13. */
ALWAYS_INLINE int band_of(block b, int u, int v) {
    int across = (2 * u + 1) << (SUPERBLOCK_LOG - b.width_log), down = (2 * v + 1) << (SUPERBLOCK_LOG - b.height_log);
    return 30 - __builtin_clz((unsigned)(across * across + down * down));
}

#endif
