/* From levels to pixels. Products of matrices can skip every frequency that is not coded. */
/* SIMD targets: all but avx512 */
#include "adaptive/common/matrix_product.h"
#include "adaptive/common/reconstruct.h"

enum { AMPLITUDE_BITS = 12, AMPLITUDE_LIMIT = (1 << 27) - 1, NORM_BITS = 13 };

/* A block's amplitudes, shifted right until their norm fits NORM_BITS. */
typedef struct {
    CACHE_ALIGNED int16_t at[PLACES];
    int width, height, shift;
} amplitudes;

ALWAYS_INLINE void dequantise(amplitudes *out, const block_levels *levels, const int16_t step_logs[BANDS], block b) {
    CACHE_ALIGNED uint32_t steps[BANDS];
    for (int band = 0; band < BANDS; band += SIMD_LANES)
        store_i32(steps + band, block_steps(step_logs + band, b));
    const uint8_t *bands = adaptive_shared.bands[block_shape(b)];
    const uint32_t *list = levels->list;
    size_t count = (size_t)levels->count;
    uint32_t sizes[PLACES], columns = 0, last_place = 0;
    uint64_t energy = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t place = list[i] % PLACES;
        uint64_t size = (uint64_t)steps[bands[place]] * (list[i] / PLACES);
        if (UNLIKELY(size > AMPLITUDE_LIMIT)) {
            size = AMPLITUDE_LIMIT;
            KEEP_LOOP;
        }
        sizes[i] = (uint32_t)size;
        energy += size * size;
        columns |= 1u << place % SPECTRUM;
        last_place = place > last_place ? place : last_place;
    }
    int shift = max_int((65 - __builtin_clzll(energy | 1)) / 2 - NORM_BITS, 0);
    out->width = bit_length(columns);
    out->height = (int)last_place / SPECTRUM + 1;
    out->shift = shift;
    for (ptrdiff_t v = 0; v < out->height; v += ROWS_AT_ONCE) {
        for (ptrdiff_t i = 0; i < ROWS_AT_ONCE * SPECTRUM; i += WORD_LANES)
            store_i16(out->at + v * SPECTRUM + i, splat_i16(0));
        KEEP_LOOP;
    }
    CACHE_ALIGNED int32_t signed_sizes[PLACES];
    for (size_t i = 0; i < count; i += SIMD_LANES) {
        vi32 signs = splat_i32(levels->signs[i / SIGNS_AT_ONCE] >> i % SIGNS_AT_ONCE);
        vi32 is_negative = (signs & 1 << lane_numbers()) > 0;
        vu32 size = (load_u32(sizes + i) + (1u << shift >> 1)) >> shift;
        store_u32(signed_sizes + i, (size ^ (vu32)is_negative) - (vu32)is_negative);
    }
    for (size_t i = 0; i < count; i++) {
        out->at[list[i] % PLACES] = (int16_t)signed_sizes[i];
        KEEP_LOOP;
    }
}

void reconstruct(int16_t *pixels, ptrdiff_t stride, const block_buffer *prediction, const block_levels *levels,
                 const int16_t steps[BANDS], block b, int transform, bool rim_only) {
    amplitudes waves;
    CACHE_ALIGNED int32_t middle[SPECTRUM / 2][SIMD_LANES];
    dequantise(&waves, levels, steps, b);
    const int16_t *across = (const int16_t *)basis_across(b, transform)->inverse;
    const int16_t *down = (const int16_t *)basis_down(b, transform)->inverse;
    int shift = AMPLITUDE_BITS + BASIS_BITS - 1 - waves.shift;
    vi32 sums[ROWS_AT_ONCE];
    ptrdiff_t width = block_width(b), height = block_height(b), rows = waves.height;
    ptrdiff_t terms_across = (waves.width + 1) >> 1, terms_down = (rows + 1) >> 1;
    for (ptrdiff_t x = 0; x < width; x += SIMD_LANES) {
        for (ptrdiff_t v = 0; v < rows; v += ROWS_AT_ONCE) {
            multiply(sums, (factor){waves.at + v * SPECTRUM, SPECTRUM / 2, 1}, across + 2 * x, ROOT, terms_across);
            store_paired(middle + (v >> 1), sums, BASIS_BITS + 1);
        }
        ptrdiff_t first_row = rim_only && x + SIMD_LANES < width ? height - ROWS_AT_ONCE : 0;
        for (ptrdiff_t y = first_row; y < height; y += ROWS_AT_ONCE) {
            multiply(sums, (factor){down + 2 * y, 1, ROOT}, (const int16_t *)middle, SIMD_LANES, terms_down);
            const int16_t *from = prediction->at + y * ROOT + x;
            int16_t *to = pixels + y * stride + x;
            for (ptrdiff_t row = 0; row < ROWS_AT_ONCE; row++, to += stride) {
                vi32 value = widen_i16(from + row * ROOT) + rounded(sums[row], shift);
                narrow_i16(to, clamp_i32(value, -PLANE_LIMIT, PLANE_LIMIT));
            }
        }
    }
}
