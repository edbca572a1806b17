#include "adaptive/transform.h"

#include "adaptive/tables.h"

enum { ROWS_AT_ONCE = 4, AMPLITUDE_BITS = 12, AMPLITUDE_LIMIT = 1 << 27, NORM_BITS = 13 };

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

void forward_transform(spectrum *out, const block_buffer *residual, block b, int transform) {
    ADAPTIVE_ALIGNED int32_t middle[ROOT / 2][SIMD_LANES];
    const int16_t *across = (const int16_t *)basis_across(b, transform)->forward;
    const int16_t *down = (const int16_t *)basis_down(b, transform)->forward;
    vi32 sums[ROWS_AT_ONCE];
    for (int u = 0; u < spectrum_width(b); u += SIMD_LANES) {
        for (int y = 0; y < block_height(b); y += ROWS_AT_ONCE) {
            multiply(sums, (factor){residual->at + y * ROOT, ROOT / 2, 1}, across + 2 * u, SPECTRUM,
                     block_width(b) / 2);
            store_paired(middle + y / 2, sums, 16);
        }
        for (int v = 0; v < spectrum_height(b); v += ROWS_AT_ONCE) {
            multiply(sums, (factor){down + 2 * v, 1, SPECTRUM}, (const int16_t *)middle, SIMD_LANES,
                     block_height(b) / 2);
            for (int row = 0; row < ROWS_AT_ONCE; row++)
                store_i32(out->at[v + row] + u, sums[row]);
        }
    }
}

/* A block's amplitudes, shifted right until their norm fits NORM_BITS. */
typedef struct {
    ADAPTIVE_ALIGNED int16_t at[SPECTRUM][SPECTRUM];
    int width, height, shift;
} amplitudes;

static void dequantise(amplitudes *out, const block_levels *levels, const int16_t steps[BANDS], block b) {
    uint32_t sizes[SPECTRUM * SPECTRUM];
    uint64_t energy = 0;
    int last_u = 0, last_v = 0, bias = (2 * ROOT_LOG - area_log(b)) * STEP_OCTAVE / 2;
    for (int i = 0; i < levels->count; i++) {
        struct level level = levels->list[i];
        unsigned step_log = (unsigned)(steps[band_of(b, level.u, level.v)] + bias);
        uint64_t step = (uint64_t)adaptive_octave[step_log % STEP_OCTAVE] << step_log / STEP_OCTAVE >> 8;
        uint64_t size = step * (uint64_t)magnitude(level.steps);
        size = size < AMPLITUDE_LIMIT ? size : AMPLITUDE_LIMIT;
        sizes[i] = (uint32_t)size;
        energy += (size >> 4) * (size >> 4);
        last_u = greatest(last_u, level.u);
        last_v = greatest(last_v, level.v);
    }
    int shift = greatest((65 - __builtin_clzll(energy | 1)) / 2 + 4 - NORM_BITS, 0);
    out->width = last_u + 1;
    out->height = last_v + 1;
    out->shift = shift;
    for (int i = 0; i < ((last_v | (ROWS_AT_ONCE - 1)) + 1) * SPECTRUM; i += ROWS_AT_ONCE * SPECTRUM)
        for (int j = 0; j < ROWS_AT_ONCE * SPECTRUM; j += WORD_LANES)
            store_i16((int16_t *)out->at + i + j, splat_i16(0));
    for (int i = 0; i < levels->count; i++) {
        struct level level = levels->list[i];
        int size = (int)((sizes[i] + (1u << shift >> 1)) >> shift), sign = level.steps >> 31;
        out->at[level.v][level.u] = (int16_t)((size ^ sign) - sign);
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
            multiply(sums, (factor){(const int16_t *)waves.at + v * SPECTRUM, SPECTRUM / 2, 1}, across + 2 * x, ROOT,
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
