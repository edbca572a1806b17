/* Fast RDOQ: a Viterbi search of the TCQ trellis whose costs all come from one table, with approximate contexts. */
/* SIMD targets: all but avx512 */
#include "adaptive/enc/encoder.h"
#include "adaptive/enc/trellis.h"

enum { MARGIN = 16 };
enum { MIN_MAGNITUDE = 12, QUIET_HALF_OCTAVES = 7 };
/* In squared magnitudes: the rate of a non-zero coefficient, that of a zero, and a gain at which trimming stops. */
enum { NONZERO_COST = 90, ZERO_COST = 24, SURE_GAIN = 400 };

/* Whether horizontal neighbours differ by much in a sample of the rows, as they do in fine stripes. */
static bool has_fine_detail(const block_buffer *residual, block b, float per_step) {
    enum { SAMPLED = 3, SHRINK = 4, MAX_SQUARE = 1 << 20 };
    vi32 energy = {0};
    for (ptrdiff_t y = 1; y < block_height(b); y += SAMPLED) {
        for (ptrdiff_t x = 0; x < block_width(b); x += WORD_LANES) {
            vi32 change = madd_i16(load_i16(residual->at + y * SUPERBLOCK + x), (vi16)splat_u32(0xffff0001)) >> SHRINK;
            energy += min_i32(change * change, splat_i32(MAX_SQUARE));
        }
    }
    float mean_square = (float)reduce_add_i32(energy) * (2 * SAMPLED << 2 * SHRINK) / (float)(1 << area_log(b));
    return mean_square * per_step * per_step * (0x1p32f / (float)(1 << area_log(b))) > 0.25f;
}

/* Transforms and measures groups of columns until the rest seem empty. Returns how many diagonals it takes to reach
 * every magnitude that may be worth coding. */
static int measure(int32_t magnitudes[POSITIONS], spectrum *amplitudes, const block_buffer *residual,
                   const step_scale *scale, block b) {
    enum { GROUP = 8 };
    _Static_assert(SIMD_LANES <= GROUP, "the result must not depend on the lanes");
    const uint8_t *bands = adaptive_tables.bands[block_shape(b)];
    step_scale steps;
    for (int band = 0; band < BANDS; band += SIMD_LANES)
        store_f32(steps.per_band + band, load_f32(scale->per_band + band) * FAST_ONE);
    vi32 ends = {0};
    ptrdiff_t u = 0, width = spectrum_width(b), end = spectrum_height(b) * SPECTRUM;
    do {
        int group_end = min_int((int)u + GROUP, (int)width);
        unsigned active_columns = 0;
        forward_columns(amplitudes, residual, b, 0, (int)u, group_end);
        for (; u < group_end; u += SIMD_LANES) {
            vi32 diagonals = lane_indices() + (int)u, own_ends = {0};
            for (ptrdiff_t position = u; position < end; position += SPECTRUM) {
                vf32 exact = abs_f32(load_f32(amplitudes->at + position)) * scale_at(&steps, bands, position);
                vi32 magnitude = truncate_f32(min_f32(exact, splat_f32(FAST_ONE * MAX_MAGNITUDE)));
                store_i32(magnitudes + position, magnitude);
                own_ends = max_i32(own_ends, (magnitude > MIN_MAGNITUDE) & (diagonals += 1));
            }
            ends = max_i32(ends, own_ends);
            active_columns |= mask_bits(own_ends > 0) << u % GROUP;
        }
        if (u < width && active_columns < 1 << (GROUP - 3) && !has_fine_detail(residual, b, scale->per_band[bands[u]]))
            break;
    } while (u < width);
    int count = reduce_max_i32(ends);
    for (; u < min_int(count, (int)width); u += SIMD_LANES)
        for (ptrdiff_t v = 0; v < min_int(count - (int)u, SPECTRUM); v++) {
            store_i32(magnitudes + v * SPECTRUM + u, splat_i32(0));
            store_f32(amplitudes->at + v * SPECTRUM + u, splat_f32(0));
        }
    return count;
}

/* Drops trailing positions while the distortion that they remove is worth less than their rate. */
static ptrdiff_t positions_worth_coding(const int32_t *magnitudes, const uint16_t *order, ptrdiff_t count) {
    for (int64_t i = count - 1, gain = 0; i >= 0 && gain < SURE_GAIN; i--) {
        int64_t magnitude = magnitudes[order[i]];
        gain += magnitude * magnitude > NONZERO_COST - ZERO_COST ? magnitude * magnitude - NONZERO_COST : -ZERO_COST;
        count = gain <= 0 ? i : count;
        gain = gain <= 0 ? 0 : gain;
    }
    return count;
}

/* Finds each magnitude's entry in the cost table. Its context is estimated from its neighbours in scan order. */
static void find_cost_entries(int32_t *entries, const int32_t *magnitudes, ptrdiff_t count) {
    for (ptrdiff_t i = 0; i < count; i += SIMD_LANES) {
        const int32_t *at = magnitudes + i;
        vi32 nearby = load_i32(at - 1) + load_i32(at + 1) + load_i32(at - 2) + load_i32(at - 3);
        nearby += load_i32(at - 4) + load_i32(at - 5) + load_i32(at - 6) + load_i32(at + 2);
        vi32 context = (((vi32)to_f32(nearby) - ONE_BITS) >> 22) - QUIET_HALF_OCTAVES;
        vi32 magnitude = load_i32(at);
        magnitude =
            /* The costs of large magnitudes repeat. */
            min_i32(magnitude, (magnitude & (FAST_MAGNITUDES / 2 - 1)) + FAST_MAGNITUDES / 2);
        store_i32(entries + i, clamp_i32(context, 0, FAST_CONTEXTS - 1) * FAST_MAGNITUDES + magnitude);
    }
}

void fast_rdoq(quantised_block *out, spectrum *amplitudes, const coeff_scan *scan, const block_buffer *residual,
               block b, const step_scale *scale) {
    CACHE_ALIGNED int32_t magnitudes[POSITIONS];
    const uint16_t *order = adaptive_tables.scan_orders[block_shape(b)];
    out->diagonals = measure(magnitudes, amplitudes, residual, scale, b);
    ptrdiff_t count = positions_worth_coding(magnitudes, order, positions_in(scan, out->diagonals));
    while (out->diagonals && positions_in(scan, out->diagonals - 1) >= count)
        out->diagonals--;
    count = positions_in(scan, out->diagonals);
    if (!count)
        return;
    CACHE_ALIGNED int32_t padded[MARGIN + POSITIONS + 2 * MARGIN];
    int32_t *ordered = padded + MARGIN;
    for (ptrdiff_t i = 0; i < MARGIN; i += SIMD_LANES) {
        store_i32(padded + i, splat_i32(magnitudes[0]));
        store_i32(ordered + count + i, splat_i32(0));
    }
    for (ptrdiff_t i = 0; i < count; i++) {
        ordered[i] = magnitudes[order[i]];
        KEEP_LOOP;
    }
    find_cost_entries(out->magnitudes, ordered, count);
    state_vector branches[POSITIONS], now = first_costs();
    for (ptrdiff_t i = 0; i < count; i++)
        now = advance(now, ((const state_vector *)adaptive_enc_tables.fast_costs)[out->magnitudes[i]], &branches[i]);
    trace_back(out->magnitudes, branches, now, ordered, FAST_BITS, count);
    drop_empty_diagonals(out, scan);
}
