#include "adaptive/transform.h"

#include "adaptive/tables.h"

enum { ROWS_AT_ONCE = 4, AMPLITUDE_BITS = 12, AMPLITUDE_LIMIT = (1 << 27) - 1, NORM_BITS = 13 };

/* Pairs of 16-bit values, and the distances in pairs from one row, and from one term of a sum, to the next. */
typedef struct {
    const int16_t *at;
    int row, term;
} factor;

/* Four rows of a product. Each pair on the left multiplies a vector of pairs on the right. */
ADAPTIVE_INLINE void multiply(vi32 sums[ROWS_AT_ONCE], factor left, const int16_t *right, int right_term, int terms) {
    vu32 totals[ROWS_AT_ONCE] = {0};
    for (int term = 0; term < terms; term++) {
        vi16 pairs = load_i16(right + 2 * term * right_term);
        for (int row = 0; row < ROWS_AT_ONCE; row++) {
            int32_t pair;
            memcpy(&pair, left.at + 2 * (row * left.row + term * left.term), sizeof pair);
            totals[row] += (vu32)madd_i16((vi16)splat_i32(pair), pairs);
        }
    }
    for (int row = 0; row < ROWS_AT_ONCE; row++)
        sums[row] = (vi32)totals[row];
}

ADAPTIVE_INLINE vi32 rounded(vi32 v, int shift) { return (vi32)((vu32)v + (1u << (shift - 1))) >> shift; }

/* Stores four rows as the two rows of pairs that the second pass wants. */
ADAPTIVE_INLINE void store_paired(int32_t rows[][SIMD_LANES], const vi32 sums[ROWS_AT_ONCE], int shift) {
    store_i16(rows[0], pair_i32(rounded(sums[0], shift), rounded(sums[1], shift)));
    store_i16(rows[1], pair_i32(rounded(sums[2], shift), rounded(sums[3], shift)));
}

static const basis *basis_across(block b, int transform) {
    return &adaptive_shared.bases[transform & SINE_ACROSS][b.width_log - CELL_LOG];
}

static const basis *basis_down(block b, int transform) {
    return &adaptive_shared.bases[transform / SINE_DOWN][b.height_log - CELL_LOG];
}

ADAPTIVE_INLINE void forward_across(int32_t middle[][SIMD_LANES], const int16_t *residual, const int16_t *waves,
                                    int width, int height) {
    vi32 sums[ROWS_AT_ONCE];
    for (int y = 0; y < height; y += ROWS_AT_ONCE) {
        multiply(sums, (factor){residual + y * ROOT, ROOT / 2, 1}, waves, SPECTRUM, width / 2);
        store_paired(middle + y / 2, sums, 16);
    }
}

ADAPTIVE_INLINE void forward_down(int32_t *out, int32_t middle[][SIMD_LANES], const int16_t *waves, int height) {
    vi32 sums[ROWS_AT_ONCE];
    for (int v = 0; v < least(height, SPECTRUM); v += ROWS_AT_ONCE) {
        multiply(sums, (factor){waves + 2 * v, 1, SPECTRUM}, (const int16_t *)middle, SIMD_LANES, height / 2);
        for (int row = 0; row < ROWS_AT_ONCE; row++)
            store_i32(out + (v + row) * SPECTRUM, sums[row]);
    }
}

/* Short sides are the common ones, and get loops of known length. */
void forward_transform(spectrum *out, const block_buffer *residual, block b, int transform) {
    ADAPTIVE_ALIGNED int32_t middle[ROOT / 2][SIMD_LANES];
    const int16_t *across = (const int16_t *)basis_across(b, transform)->forward;
    const int16_t *down = (const int16_t *)basis_down(b, transform)->forward;
    int width = block_width(b), height = block_height(b);
    for (int u = 0; u < spectrum_width(b); u += SIMD_LANES) {
        if (width == 4)
            forward_across(middle, residual->at, across + 2 * u, 4, height);
        else if (width == 8)
            forward_across(middle, residual->at, across + 2 * u, 8, height);
        else
            forward_across(middle, residual->at, across + 2 * u, width, height);
        if (height == 4)
            forward_down((int32_t *)out + u, middle, down, 4);
        else if (height == 8)
            forward_down((int32_t *)out + u, middle, down, 8);
        else
            forward_down((int32_t *)out + u, middle, down, height);
    }
}

/* step_of_log / 2^8, for logarithms too large for that function. */
ADAPTIVE_INLINE vi32 steps_of_logs(vi32 logs) {
    vi32 fraction = logs & (STEP_OCTAVE - 1), octave = logs >> 6;
    return STEP_MANTISSA(fraction) << max_i32(octave - 8, splat_i32(0)) >> max_i32(8 - octave, splat_i32(0));
}

/* A block's amplitudes, shifted right until their norm fits NORM_BITS. */
typedef struct {
    ADAPTIVE_ALIGNED int16_t at[PLACES];
    int width, height, shift;
} amplitudes;

ADAPTIVE_INLINE void dequantise(amplitudes *out, const block_levels *levels, const int16_t step_logs[BANDS], block b) {
    ADAPTIVE_ALIGNED uint32_t steps[BANDS];
    for (int band = 0; band < BANDS; band += SIMD_LANES)
        store_i32(steps + band,
                  steps_of_logs(widen_i16(step_logs + band) + (2 * ROOT_LOG - area_log(b)) * STEP_OCTAVE / 2));
    const uint8_t *bands = adaptive_shared.bands[block_shape(b)];
    uint32_t sizes[PLACES], columns = 0, last_place = 0;
    uint64_t energy = 0;
    for (int i = 0; i < levels->count; i++) {
        uint32_t place = levels->list[i] % PLACES;
        uint64_t size = (uint64_t)steps[bands[place]] * (levels->list[i] / PLACES);
        sizes[i] = (uint32_t)(size = size < AMPLITUDE_LIMIT ? size : AMPLITUDE_LIMIT);
        energy += size * size;
        columns |= 1u << place % SPECTRUM;
        last_place = place > last_place ? place : last_place;
    }
    int shift = greatest((65 - __builtin_clzll(energy | 1)) / 2 - NORM_BITS, 0);
    out->width = bits_in(columns);
    out->height = (int)last_place / SPECTRUM + 1;
    out->shift = shift;
    for (int v = 0; v < out->height; v += ROWS_AT_ONCE) {
        for (int i = 0; i < ROWS_AT_ONCE * SPECTRUM; i += WORD_LANES)
            store_i16(out->at + v * SPECTRUM + i, splat_i16(0));
        KEEP_LOOP;
    }
    for (int first = 0; first < levels->count; first += SIGNS_AT_ONCE) {
        int signs = levels->signs[first / SIGNS_AT_ONCE];
        for (int i = first; i < least(first + SIGNS_AT_ONCE, levels->count); i++, signs >>= 1) {
            int size = (int)((sizes[i] + (1u << shift >> 1)) >> shift);
            out->at[levels->list[i] % PLACES] = (int16_t)((size ^ -(signs & 1)) + (signs & 1));
        }
    }
}

void reconstruct(int16_t *pixels, ptrdiff_t stride, const block_buffer *prediction, const block_levels *levels,
                 const int16_t steps[BANDS], block b, int transform) {
    amplitudes waves;
    ADAPTIVE_ALIGNED int32_t middle[SPECTRUM / 2][SIMD_LANES];
    dequantise(&waves, levels, steps, b);
    const int16_t *across = (const int16_t *)basis_across(b, transform)->inverse;
    const int16_t *down = (const int16_t *)basis_down(b, transform)->inverse;
    int shift = AMPLITUDE_BITS + BASIS_BITS - 1 - waves.shift;
    vi32 sums[ROWS_AT_ONCE];
    for (int x = 0; x < block_width(b); x += SIMD_LANES) {
        for (int v = 0; v < waves.height; v += ROWS_AT_ONCE) {
            multiply(sums, (factor){waves.at + v * SPECTRUM, SPECTRUM / 2, 1}, across + 2 * x, ROOT,
                     (waves.width + 1) / 2);
            store_paired(middle + v / 2, sums, BASIS_BITS + 1);
        }
        for (int y = 0; y < block_height(b); y += ROWS_AT_ONCE) {
            multiply(sums, (factor){down + 2 * y, 1, ROOT}, (const int16_t *)middle, SIMD_LANES,
                     (waves.height + 1) / 2);
            for (int row = 0; row < ROWS_AT_ONCE; row++) {
                vi32 value = widen_i16(prediction->at + (y + row) * ROOT + x) + rounded(sums[row], shift);
                narrow_i16(pixels + (y + row) * stride + x, clamp_i32(value, -PLANE_LIMIT, PLANE_LIMIT));
            }
        }
    }
}
