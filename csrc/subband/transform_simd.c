/* The two-sided products of equations 4 and 6, in 16 bits. */
#include "simd/simd.h"
#include "subband/blocks.h"

#define CHUNKS (SIDE / SIMD_LANES)

SIMD_INLINE vi16 splat_pair(const int16_t *pair) {
    int32_t word;
    memcpy(&word, pair, sizeof word);
    return (vi16)splat_i32(word);
}

/* Two rows of a product, from two rows of the left factor and the first `pairs` row pairs of the right one. */
SIMD_INLINE void two_rows(const int16_t *left, const int16_t *right, int pairs, vi32 rows[2][CHUNKS]) {
    for (int c = 0; c < CHUNKS; c++)
        rows[0][c] = rows[1][c] = splat_i32(1 << (BASIS_BITS - 1));
    for (int p = 0; p < pairs; p++)
        for (int c = 0; c < CHUNKS; c++) {
            vi16 pair = load_i16(right + 2 * (p * SIDE + c * SIMD_LANES));
            rows[0][c] += madd_i16(splat_pair(left + 2 * p), pair);
            rows[1][c] += madd_i16(splat_pair(left + SIDE + 2 * p), pair);
        }
    for (int c = 0; c < CHUNKS; c++) {
        rows[0][c] >>= BASIS_BITS;
        rows[1][c] >>= BASIS_BITS;
    }
}

static void synthesise(const subband_matrix *matrix, int16_t in[SIDE][SIDE], int rows, int columns, int offset,
                       int16_t *out, ptrdiff_t stride) {
    int16_t halfway[SIDE * SIDE];
    vi32 sums[2][CHUNKS];
    for (int y = 0; y < rows; y += 2) {
        two_rows((const int16_t *)in + y * SIDE, (const int16_t *)matrix->row_pairs, columns / 2, sums);
        for (int c = 0; c < CHUNKS; c++)
            store_i16(halfway + y * SIDE + 2 * c * SIMD_LANES, pair_i32(sums[0][c], sums[1][c]));
    }
    for (int y = 0; y < SIDE; y += 2) {
        two_rows((const int16_t *)matrix->columns + y * SIDE, halfway, rows / 2, sums);
        for (int c = 0; c < CHUNKS; c++) {
            narrow_i16(out + y * stride + c * SIMD_LANES, sums[0][c] + offset);
            narrow_i16(out + (y + 1) * stride + c * SIMD_LANES, sums[1][c] + offset);
        }
    }
}

static void survey_band(int16_t rows[VECTORS][SIDE], int32_t energy[BANDS], int16_t peak[BANDS]) {
    int32_t energies[SIDE], peaks[SIDE];
    for (int x = 0; x < SIDE; x += SIMD_LANES) {
        vi32 sum = {0}, most = {0};
        for (int y = 0; y < VECTORS; y++) {
            vi32 size = abs_i32(widen_i16(&rows[y][x]));
            sum += madd_i16((vi16)size, (vi16)size);
            most = max_i32(most, size);
        }
        store_i32(energies + x, sum);
        store_i32(peaks + x, most);
    }
    for (int band = 0; band < BANDS; band++) {
        int32_t sum = 0, most = 0;
        for (int x = band * VECTORS; x < (band + 1) * VECTORS; x++) {
            sum += energies[x];
            most = peaks[x] > most ? peaks[x] : most;
        }
        energy[band] = sum;
        peak[band] = (int16_t)most;
    }
}

static int analyse(const subband_matrix *matrix, const int16_t *block, ptrdiff_t stride,
                   int16_t coefficients[SIDE][SIDE], subband_survey *survey) {
    int16_t centred[SIDE][SIDE];
    int sum = SIDE * SIDE / 2;
    for (int y = 0; y < SIDE; y++)
        for (int x = 0; x < SIDE; x++)
            sum += block[y * stride + x];
    int mean = sum >> 10;
    for (int y = 0; y < SIDE; y++)
        for (int x = 0; x < SIDE; x++)
            centred[y][x] = (int16_t)(block[y * stride + x] - mean);
    /* Analysis is the same product with the transposed matrix. */
    synthesise(matrix, centred, SIDE, SIDE, 0, (int16_t *)coefficients, SIDE);
    coefficients[0][0] = 0;
    for (int band = 0; band < BANDS; band++)
        survey_band(coefficients + band * VECTORS, survey->energy[band], survey->peak[band]);
    return mean;
}

const struct subband_kernels SIMD_NAME(subband_kernels) = {analyse, synthesise};
