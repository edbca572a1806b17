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
    out->width = bit_length(columns);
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

void reconstruct(int16_t *pixels, ptrdiff_t stride, const block_buffer *prediction, const block_coeffs *coeffs,
                 const int16_t step_logs[BANDS], block b, int transform, bool edges_only) {
    amplitudes coeffs_in;
    CACHE_ALIGNED int32_t middle[SPECTRUM / 2][SIMD_LANES];
    dequantise(&coeffs_in, coeffs, step_logs, b);
    const int16_t *across = (const int16_t *)basis_across(b, transform)->inverse;
    const int16_t *down = (const int16_t *)basis_down(b, transform)->inverse;
    int shift = AMPLITUDE_BITS + BASIS_BITS - 1 - coeffs_in.shift;
    vi32 sums[ROWS_AT_ONCE];
    ptrdiff_t width = block_width(b), height = block_height(b), rows = coeffs_in.height;
    ptrdiff_t terms_across = (coeffs_in.width + 1) >> 1, terms_down = (rows + 1) >> 1;
    for (ptrdiff_t x = 0; x < width; x += SIMD_LANES) {
        for (ptrdiff_t v = 0; v < rows; v += ROWS_AT_ONCE) {
            multiply(sums, (factor){coeffs_in.at + v * SPECTRUM, SPECTRUM / 2, 1}, across + 2 * x, SUPERBLOCK,
                     terms_across);
            store_paired(middle + (v >> 1), sums, BASIS_BITS + 1);
        }
        ptrdiff_t first_row = edges_only && x + SIMD_LANES < width ? height - ROWS_AT_ONCE : 0;
        for (ptrdiff_t y = first_row; y < height; y += ROWS_AT_ONCE) {
            multiply(sums, (factor){down + 2 * y, 1, SUPERBLOCK}, (const int16_t *)middle, SIMD_LANES, terms_down);
            const int16_t *from = prediction->at + y * SUPERBLOCK + x;
            int16_t *to = pixels + y * stride + x;
            for (ptrdiff_t row = 0; row < ROWS_AT_ONCE; row++, to += stride) {
                vi32 value = widen_i16(from + row * SUPERBLOCK) + rounded(sums[row], shift);
                narrow_i16(to, clamp_i32(value, -PLANE_LIMIT, PLANE_LIMIT));
            }
        }
    }
}
