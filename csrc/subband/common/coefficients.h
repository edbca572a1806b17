/* A subinterval's sixteen levels, in zigzag order under fixed Huffman codes. Bits go highest first. */
#ifndef TRIAD_SUBBAND_COMMON_COEFFICIENTS_H
#define TRIAD_SUBBAND_COMMON_COEFFICIENTS_H

#include "subband/common/blocks.h"

#define CODED_BITS 4 /* of a level; any below them are sent as they are */
#define CODES (2 * CODED_BITS)
#define LONGEST_CODE 12
/* The most that a block's levels can take, and the bytes beyond that which reading or writing them may touch. */
#define BLOCK_LEVEL_BYTES (SIDE * SIDE * (LONGEST_CODE / 2 + TOP_CLASS - CODED_BITS) / 8 + 8)

typedef struct {
    uint16_t codes[CODES][256]; /* the code, then four bits of its length */
    uint8_t *next;
    uint64_t pending;
    unsigned pending_bits; /* below 8 between subintervals; they are already at `next` */
} level_writer;

typedef struct {
    uint16_t entries[CODES][1 << LONGEST_CODE]; /* by the next bits: the symbol, then eight bits of its length */
    size_t position;                            /* in bits */
    uint8_t bytes[];                            /* followed by BLOCK_LEVEL_BYTES zeros */
} level_reader;

void level_writer_start(level_writer *writer, uint8_t *bytes);
void write_levels(level_writer *writer, const subband_block *block, int subinterval);

/* Release it with free. Ask after each block whether its position has passed the end. */
level_reader *level_reader_new(const uint8_t *bytes, size_t size);
void read_levels(level_reader *reader, subband_block *block, int subinterval);

#endif
