/* What the subband encoder and decoder share: a block's transform, and its place in the stream. */
#ifndef TRIAD_SUBBAND_BLOCKS_H
#define TRIAD_SUBBAND_BLOCKS_H

#include "entropy/syntax.h"
#include "simd/level.h"
#include "subband/subband.h"

#define SIDE SUBBAND_SIDE
#define BANDS 8
#define VECTORS (SIDE / BANDS)
#define BASIS_BITS 13
#define STEP_BITS 5 /* a step has this many more fraction bits than a coefficient */

/* A matrix M, laid out for both products of M' X M. */
typedef struct {
    int16_t row_pairs[SIDE / 2][SIDE][2], columns[SIDE][SIDE];
} subband_matrix;

typedef struct {
    int32_t energy[BANDS][BANDS];
    int16_t peak[BANDS][BANDS];
} subband_survey;

struct subband_kernels {
    /* Returns the block's mean, which the coefficients lack. */
    int (*analyse)(const subband_matrix *, const int16_t *block, ptrdiff_t stride, int16_t coefficients[SIDE][SIDE],
                   subband_survey *);
    /* Coefficients outside the first `rows` and `columns`, both even, are zero. */
    void (*synthesise)(const subband_matrix *, int16_t coefficients[SIDE][SIDE], int rows, int columns, int mean,
                       int16_t *block, ptrdiff_t stride);
};

SIMD_DECLARE(struct subband_kernels, subband_kernels);

void subband_load_matrix(subband_matrix *matrix, bool for_synthesis);

typedef struct {
    int mean;
    uint8_t classes[BANDS][BANDS];
    int16_t levels[SIDE][SIDE]; /* only those of classes above 0 are read or written */
} subband_block;

/* The models and the neighbouring blocks of a plane's stream. Release it with free. */
typedef struct subband_stream subband_stream;
subband_stream *subband_stream_new(int width, int step);

/* The next block, in rows from the top left. Either way its mean becomes the one that a decoder finds. */
void subband_write_block(subband_stream *stream, range_encoder *writer, subband_block *block);
void subband_read_block(subband_stream *stream, range_decoder *reader, subband_block *block);

#endif
