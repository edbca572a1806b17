/* Fits the predictor weights, by iteratively reweighted least squares on a sample of the pixels. */
#ifndef TRIAD_PREDICTIVE_ENC_FIT_H
#define TRIAD_PREDICTIVE_ENC_FIT_H

#include "predictive/common/params.h"

/* Chooses the model and the weights, for parameters that have at least one plane. */
triad_status predictive_fit_weights(struct params *params, const uint16_t *value_maps, int effort, int target);

enum { FIT_ROW_MULTIPLE = 16, FIT_MAX_COLUMNS = 64 };

/* `rows` are `stride` floats apart, a multiple of FIT_ROW_MULTIPLE. Sums are the same on every SIMD target. */
struct fit_kernels {
    /* Adds the weighted products of the first `columns` columns to the lower triangle of `sums`. */
    void (*add_products)(const float *rows, int count, int stride, int columns, const float *weights,
                         double sums[][FIT_MAX_COLUMNS]);
    /* The absolute value of each row's dot product with `factors`, which are zero past `columns`. */
    void (*abs_dot_products)(const float *rows, int count, int stride, int columns, const float *factors,
                             float *results);
};

#endif
