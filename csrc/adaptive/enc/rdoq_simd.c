/* Rate-distortion optimised quantisation (RDOQ): a Viterbi search of the TCQ trellis, which also picks the last
 * diagonal.
 *
 * The true contexts depend on the path, so rates use the contexts of simply rounded magnitudes. */
/* SIMD targets: all but avx512 */
#include "adaptive/enc/encoder.h"
#include "adaptive/enc/trellis.h"

enum { MAX_ENERGY_SIZE = 32 * SIZE_ONE, SCAN_ROOM = POSITIONS + SIMD_LANES };

/* A size up to this never extends the scan, and counts as 0 in contexts. */
enum { MIN_SIZE = SIZE_ONE * 4 / 3 };

/* The coefficients that may be worth coding, in scan order. A size is an unquantised magnitude, in 1 / SIZE_ONE of a
 * step. */
typedef struct {
    CACHE_ALIGNED int32_t sizes[SCAN_ROOM];
    int32_t scales[SCAN_ROOM];
    int diagonals;
    ptrdiff_t count;
} scanned;

/* A size at the limit is always worth coding, so the energy beyond that decides nothing. */
ALWAYS_INLINE vi32 energy_of(vi32 sizes) {
    vi16 limited = (vi16)min_i32(sizes, splat_i32(MAX_ENERGY_SIZE));
    return madd_i16(limited, limited);
}

ALWAYS_INLINE vi32 rounded_magnitudes(vi32 sizes) {
    return min_i32((sizes + SIZE_ONE / 2) >> SIZE_BITS, splat_i32(MAGNITUDE_LIMIT)) & (sizes > MIN_SIZE);
}

/* Returns the block's energy, in squared steps. */
static float measure(scanned *out, const coeff_scan *scan, const candidate *cand, const step_scale *scale, block b) {
    CACHE_ALIGNED int32_t sizes[POSITIONS];
    const uint8_t *bands = adaptive_tables.bands[block_shape(b)];
    step_scale steps;
    for (int band = 0; band < BANDS; band += SIMD_LANES)
        store_f32(steps.per_band + band, load_f32(scale->per_band + band) * SIZE_ONE);
    vi32 ends = {0}, energy = {0};
    for (ptrdiff_t u = 0, width = spectrum_width(b), end = spectrum_height(b) * SPECTRUM; u < width; u += SIMD_LANES) {
        vi32 diagonals = lane_indices() + (int)u;
        for (ptrdiff_t position = u; position < end; position += SPECTRUM) {
            vf32 exact = abs_f32(load_f32(cand->spectrum.at + position)) * scale_at(&steps, bands, position);
            vi32 size = truncate_f32(min_f32(exact + 0.5f, splat_f32(SIZE_ONE * MAX_MAGNITUDE)));
            store_i32(sizes + position, size);
            ends = max_i32(ends, (size > MIN_SIZE) & (diagonals += 1));
            energy += energy_of(size);
        }
    }
    out->diagonals = reduce_max_i32(ends);
    out->count = positions_in(scan, out->diagonals);
    const uint16_t *order = adaptive_tables.scan_orders[block_shape(b)];
    for (ptrdiff_t i = 0; i < out->count; i += 4) {
        UNROLLED_FOR (ptrdiff_t k = i; k < i + 4; k++)
            out->sizes[k] = sizes[order[k]];
        KEEP_LOOP;
    }
    store_i32(out->sizes + out->count, splat_i32(0));
    return (float)reduce_add_i32(energy) / (SIZE_ONE * SIZE_ONE) +
           cand->truncated * scale->per_band[TRUNCATED_BAND] * scale->per_band[TRUNCATED_BAND];
}

/* All rows are stored first, since loading a vector just after storing it stalls the CPU. */
static void find_scales(scanned *c, coeff_scan *scan) {
    for (ptrdiff_t d = 0, first = 0; d < c->diagonals; d++) {
        diagonal diag = diagonal_at(scan, d);
        vi32 sums = {0};
        EACH_VECTOR_OF(diag, i) {
            vi32 magnitudes = rounded_magnitudes(load_i32(c->sizes + first + i)) & is_on_diagonal(diag, i);
            store_i32(diag.magnitudes + i, magnitudes);
            sums += magnitudes;
        }
        finish_diagonal(scan, diag, reduce_add_i32(sums));
        first += diag.count;
    }
    for (ptrdiff_t d = 0, first = 0; d < c->diagonals; d++) {
        diagonal diag = diagonal_at(scan, d);
        EACH_VECTOR_OF(diag, i)
        store_i32(c->scales + first + i, scales_at(scan, diag, i));
        first += diag.count;
    }
    store_i32(c->scales + c->count, splat_i32(0));
}

/* For each position: its entries in the tables of costs, and what it would cost if the scan ended before it. */
typedef struct {
    CACHE_ALIGNED int32_t rates[SCAN_ROOM];
    int32_t errors[SCAN_ROOM], uncoded[SCAN_ROOM];
} position_costs;

static void find_costs(position_costs *out, const scanned *c, float inverse_lambda) {
    for (ptrdiff_t i = 0; i < c->count; i += SIMD_LANES) {
        vi32 size = load_i32(c->sizes + i), window = windows_of(size, SIZE_BITS);
        /* The costs of large magnitudes repeat. */
        store_i32(out->rates + i,
                  load_i32(c->scales + i) * WINDOWS + min_i32(window, (window & (WINDOW - 1)) + WINDOWS - WINDOW));
        store_i32(out->errors + i, min_i32(size, (size & (SIZES / 2 - 1)) + SIZES / 2));
        store_i32(out->uncoded + i,
                  truncate_f32(to_f32(energy_of(size)) * (inverse_lambda * ONE_BIT / (SIZE_ONE * SIZE_ONE)) + 0.5f));
    }
}

rd_costs rdoq(quantised_block *out, const encoder *enc, coeff_scan *scan, const candidate *cand, block b,
              const step_scale *scale, float inverse_lambda) {
    /* Beyond the limit, the search is as at the limit, and its costs are scaled. */
    float excess = inverse_lambda > MAX_INVERSE_LAMBDA ? inverse_lambda / MAX_INVERSE_LAMBDA : 1;
    scanned c;
    rd_costs result = {__builtin_inff(), measure(&c, scan, cand, scale, b) * inverse_lambda};
    out->diagonals = 0;
    if (!c.diagonals)
        return result;
    inverse_lambda = excess > 1 ? MAX_INVERSE_LAMBDA : inverse_lambda;
    position_costs costs;
    find_scales(&c, scan);
    find_costs(&costs, &c, inverse_lambda);

    /* A path's cost is relative to that of coding nothing, and is its state's lane plus the total. */
    state_vector branches[POSITIONS], paths[POSITIONS], now = first_costs();
    int32_t totals[POSITIONS], total = 0;
    vi16 weight = splat_i16((int16_t)(inverse_lambda * (INT16_MAX / (float)MAX_INVERSE_LAMBDA)));
    for (ptrdiff_t i = 0; i < c.count; i++) {
        state_vector step = narrowed(mulhrs_i16(widened(adaptive_enc_tables.errors[costs.errors[i]]), weight)) +
                            ((const state_vector *)adaptive_enc_tables.rates)[costs.rates[i]];
        totals[i] = total += now[0] - costs.uncoded[i];
        paths[i] = now = advance(now, step, &branches[i]);
    }

    int best = INT32_MAX, flags = 0;
    for (int d = 0; d < c.diagonals; d++) {
        diagonal diag = diagonal_at(scan, d);
        unsigned stop = enc->models.flags[last_context(scan, diag)];
        int has_flag = -has_last_flag(scan, diag), last = positions_in(scan, d + 1) - 1;
        int cost = totals[last] + least_cost(paths[last]) + flags + (cost_of(stop) & has_flag);
        bool is_best = (cost < best) & (scan->sums[1 + d] != 0);
        best = is_best ? cost : best;
        out->diagonals = is_best ? d + 1 : out->diagonals;
        flags += cost_of(PROBABILITY_ONE - stop) & has_flag;
    }
    clear_magnitudes(scan->own);
    ptrdiff_t count = positions_in(scan, out->diagonals);
    trace_back(out->magnitudes, branches, paths[count - 1], c.sizes, SIZE_BITS, count);
    drop_empty_diagonals(out, scan);
    result.coded = result.uncoded + (float)best / ONE_BIT * excess;
    return result;
}
