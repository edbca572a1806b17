/* The two-sided products of equations 4 and 6, in 16 bits. */
/* SIMD targets: all */
#include "simd/cross_lane.h"
#include "subband/common/blocks.h"

#define ROUNDING 0.39f
#define NONZERO_COST 0.45f /* in squared steps, for each coefficient that is not zero */
#define CHUNKS (SIDE / SIMD_LANES)

/* Two rows of a product, from two rows of the left factor and the first `pairs` row pairs of the right one. */
ALWAYS_INLINE void two_rows(const int16_t *left, const int16_t *right, int pairs, vi32 rows[2][CHUNKS]) {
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

/* M' X M + offset, where X is zero outside its first `rows` and `columns`. */
static void product(const subband_matrix *matrix, const int16_t *in, int rows, int columns, int offset, int16_t *out,
                    ptrdiff_t stride) {
    CACHE_ALIGNED int16_t halfway[SIDE * SIDE];
    vi32 sums[2][CHUNKS];
    for (int y = 0; y < rows; y += 2) {
        two_rows(in + y * SIDE, matrix->row_pairs, columns / 2, sums);
        for (int c = 0; c < CHUNKS; c++)
            store_i16(halfway + y * SIDE + 2 * c * SIMD_LANES, pair_i32(sums[0][c], sums[1][c]));
    }
    for (int y = 0; y < SIDE; y += 2) {
        two_rows(matrix->columns + y * SIDE, halfway, rows / 2, sums);
        for (int c = 0; c < CHUNKS; c++) {
            narrow_i16(out + y * stride + c * SIMD_LANES, sums[0][c] + offset);
            narrow_i16(out + (y + 1) * stride + c * SIMD_LANES, sums[1][c] + offset);
        }
    }
}

static void synthesise(const subband_matrix *matrix, const subband_block *block, int rows, int columns, int step,
                       int16_t *pixels, ptrdiff_t stride) {
    CACHE_ALIGNED int16_t coefficients[SIDE * SIDE];
    for (int i = 0; i < rows * SIDE; i += SIMD_LANES) {
        const vi32 coeff = widen_u16(block->coeffs + i), negative = (coeff & 1) - 1;
        const vi32 size = (((coeff + 1) >> 1) * step + (1 << (STEP_BITS - 1))) >> STEP_BITS;
        narrow_i16(coefficients + i, (size ^ negative) - negative);
    }
    product(matrix, coefficients, rows, columns, block->mean, pixels, stride);
}

/* A subband_stats of each column of each band. */
typedef struct {
    float energy[BANDS * SIDE], rd_gain[BANDS * SIDE];
    int32_t span[BANDS * SIDE], total[BANDS * SIDE];
} column_stats;

ALWAYS_INLINE void quantise(const int16_t *coefficients, int step, uint16_t *coeffs, column_stats *columns) {
    const float per_step = (float)(1 << STEP_BITS) / (float)step;
    for (int at = 0; at < BANDS * SIDE; at += SIMD_LANES) {
        vf32 energy = {0}, rd_gain = {0};
        vi32 span = {0}, total = {0};
        for (int y = 0; y < VECTORS; y++) {
            const int i = (at / SIDE * VECTORS + y) * SIDE + at % SIDE;
            const vi32 value = widen_i16(coefficients + i);
            const vf32 size = abs_f32(to_f32(value)) * per_step;
            const vi32 steps = min_i32(truncate_f32(size + ROUNDING), splat_i32((1 << (MAX_CLASS - 1)) - 1));
            const vi32 coeff = max_i32(steps + steps + (value > 0), splat_i32(0));
            narrow_u16(coeffs + i, coeff);
            energy += size * size;
            rd_gain += max_f32(to_f32(steps) * (size + size - to_f32(steps)) - NONZERO_COST, splat_f32(0));
            span |= coeff;
            total += coeff;
        }
        store_f32(columns->energy + at, energy);
        store_f32(columns->rd_gain + at, rd_gain);
        store_i32(columns->span + at, span);
        store_i32(columns->total + at, total);
    }
}

static void analyse(const subband_matrix *matrix, const int16_t *pixels, ptrdiff_t stride, int step,
                    subband_block *block, subband_stats *restrict stats) {
    CACHE_ALIGNED int16_t centred[SIDE * SIDE], coefficients[SIDE * SIDE];
    vi32 sums = {0};
    for (int y = 0; y < SIDE; y++)
        for (int x = 0; x < SIDE; x += 2 * SIMD_LANES)
            sums += madd_i16(load_i16(pixels + y * stride + x), splat_i16(1));
    block->mean = (reduce_add_i32(sums) + SIDE * SIDE / 2) >> 10;
    for (int y = 0; y < SIDE; y++)
        for (int x = 0; x < SIDE; x += 2 * SIMD_LANES)
            store_i16(centred + y * SIDE + x, load_i16(pixels + y * stride + x) - (int16_t)block->mean);
    product(matrix, centred, SIDE, SIDE, 0, coefficients, SIDE);
    coefficients[0] = 0;
    column_stats c;
    quantise(coefficients, step, block->coeffs, &c);
    for (int i = 0, x = 0; i < SUBINTERVALS; i++, x += VECTORS) {
        stats->energy[i] = c.energy[x] + c.energy[x + 1] + c.energy[x + 2] + c.energy[x + 3];
        stats->rd_gain[i] = c.rd_gain[x] + c.rd_gain[x + 1] + c.rd_gain[x + 2] + c.rd_gain[x + 3];
        stats->span[i] = c.span[x] | c.span[x + 1] | c.span[x + 2] | c.span[x + 3];
        stats->total[i] = c.total[x] + c.total[x + 1] + c.total[x + 2] + c.total[x + 3];
    }
}

const struct subband_kernels SIMD_NAME(subband_kernels) = {analyse, synthesise};
