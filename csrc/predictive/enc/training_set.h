/* The sampled pixels that the weights are fitted to, and the SIMD kernels of the fit.
 *
 * A sample's columns hold, for each plane, the neighbours other than the west one and then the pixel itself, all less
 * the west neighbour. So a plane's own sample is the last of the columns that bear on it.
 *
 * Each phase has its own samples, cut into chunks that are summed apart. A vector holds one column of the n-th sample
 * of a few chunks, with a lane for each phase of each chunk; those chunks are a batch. Lanes never mix, so every sum is
 * taken in the same order on every SIMD target. */
#ifndef TRIAD_PREDICTIVE_ENC_TRAINING_SET_H
#define TRIAD_PREDICTIVE_ENC_TRAINING_SET_H

#include "predictive/common/params.h"
#include "simd/target.h"

/* Pixels are sampled in runs along a row, so that each has neighbours that tell how large residuals are there. */
enum { RUN = 4, MARGIN_TOP = 3, MARGIN_LEFT = 4, MARGIN_RIGHT = 3 };

enum {
    MAX_CHUNK = 96,
    COLUMN_PITCH = MAX_CHUNK + 2, /* in vectors; the gap keeps columns out of each other's cache sets */
    COLUMN_MULTIPLE = 8,          /* zero columns pad to this */
    MAX_COLUMNS = 64,
};
/* These come before a batch's own columns. */
enum { ERROR_COLUMN, WEIGHT_COLUMN, FIRST_COLUMN };

/* A lane for each phase. */
typedef float phase_floats __attribute__((vector_size(PHASES * sizeof(float))));
typedef double phase_doubles __attribute__((vector_size(PHASES * sizeof(double)), aligned(sizeof(double))));

struct training_set {
    int per_phase;        /* samples; it is even */
    int padded_columns;   /* without the first two */
    int chunk;            /* samples in a chunk; even, and the same on every target */
    int chunks_per_batch; /* the target's */
    phase_floats *batches;
};

static inline int batch_count(const struct training_set *set) {
    return (set->per_phase - 1) / (set->chunks_per_batch * set->chunk) + 1;
}

/* The vectors in each column of a batch. Its last chunks may end in samples of zeros, which add nothing. */
static inline int batch_length(const struct training_set *set, int batch) {
    return min_int(set->per_phase - batch * set->chunks_per_batch * set->chunk, set->chunk);
}

/* In phase_floats. */
static inline size_t batch_size(const struct training_set *set) {
    return (size_t)(FIRST_COLUMN + set->padded_columns) * COLUMN_PITCH * (size_t)set->chunks_per_batch;
}

/* A sample's entry in ERROR_COLUMN. */
static inline phase_floats *sample_of(const struct training_set *set, int sample) {
    int chunk = sample / set->chunk, per_batch = set->chunks_per_batch;
    return set->batches + chunk / per_batch * batch_size(set) + sample % set->chunk * per_batch + chunk % per_batch;
}

/* The entries with i >= j of a symmetric matrix, column by column. */
static inline int triangle_size(int columns) { return columns * (columns + 1) / 2; }
static inline int triangle_index(int columns, int i, int j) { return j * columns - triangle_size(j) + i; }

/* Fills the set from a grid of `across` runs by `down` pairs of rows. */
typedef void (*gather_fn)(const struct training_set *set, const struct params *params, const uint16_t *value_maps,
                          int across, int down);

/* These use the first `columns` columns, an even number. */
struct fit_kernels {
    int chunks_per_batch;
    /* Sets each error to the magnitude of the sample's dot product with `factors`, which are zero past `columns`. */
    void (*measure_errors)(const struct training_set *set, int columns, const phase_floats *factors);
    /* The triangle of sums of products, with each sample weighted according to the errors. */
    void (*sum_products)(const struct training_set *set, int columns, phase_doubles *products);
};

/* Solves each lane's least-squares problem for the last column, with factors rounded to `precision` bits. It destroys
 * the triangle of products, and leaves the weighted sum of squared errors in its last entry. */
typedef void (*solve_fn)(phase_doubles *products, int columns, int precision, phase_floats *factors);

SIMD_DECLARE(gather_fn, predictive_gather);
SIMD_DECLARE(struct fit_kernels, predictive_fit);
SIMD_DECLARE(solve_fn, predictive_solve);

#endif
