/* What the reader and the writer of scans share: the order of blocks, and the quirks.
 *
 * Both run all the scans of an image side by side, one row of MCUs at a time. So a progressive image passes through the
 * cache once rather than once for each scan, and is never held whole. */
#ifndef TRIAD_JPEG_COMMON_SCAN_H
#define TRIAD_JPEG_COMMON_SCAN_H

#include "common/intmath.h"
#include "jpeg/common/band.h"
#include "jpeg/common/tables.h"

enum {
    JPEG_ZRL = 0xf0,
    JPEG_MAX_BLOCK_BYTES = 288, /* 64 codes with 15 bits after each, an EOB run, and a word to spare */
};

/* Where a scan's bytes are not the plainest coding of its coefficients. A quirk is a varint, which holds its kind in
 * two bits and above them the blocks since the last quirk, and then its argument. */
typedef enum {
    QUIRK_RUN_BREAK, /* an EOB run ends before the block, though it could go on */
    QUIRK_ZERO_RUNS, /* u8: this many ZRL codes follow the block's last coefficient */
    QUIRK_PADDING,   /* u8: the bits that pad the interval that the block ends, and later ones */
    QUIRK_FILL,      /* sized: bytes between that interval and its restart marker */
} jpeg_quirk_kind;

/* One block of a scan's MCU. */
typedef struct {
    uint8_t member, component; /* its component's place in the scan, and in the frame */
    uint8_t step;              /* in blocks, to the same block of the next MCU */
    uint32_t offset;           /* in blocks, from the start of the line */
} jpeg_slot;

/* A scan of one component has MCUs of one block, and so several lines of them in a row of the frame's MCUs. */
typedef struct {
    int columns, lines, lines_in_row;
    uint32_t line_step; /* in blocks */
    int slot_count;
    jpeg_slot slots[16 * JPEG_MAX_PLANES];
    uint32_t interval;
    uint32_t mcus_left, left_in_interval;
    uint32_t block; /* the number of the next one */
    int restarts;
} jpeg_walk;

void jpeg_start_walk(jpeg_walk *walk, const jpeg_image *image, const jpeg_scan *scan);

/* Some MCUs of one line and one restart interval. */
typedef struct {
    int line, left, right;
    bool ends_interval;
} jpeg_stretch;

/* Moves a stretch that starts as zeros through a row of the frame's MCUs. It returns false at the row's end. */
static inline bool jpeg_next_stretch(jpeg_walk *walk, int row, jpeg_stretch *s) {
    if (s->right == walk->columns)
        s->line++, s->right = 0;
    if (s->line == walk->lines_in_row || row * walk->lines_in_row + s->line >= walk->lines)
        return false;
    uint32_t count = (uint32_t)min_u64(walk->left_in_interval, (uint64_t)(walk->columns - s->right));
    s->left = s->right;
    s->right += (int)count;
    walk->mcus_left -= count;
    walk->left_in_interval -= count;
    s->ends_interval = !walk->left_in_interval;
    if (s->ends_interval)
        walk->left_in_interval = (uint32_t)min_u64(walk->interval, walk->mcus_left);
    return true;
}

/* Among the blocks of its component in the row. */
ALWAYS_INLINE size_t jpeg_block_index(const jpeg_walk *walk, const jpeg_slot *slot, int line, int column) {
    return (size_t)line * walk->line_step + slot->offset + (size_t)column * slot->step;
}

/* The longest EOB run that a table has a code for, or 1. */
uint32_t jpeg_longest_run(const jpeg_huffman_table *table);

/* Sets of coefficients are masks, with bit k for place k of the zigzag order. */
ALWAYS_INLINE uint64_t jpeg_band_mask(const jpeg_scan *scan) {
    return ~(uint64_t)0 << scan->first & ~(uint64_t)0 >> (63 - scan->last);
}

ALWAYS_INLINE uint64_t without_lowest(uint64_t mask, int count) {
    /* Most runs are short, and their lengths cannot be predicted. */
    UNROLLED_FOR (int i = 0; i < 3; i++)
        mask &= mask - (count > i);
    for (; count > 3; count--)
        mask &= mask - 1;
    return mask;
}

/* The bits below the lowest that is set, and those up to and with it. */
ALWAYS_INLINE uint64_t below_lowest(uint64_t mask) { return ~mask & (mask - 1); }
ALWAYS_INLINE uint64_t through_lowest(uint64_t mask) { return mask ^ (mask - 1); }

#endif
