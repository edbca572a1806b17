/* Least squares by Householder QR, a block of rows at a time. The normal equations would square the condition number,
 * and so lose the very digits that smooth binary64 data has to gain. */
#ifndef TRIAD_NUMERIC_LEAST_SQUARES_H
#define TRIAD_NUMERIC_LEAST_SQUARES_H

#include "numeric/common/prediction.h"

/* Sums are kept in SUM_LANES parts on every target, so that they round alike. */
enum { BLOCK_ROWS = 64, SUM_LANES = 8, MAX_COLUMNS = MAX_TAPS + 1 };

typedef double block_column[BLOCK_ROWS];

/* R, whose last column belongs to the samples to predict. */
typedef struct {
    double at[MAX_COLUMNS][MAX_COLUMNS];
} triangle;

ALWAYS_INLINE double dot(const double *a, const double *b) {
    vf64 sums[SUM_LANES / DOUBLE_LANES] = {{0}};
    UNROLLED_FOR (int i = 0; i < BLOCK_ROWS; i += DOUBLE_LANES) {
        sums[i % SUM_LANES / DOUBLE_LANES] += load_f64(a + i) * load_f64(b + i);
    }
    double s[SUM_LANES];
    memcpy(s, sums, sizeof s);
    return ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]));
}

ALWAYS_INLINE void subtract_multiple(double *restrict from, const double *restrict column, double factor) {
    UNROLLED_FOR (int i = 0; i < BLOCK_ROWS; i += DOUBLE_LANES) {
        store_f64(from + i, load_f64(from + i) - factor * load_f64(column + i));
    }
}

/* Destroys the block. */
static inline void absorb_block(triangle *r, block_column *block, int columns) {
    for (int j = 0; j < columns; j++) {
        double *row = r->at[j], energy = dot(block[j], block[j]), products[MAX_COLUMNS];
        if (energy < 0x1p-200)
            continue;
        double diagonal = -__builtin_copysign(__builtin_sqrt(row[j] * row[j] + energy), row[j]);
        double head = row[j] - diagonal, scale = 2 / (head * head + energy);
        row[j] = diagonal;
        for (int k = j + 1; k < columns; k++)
            products[k] = (head * row[k] + dot(block[j], block[k])) * scale;
        for (int k = j + 1; k < columns; k++) {
            row[k] -= products[k] * head;
            subtract_multiple(block[k], block[j], products[k]);
        }
    }
}

#endif
