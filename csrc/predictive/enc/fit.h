/* The encoder's choice of predictor weights, by reweighted least squares on a sample of the pixels. */
#ifndef TRIAD_PREDICTIVE_ENC_FIT_H
#define TRIAD_PREDICTIVE_ENC_FIT_H

#include "predictive/common/params.h"

/* Completes a plan that has planes.  */
triad_status fit_plan(struct plan *plan, const uint16_t *levels, int effort, int simd_level);

enum { FIT_ROW_MULTIPLE = 16, FIT_MAX_COLUMNS = 64 };

/* `rows` are `stride` floats apart, a multiple of FIT_ROW_MULTIPLE. Sums come out the same at every vector width. */
struct fit_kernels {
    /* Adds the weighted products of the first `columns` columns to the lower triangle of `sums`. */
    void (*add_products)(const float *rows, int count, int stride, int columns, const float *weights,
                         double sums[][FIT_MAX_COLUMNS]);
    /* The size of each row's dot product with `factors`, which are zero past `columns`. */
    void (*dot_sizes)(const float *rows, int count, int stride, int columns, const float *factors, float *sizes);
};

#endif
