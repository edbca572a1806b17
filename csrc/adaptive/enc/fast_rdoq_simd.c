/* Turns a residual into levels in haste: a trellis whose costs all come from one table, with rough contexts. */
/* SIMD targets: all but avx512 */
#include "adaptive/enc/encoder.h"
#include "adaptive/enc/tables.h"

enum { MARGIN = 16, FAR = 12000 };
enum { WORTH = 12, QUIET_HALF_OCTAVES = 7 };
/* In squared sizes: the bits of a level and of a zero, and a gain that what comes before will not undo. */
enum { LEVEL_COST = 90, ZERO_COST = 24, SURE_GAIN = 400 };

/* Whether neighbours in some of the rows differ by much, as they do in fine stripes. */
static bool is_restless(const block_buffer *residual, block b, float per_step) {
    enum { SAMPLED = 3, SHRINK = 4, MOST_SQUARE = 1 << 20 };
    vi32 energy = {0};
    for (ptrdiff_t y = 1; y < block_height(b); y += SAMPLED) {
        for (ptrdiff_t x = 0; x < block_width(b); x += WORD_LANES) {
            vi32 change = madd_i16(load_i16(residual->at + y * ROOT + x), (vi16)splat_u32(0xffff0001)) >> SHRINK;
            energy += min_i32(change * change, splat_i32(MOST_SQUARE));
        }
    }
    float mean_square = (float)sum_i32(energy) * (2 * SAMPLED << 2 * SHRINK) / (float)(1 << area_log(b));
    return mean_square * per_step * per_step * (0x1p32f / (float)(1 << area_log(b))) > 0.25f;
}

/* Transforms and measures groups of columns until the rest seem empty. Returns how many diagonals it takes to reach
 * every size that may be worth coding. */
static int measure(int32_t sizes[PLACES], spectrum *amplitudes, const block_buffer *residual, const step_scale *scale,
                   block b) {
    enum { GROUP = 8 };
    _Static_assert(SIMD_LANES <= GROUP, "the result must not depend on the lanes");
    const uint8_t *bands = adaptive_shared.bands[block_shape(b)];
    step_scale steps;
    for (int band = 0; band < BANDS; band += SIMD_LANES)
        store_f32(steps.per_band + band, load_f32(scale->per_band + band) * HASTY_ONE);
    vi32 ends = {0};
    ptrdiff_t u = 0, width = spectrum_width(b), end = spectrum_height(b) * SPECTRUM;
    do {
        int group_end = min_int((int)u + GROUP, (int)width);
        unsigned busy_columns = 0;
        forward_columns(amplitudes, residual, b, 0, (int)u, group_end);
        for (; u < group_end; u += SIMD_LANES) {
            vi32 diagonals = lane_numbers() + (int)u, own_ends = {0};
            for (ptrdiff_t place = u; place < end; place += SPECTRUM) {
                vf32 exact = abs_f32(load_f32(amplitudes->at + place)) * scale_at(&steps, bands, place);
                vi32 size = truncate_f32(min_f32(exact, splat_f32(HASTY_ONE * MOST_STEPS)));
                store_i32(sizes + place, size);
                own_ends = max_i32(own_ends, (size > WORTH) & (diagonals += 1));
            }
            ends = max_i32(ends, own_ends);
            busy_columns |= mask_bits(own_ends > 0) << u % GROUP;
        }
        if (u < width && busy_columns < 1 << (GROUP - 3) && !is_restless(residual, b, scale->per_band[bands[u]]))
            break;
    } while (u < width);
    int count = greatest_i32(ends);
    for (; u < min_int(count, (int)width); u += SIMD_LANES)
        for (ptrdiff_t v = 0; v < min_int(count - (int)u, SPECTRUM); v++) {
            store_i32(sizes + v * SPECTRUM + u, splat_i32(0));
            store_f32(amplitudes->at + v * SPECTRUM + u, splat_f32(0));
        }
    return count;
}

/* Drops the last places for as long as the error that they would save is worth less than their bits. */
static ptrdiff_t places_worth_coding(const int32_t *sizes, const uint16_t *order, ptrdiff_t count) {
    for (int64_t i = count - 1, gain = 0; i >= 0 && gain < SURE_GAIN; i--) {
        int64_t size = sizes[order[i]];
        gain += size * size > LEVEL_COST - ZERO_COST ? size * size - LEVEL_COST : -ZERO_COST;
        count = gain <= 0 ? i : count;
        gain = gain <= 0 ? 0 : gain;
    }
    return count;
}

/* The place of each size's costs in the table. Its context is guessed from the sizes around it in the order. */
static void look_up(int32_t *entries, const int32_t *sizes, ptrdiff_t count) {
    for (ptrdiff_t i = 0; i < count; i += SIMD_LANES) {
        const int32_t *at = sizes + i;
        vi32 near = load_i32(at - 1) + load_i32(at + 1) + load_i32(at - 2) + load_i32(at - 3);
        near += load_i32(at - 4) + load_i32(at - 5) + load_i32(at - 6) + load_i32(at + 2);
        vi32 context = (((vi32)to_f32(near) - ONE_BITS) >> 22) - QUIET_HALF_OCTAVES;
        vi32 size = load_i32(at);
        size = min_i32(size, (size & (HASTY_SIZES / 2 - 1)) + HASTY_SIZES / 2); /* large ones repeat */
        store_i32(entries + i, clamp_i32(context, 0, HASTY_CONTEXTS - 1) * HASTY_SIZES + size);
    }
}

ALWAYS_INLINE for_each_state lesser(for_each_state a, for_each_state b) {
    for_each_state result;
    for (int state = 0; state < TRELLIS_STATES; state++)
        result[state] = a[state] < b[state] ? a[state] : b[state];
    return result;
}

/* Replaces each entry with the size, modulo 4, that the cheapest path takes there. */
static void follow_cheapest_path(int32_t *entries, ptrdiff_t count) {
    /* How a state is reached: the state before, plus 8 times the size taken. */
    const for_each_state first_ways = {0, 2, 16, 18, 27, 25, 11, 9}, second_ways = {20, 22, 4, 6, 15, 13, 31, 29};
    for_each_state ways[PLACES], now = {0, FAR, FAR, FAR, FAR, FAR, FAR, FAR};
    for (ptrdiff_t i = 0; i < count; i++) {
        for_each_state costs = ((const for_each_state *)adaptive_prices.hasty)[entries[i]] -
                               __builtin_shufflevector(now, now, 0, 0, 0, 0, 0, 0, 0, 0);
        for_each_state first = __builtin_shufflevector(now, now, 0, 2, 0, 2, 3, 1, 3, 1) + costs;
        for_each_state second = __builtin_shufflevector(now, now, 4, 6, 4, 6, 7, 5, 7, 5) +
                                __builtin_shufflevector(costs, costs, 2, 3, 0, 1, 6, 7, 4, 5);
        for_each_state is_second = second < first;
        ways[i] = first_ways ^ (is_second & (first_ways ^ second_ways));
        now = lesser(first, second);
    }
    int best = INT32_MAX;
    for (int state = 0; state < TRELLIS_STATES; state++)
        best = min_int(best, now[state] * TRELLIS_STATES + state);
    for (size_t way = (size_t)best; count--;)
        entries[count] = (int32_t)(way = ((const uint16_t *)&ways[count])[way % TRELLIS_STATES]);
}

void quantise_hastily(chosen_levels *out, spectrum *amplitudes, const level_scan *scan, const block_buffer *residual,
                      block b, const step_scale *scale) {
    CACHE_ALIGNED int32_t sizes[PLACES];
    const uint16_t *order = adaptive_shared.orders[block_shape(b)];
    out->diagonals = measure(sizes, amplitudes, residual, scale, b);
    ptrdiff_t count = places_worth_coding(sizes, order, places_in(scan, out->diagonals));
    while (out->diagonals && places_in(scan, out->diagonals - 1) >= count)
        out->diagonals--;
    count = places_in(scan, out->diagonals);
    if (!count)
        return;
    CACHE_ALIGNED int32_t padded[MARGIN + PLACES + 2 * MARGIN];
    int32_t *ordered = padded + MARGIN;
    for (ptrdiff_t i = 0; i < MARGIN; i += SIMD_LANES) {
        store_i32(padded + i, splat_i32(sizes[0]));
        store_i32(ordered + count + i, splat_i32(0));
    }
    for (ptrdiff_t i = 0; i < count; i++) {
        ordered[i] = sizes[order[i]];
        KEEP_LOOP;
    }
    look_up(out->steps, ordered, count);
    follow_cheapest_path(out->steps, count);
    for (ptrdiff_t i = 0; i < count; i += SIMD_LANES) {
        vi32 size = load_i32(ordered + i), first = (size >> 3 & (size >= 14)) - 1; /* window_of, less 1 */
        store_i32(out->steps + i, first + (((load_i32(out->steps + i) >> 3) - first) & 3));
    }
    drop_empty_diagonals(out, scan);
}
