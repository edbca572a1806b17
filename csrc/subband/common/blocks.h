/* What the subband encoder and decoder share: a block's transform, and its outline in the stream. */
#ifndef TRIAD_SUBBAND_COMMON_BLOCKS_H
#define TRIAD_SUBBAND_COMMON_BLOCKS_H

#include "entropy/syntax.h"
#include "simd/target.h"
#include "subband/subband.h"

#define SIDE SUBBAND_SIDE
#define BANDS 8
#define SUBINTERVALS (BANDS * BANDS)
#define VECTORS (SIDE / BANDS)
#define TOP_CLASS 15
#define BASIS_BITS 13
#define STEP_BITS 5    /* a step has this many more fraction bits than a coefficient */
#define PREFIX_BYTES 3 /* for the size of the outlines */

/* A matrix M, laid out for both products of M' X M. */
typedef struct {
    CACHE_ALIGNED int16_t row_pairs[SIDE * SIDE], columns[SIDE * SIDE];
} subband_matrix;

/* Levels 0, 1, 2, 3, 4... stand for 0, 1, -1, 2, -2... steps. Subintervals are numbered row by row. */
typedef struct {
    CACHE_ALIGNED uint16_t levels[SIDE * SIDE];
    int mean;
    uint8_t classes[SUBINTERVALS];
    bool dense[SUBINTERVALS]; /* which of its class's two codes a subinterval has */
} subband_block;

/* For each subinterval: its energy; in squared steps, the error that its levels remove less their price; all its
 * levels or-ed together; and their sum. */
typedef struct {
    float energy[SUBINTERVALS], worth[SUBINTERVALS];
    int32_t span[SUBINTERVALS], total[SUBINTERVALS];
} subband_survey;

struct subband_kernels {
    /* Sets a block's mean and levels. */
    void (*analyse)(const subband_matrix *, const int16_t *pixels, ptrdiff_t stride, int step, subband_block *,
                    subband_survey *);
    /* Levels outside the first `rows` and `columns`, both even, are zero. */
    void (*synthesise)(const subband_matrix *, const subband_block *, int rows, int columns, int step, int16_t *pixels,
                       ptrdiff_t stride);
};

SIMD_DECLARE(struct subband_kernels, subband_kernels);

void subband_load_matrix(subband_matrix *matrix, bool for_synthesis);

/* The models and the neighbouring blocks of a plane's outlines. Release it with free. */
typedef struct subband_outlines subband_outlines;
subband_outlines *subband_outlines_new(int width, int step);

/* Codes the mean, classes and densities of the next block. Its mean becomes the one that a decoder finds. Lists the
 * subintervals that have a class, in zigzag order, and returns how many they are. */
int subband_code_outline(subband_outlines *, syntax *, subband_block *, uint8_t kept[SUBINTERVALS]);

/* Where a subinterval starts among a block's levels. */
static inline int subinterval_start(int subinterval) {
    return VECTORS * (subinterval / BANDS * SIDE + subinterval % BANDS);
}

#endif
