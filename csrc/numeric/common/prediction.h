/* Linear prediction. Each tap is taken relative to a pivot in its own source, so flat areas are predicted exactly. */
#ifndef TRIAD_NUMERIC_PREDICTION_H
#define TRIAD_NUMERIC_PREDICTION_H

#include "numeric/common/window.h"
#include "simd/simd.h"

enum { DOUBLE_LANES = SIMD_BYTES / sizeof(double) };

/* For a whole row, the sum of the taps that do not wait for that row's samples. */
static inline void sum_parallel_taps(const row_window *w, const regression_predictor *p, double *restrict sums) {
    enum { VECTORS = 4 };
    const double *taps[MAX_TAPS], *pivots[MAX_TAPS];
    for (int k = 0; k < p->first_serial; k++) {
        taps[k] = window_row(w, p->taps[k].source, p->taps[k].dy) + p->taps[k].dx;
        pivots[k] = window_row(w, p->taps[k].source, -1);
    }
    for (int x = 0; x < w->image->image.width; x += VECTORS * DOUBLE_LANES) {
        vf64 sum[VECTORS] = {{0}};
        for (int k = 0; k < p->first_serial; k++) {
            UNROLLED_FOR (int v = 0; v < VECTORS; v++) {
                int at = x + v * DOUBLE_LANES;
                sum[v] += p->taps[k].weight * (load_f64(taps[k] + at) - load_f64(pivots[k] + at));
            }
        }
        memcpy(sums + x, sum, sizeof sum);
    }
}

/* NaN if a tap is missing. */
ALWAYS_INLINE double predict_regular(const regression_predictor *p, double sum, const double *here, double north) {
    for (int k = p->first_serial; k < p->tap_count; k++)
        sum += p->taps[k].weight * (here[p->taps[k].dx] - north);
    return north + sum;
}

/* The value that makes the mixed difference of order `columns` across and `rows` down vanish. */
static inline double extrapolate(const row_window *w, int x, int columns, int rows, double pivot) {
    static const int8_t BINOMIALS[MAX_REACH + 1][MAX_REACH + 1] = {
        {1},
        {1, -1},
        {1, -2, 1},
        {1, -3, 3, -1},
        {1, -4, 6, -4, 1},
        {1, -5, 10, -10, 5, -1},
        {1, -6, 15, -20, 15, -6, 1},
        {1, -7, 21, -35, 35, -21, 7, -1},
    };
    double sum = 0;
    for (int j = 0; j <= rows; j++)
        for (int i = j == 0; i <= columns; i++)
            sum += BINOMIALS[rows][j] * BINOMIALS[columns][i] * (window_row(w, 0, -j)[x - i] - pivot);
    return pivot - sum;
}

static inline double predict_polynomial(const row_window *w, const regression_predictor *p, int x, double pivot) {
    int left = 0, up = 0, most = min_int(p->edge_order, MAX_REACH);
    while (left < most && !is_missing(window_row(w, 0, 0)[x - left - 1]))
        left++;
    while (up < most && !is_missing(window_row(w, 0, -up - 1)[x]))
        up++;
    int columns = min_int(left, p->edge_order - min_int(up, p->edge_rows));
    double prediction = extrapolate(w, x, columns, min_int(up, p->edge_order - columns), pivot);
    return is_missing(prediction) ? extrapolate(w, x, left > up ? left : 0, left > up ? 0 : up, pivot) : prediction;
}

/* At an edge or a hole. NaN if the pixel has no neighbour at all. */
static NOINLINE double predict_irregular(const row_window *w, const regression_predictor *p, int x) {
    static const int8_t PIVOTS[][2] = {{-1, 0}, {0, -1}, {-1, 1}, {-1, -1}};
    for (size_t i = 0; i < sizeof PIVOTS / sizeof *PIVOTS; i++) {
        int dy = PIVOTS[i][0], dx = PIVOTS[i][1];
        double pivot = window_row(w, 0, dy)[x + dx], sum = 0;
        if (is_missing(pivot))
            continue;
        if (p->edge_order)
            return predict_polynomial(w, p, x, pivot);
        for (const regression_tap *tap = p->taps; tap < p->taps + p->tap_count; tap++) {
            double value = window_row(w, tap->source, tap->dy)[x + tap->dx];
            double term = tap->weight * (value - window_row(w, tap->source, dy)[x + dx]);
            sum += is_missing(term) ? 0 : term;
        }
        return pivot + sum;
    }
    return MISSING;
}

#endif
