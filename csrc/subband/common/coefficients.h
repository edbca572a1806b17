/* A subinterval's sixteen coefficients, in zigzag order under fixed Huffman codes. Bits go highest first. */
#ifndef TRIAD_SUBBAND_COMMON_COEFFICIENTS_H
#define TRIAD_SUBBAND_COMMON_COEFFICIENTS_H

#include "subband/common/blocks.h"

#define CODED_BITS 4 /* of a coefficient; any lower bits are bypass bits */
#define CODES (2 * CODED_BITS)
#define MAX_CODE_BITS 12
/* The most that a block's coefficients can take, and the bytes beyond that which reading or writing them may touch. */
#define BLOCK_COEFF_BYTES (SIDE * SIDE * (MAX_CODE_BITS / 2 + MAX_CLASS - CODED_BITS) / 8 + 8)

typedef struct {
    uint16_t codes[CODES][256]; /* the code, then four bits of its length */
    uint8_t *next;
    uint64_t pending;
    unsigned pending_bits; /* below 8 between subintervals; they are already at `next` */
} coeff_writer;

typedef struct {
    uint16_t entries[CODES][1 << MAX_CODE_BITS]; /* by the next bits: the symbol, then eight bits of its length */
    size_t position;                             /* in bits */
    uint8_t bytes[];                             /* followed by BLOCK_COEFF_BYTES zeros */
} coeff_reader;

void subband_start_writer(coeff_writer *writer, uint8_t *bytes);
void subband_write_coeffs(coeff_writer *writer, const subband_block *block, int subinterval);

/* Release it with free. Ask after each block whether its position has passed the end. */
coeff_reader *subband_reader_new(const uint8_t *bytes, size_t size);
void subband_read_coeffs(coeff_reader *reader, subband_block *block, int subinterval);

#endif
