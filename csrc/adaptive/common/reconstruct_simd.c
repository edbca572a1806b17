/* The inverse transform is a matrix product, which can skip every frequency that is not coded. */
/* SIMD targets: all but avx512 */
#include "adaptive/common/matrix_product.h"
#include "adaptive/common/reconstruct.h"

enum { AMPLITUDE_BITS = 12, AMPLITUDE_LIMIT = (1 << 27) - 1, NORM_BITS = 13 };

/* A block's dequantised coefficients, shifted right until their norm fits NORM_BITS. */
typedef struct {
    CACHE_ALIGNED int16_t at[POSITIONS];
    int width, height, shift;
} amplitudes;

ALWAYS_INLINE void dequantise(amplitudes *out, const block_coeffs *coeffs, const int16_t step_logs[BANDS], block b) {
    CACHE_ALIGNED uint32_t steps[BANDS];
    for (int band = 0; band < BANDS; band += SIMD_LANES)
        store_i32(steps + band, block_steps(step_logs + band, b));
    const uint8_t *bands = adaptive_tables.bands[block_shape(b)];
    const uint32_t *list = coeffs->list;
    size_t count = (size_t)coeffs->count;
    uint32_t magnitudes[POSITIONS], columns = 0, last_position = 0;
    uint64_t energy = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t position = list[i] % POSITIONS;
        uint64_t magnitude = (uint64_t)steps[bands[position]] * (list[i] / POSITIONS);
        if (UNLIKELY(magnitude > AMPLITUDE_LIMIT)) {
            magnitude = AMPLITUDE_LIMIT;
            KEEP_LOOP;
        }
        magnitudes[i] = (uint32_t)magnitude;
        energy += magnitude * magnitude;
        columns |= 1u << position % SPECTRUM;
        last_position = position > last_position ? position : last_position;
    }
    int shift = max_int((65 - __builtin_clzll(energy | 1)) / 2 - NORM_BITS, 0);
    out->width = bit_length(columns | 1);
    out->height = (int)last_position / SPECTRUM + 1;
    out->shift = shift;
    for (ptrdiff_t v = 0; v < out->height; v += ROWS_AT_ONCE) {
        for (ptrdiff_t i = 0; i < ROWS_AT_ONCE * SPECTRUM; i += WORD_LANES)
            store_i16(out->at + v * SPECTRUM + i, splat_i16(0));
        KEEP_LOOP;
    }
    CACHE_ALIGNED int32_t signed_values[POSITIONS];
    for (size_t i = 0; i < count; i += SIMD_LANES) {
        vi32 signs = splat_i32(coeffs->signs[i / SIGNS_AT_ONCE] >> i % SIGNS_AT_ONCE);
        vi32 is_negative = (signs & 1 << lane_indices()) > 0;
        vu32 magnitude = (load_u32(magnitudes + i) + (1u << shift >> 1)) >> shift;
        store_u32(signed_values + i, (magnitude ^ (vu32)is_negative) - (vu32)is_negative);
    }
    for (size_t i = 0; i < count; i++) {
        out->at[list[i] % POSITIONS] = (int16_t)signed_values[i];
        KEEP_LOOP;
    }
}

/* Four rows of a product, with the even and the odd columns apart. Paired again, they are 16-bit rows. */
typedef struct {
    vu32 at[ROWS_AT_ONCE][2];
} split_rows;

/* Each pair on the left multiplies two vectors of pairs on the right. `rows` has the offsets of the left's rows. */
ALWAYS_INLINE split_rows multiply_split(const int16_t *left, const int rows[ROWS_AT_ONCE], ptrdiff_t left_term,
                                        const int16_t *right, ptrdiff_t right_term, ptrdiff_t terms, int shift) {
    split_rows sums;
    UNROLLED_FOR (int row = 0; row < ROWS_AT_ONCE; row++)
        sums.at[row][0] = sums.at[row][1] = splat_u32(1u << (shift - 1));
    do {
        vi16 even = load_i16(right), odd = load_i16(right + right_term / 2);
        UNROLLED_FOR (int row = 0; row < ROWS_AT_ONCE; row++) {
            vi16 pair = splat_pair(left + rows[row]);
            sums.at[row][0] += (vu32)madd_i16(pair, even);
            sums.at[row][1] += (vu32)madd_i16(pair, odd);
        }
        left += left_term;
        right += right_term;
    } while (--terms);
    return sums;
}

void reconstruct(int16_t *pixels, ptrdiff_t stride, const block_buffer *prediction, const block_coeffs *coeffs,
                 const int16_t step_logs[BANDS], block b, int transform, bool edges_only) {
    enum { BASIS_TERM = 2 * SUPERBLOCK, ACROSS_SHIFT = BASIS_BITS + 1 };
    static const int coeff_rows[] = {0, SPECTRUM, 2 * SPECTRUM, 3 * SPECTRUM},
                     basis_rows[] = {0, SUPERBLOCK, 2, SUPERBLOCK + 2};
    amplitudes in;
    vi16 middle[SPECTRUM / 2][2];
    dequantise(&in, coeffs, step_logs, b);
    const int16_t *across = (const int16_t *)basis_across(b, transform)->inverse;
    const int16_t *down = (const int16_t *)basis_down(b, transform)->inverse;
    int shift = AMPLITUDE_BITS + BASIS_BITS - 1 - in.shift;
    ptrdiff_t width = block_width(b), height = block_height(b), rows = in.height;
    ptrdiff_t terms_across = (in.width + 1) >> 1, terms_down = (rows + 1) >> 1;
    for (ptrdiff_t x = 0; x < width; x += WORD_LANES) {
        for (ptrdiff_t v = 0; v < rows; v += ROWS_AT_ONCE) {
            split_rows sums =
                multiply_split(in.at + v * SPECTRUM, coeff_rows, 2, across + x, BASIS_TERM, terms_across, ACROSS_SHIFT);
            UNROLLED_FOR (int i = 0; i < ROWS_AT_ONCE; i++)
                middle[(v >> 1) + i / 2][i % 2] =
                    pair_i32((vi32)sums.at[i & 2][i % 2] >> ACROSS_SHIFT, (vi32)sums.at[i | 1][i % 2] >> ACROSS_SHIFT);
        }
        ptrdiff_t first_row = edges_only && x + WORD_LANES < width ? height - ROWS_AT_ONCE : 0;
        for (ptrdiff_t y = first_row; y < height; y += ROWS_AT_ONCE) {
            split_rows sums = multiply_split(down + y, basis_rows, BASIS_TERM, (const int16_t *)middle, 2 * WORD_LANES,
                                             terms_down, shift);
            UNROLLED_FOR (ptrdiff_t row = 0; row < ROWS_AT_ONCE; row++) {
                vi16 residual = pair_i32((vi32)sums.at[row][0] >> shift, (vi32)sums.at[row][1] >> shift);
                vi16 base = load_i16(prediction->at + (y + row) * SUPERBLOCK + x);
                /* The sum could overflow, so the residual is clamped instead. */
                residual = max_i16(min_i16(residual, sub_i16(splat_i16(PLANE_LIMIT), base)),
                                   sub_i16(splat_i16(-PLANE_LIMIT), base));
                store_i16(pixels + (y + row) * stride + x, add_i16(base, residual));
            }
        }
    }
}
