/* The transform's matrix. */
#include "subband/common/blocks.h"

static const int16_t basis[SIDE * SIDE] = {
#include "tables/subband_basis.inc"
};

void subband_load_matrix(subband_matrix *matrix, bool for_synthesis) {
    for (int row = 0; row < SIDE; row++)
        for (int column = 0; column < SIDE; column++) {
            int16_t entry = for_synthesis ? basis[row * SIDE + column] : basis[column * SIDE + row];
            matrix->row_pairs[2 * (row / 2 * SIDE + column) + row % 2] = matrix->columns[column * SIDE + row] = entry;
        }
}
