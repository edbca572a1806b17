/* What the subband encoder and decoder share: a block's transform, and its side information. */
#ifndef TRIAD_SUBBAND_COMMON_BLOCKS_H
#define TRIAD_SUBBAND_COMMON_BLOCKS_H

#include "entropy/syntax.h"
#include "simd/target.h"
#include "subband/subband.h"

#define SIDE SUBBAND_SIDE
#define BANDS 8
#define SUBINTERVALS (BANDS * BANDS)
#define VECTORS (SIDE / BANDS)
#define MAX_CLASS 15
#define BASIS_BITS 13
#define STEP_BITS 5    /* a step has this many more fraction bits than a coefficient */
#define PREFIX_BYTES 3 /* for the size of the side information */

/* A matrix M, laid out for both products of M' X M. */
typedef struct {
    CACHE_ALIGNED int16_t row_pairs[SIDE * SIDE], columns[SIDE * SIDE];
} subband_matrix;

/* Quantised coefficients 0, 1, 2, 3, 4... stand for 0, 1, -1, 2, -2... steps. Subintervals are numbered row by row. */
typedef struct {
    CACHE_ALIGNED uint16_t coeffs[SIDE * SIDE];
    int mean;
    uint8_t classes[SUBINTERVALS];
    bool dense[SUBINTERVALS]; /* which of its class's two codes a subinterval has */
} subband_block;

/* For each subinterval: its energy; in squared steps, the distortion that its coefficients remove less their rate; the
 * OR of its coefficients; and their sum. */
typedef struct {
    float energy[SUBINTERVALS], rd_gain[SUBINTERVALS];
    int32_t span[SUBINTERVALS], total[SUBINTERVALS];
} subband_stats;

struct subband_kernels {
    /* Sets a block's mean and coefficients. */
    void (*analyse)(const subband_matrix *, const int16_t *pixels, ptrdiff_t stride, int step, subband_block *,
                    subband_stats *);
    /* Coefficients outside the first `rows` and `columns`, both even, are zero. */
    void (*synthesise)(const subband_matrix *, const subband_block *, int rows, int columns, int step, int16_t *pixels,
                       ptrdiff_t stride);
};

SIMD_DECLARE(struct subband_kernels, subband_kernels);

void subband_load_matrix(subband_matrix *matrix, bool for_synthesis);

/* The models and the neighbouring blocks for a plane's side information. Release it with free. */
typedef struct subband_side_info subband_side_info;
subband_side_info *subband_side_info_new(int width, int step);

/* Codes the mean, classes and densities of the next block. Its mean becomes the one that a decoder finds. Lists the
 * subintervals that have a class, in zigzag order, and returns how many they are. */
int subband_code_side_info(subband_side_info *, syntax *, subband_block *, uint8_t kept[SUBINTERVALS]);

/* Where a subinterval starts among a block's coefficients. */
static inline int subinterval_start(int subinterval) {
    return VECTORS * (subinterval / BANDS * SIDE + subinterval % BANDS);
}

#endif
