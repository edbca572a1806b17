/* Gaussian elimination on the normal equations of four phases at once. */
/* SIMD targets: all but avx512 */
#include "predictive/enc/training_set.h"
#include "simd/simd.h"

typedef int64_t phase_masks __attribute__((vector_size(sizeof(phase_doubles))));

/* A macro, since a target with narrower vectors cannot pass these to a function. */
#define REPLACE_WHERE(value, mask, with)                                                                               \
    ((value) = (phase_doubles)(((phase_masks)(value) & ~(phase_masks)(mask)) |                                         \
                               ((phase_masks)((with) - (phase_doubles){0}) & (phase_masks)(mask))))

/* Takes from a row the multiples of all earlier rows, in their order. `count` entries stay in registers meanwhile. */
ALWAYS_INLINE void reduce_entries(phase_doubles *const *rows, int row, int first, int count,
                                  const phase_doubles *ratios) {
    phase_doubles entries[4];
    UNROLLED_FOR (int j = 0; j < count; j++)
        entries[j] = rows[row][first + j];
    for (int i = 0; i < row; i++)
        UNROLLED_FOR (int j = 0; j < count; j++)
            entries[j] -= ratios[i] * rows[i][first + j];
    UNROLLED_FOR (int j = 0; j < count; j++)
        rows[row][first + j] = entries[j];
}

static void eliminate(phase_doubles *const *rows, int columns) {
    phase_doubles ratios[MAX_COLUMNS];
    for (int row = 0; row < columns; row++) {
        phase_doubles *pivot = &rows[row][row];
        *pivot += 4 + 1e-6 * *pivot; /* the ridge outweighs the rounding of the sums */
        for (int i = 0; i < row; i++)
            ratios[i] = rows[i][row] / rows[i][i];
        int j = row;
        for (; j + 4 <= columns; j += 4)
            reduce_entries(rows, row, j, 4, ratios);
        if (columns - j == 3)
            reduce_entries(rows, row, j, 3, ratios);
        else if (columns - j == 2)
            reduce_entries(rows, row, j, 2, ratios);
        else if (columns - j == 1)
            reduce_entries(rows, row, j, 1, ratios);
        REPLACE_WHERE(*pivot, *pivot < 1, 1);
    }
}

static void solve(phase_doubles *products, int columns, int precision, phase_floats *factors) {
    phase_doubles *rows[MAX_COLUMNS], found[MAX_COLUMNS];
    for (int row = 0; row < columns; row++)
        rows[row] = products + triangle_index(columns, 0, row);
    eliminate(rows, columns);
    /* Adding this leaves no room for bits below the precision. */
    double rounder = 0x1.8p52 / (1 << precision);
    int last = columns - 1;
    /* Each factor is rounded as it is found, so that those found later make up for it. */
    for (int i = last - 1; i >= 0; i--) {
        phase_doubles factor = rows[i][last];
        for (int j = i + 1; j < last; j++)
            factor -= rows[i][j] * found[j];
        factor /= rows[i][i];
        REPLACE_WHERE(factor, ~(factor > -8), -8);
        REPLACE_WHERE(factor, factor > 8, 8);
        found[i] = factor + rounder - rounder;
        factors[i] = __builtin_convertvector(found[i], phase_floats);
    }
    factors[last] = -1 - (phase_floats){0};
}

const solve_fn SIMD_NAME(predictive_solve) = solve;
