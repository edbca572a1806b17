/* Turns a spectrum into levels, by the trellis. */
/* SIMD targets: all but avx512 */
#include "adaptive/enc/encoder.h"
#include "adaptive/enc/tables.h"

#define PICK(v, a, b, c, d) __builtin_shufflevector(v, v, a, b, c, d)

enum { ENERGY_ONE = 1 << 12 };

/* The least cost of a path to each state. */
typedef struct {
    four_f32 low, high;
} path_costs;

/* How each state was reached: the state before, plus 8 times the size taken, modulo 4. */
typedef struct {
    _Alignas(16) int32_t ways[TRELLIS_STATES];
} path_step;

ALWAYS_INLINE four_f32 load_four(const float *from) {
    four_f32 v;
    memcpy(&v, from, sizeof v);
    return v;
}

ALWAYS_INLINE four_f32 cheaper(four_f32 first, four_f32 second, four_i32 first_ways, four_i32 second_ways,
                               int32_t *ways) {
    four_i32 is_second = second < first, taken = first_ways ^ (is_second & (first_ways ^ second_ways));
    memcpy(ways, &taken, sizeof taken);
    return (four_f32)((four_i32)first ^ (is_second & ((four_i32)first ^ (four_i32)second)));
}

/* next_state, for every state and size at once. */
ALWAYS_INLINE path_costs advance(path_costs now, four_f32 costs, path_step *step) {
    return (path_costs){
        cheaper(PICK(now.low, 0, 2, 0, 2) + PICK(costs, 0, 0, 2, 2),
                PICK(now.high, 0, 2, 0, 2) + PICK(costs, 2, 2, 0, 0), (four_i32){0, 2, 16, 18},
                (four_i32){20, 22, 4, 6}, step->ways),
        cheaper(PICK(now.low, 3, 1, 3, 1) + PICK(costs, 3, 3, 1, 1),
                PICK(now.high, 3, 1, 3, 1) + PICK(costs, 1, 1, 3, 3), (four_i32){27, 25, 11, 9},
                (four_i32){15, 13, 31, 29}, step->ways + 4),
    };
}

ALWAYS_INLINE float lesser(float a, float b) { return a < b ? a : b; }

ALWAYS_INLINE float least_cost(path_costs now) {
    return lesser(lesser(lesser(now.low[0], now.high[0]), lesser(now.low[1], now.high[1])),
                  lesser(lesser(now.low[2], now.high[2]), lesser(now.low[3], now.high[3])));
}

/* A spectrum in steps. */
typedef struct {
    CACHE_ALIGNED float at[PLACES];
    int diagonals;      /* up to the last size that is worth coding */
    float small_energy; /* of the sizes that are not */
} measured;

static void measure(measured *out, const attempt *way, const step_scale *scale, block b, float worth) {
    const uint8_t *bands = adaptive_shared.bands[block_shape(b)];
    step_scale steps = *scale;
    vi32 ends = {0}, energy = {0};
    EACH_PLACE(b, place) {
        vf32 size = abs_f32(load_f32(way->spectrum.at + place)) * scale_at(&steps, bands, place);
        vi32 is_large = size > worth;
        vf32 small = (vf32)((vi32)size & ~is_large);
        store_f32(out->at + place, min_f32(size, splat_f32(MOST_STEPS)));
        ends = max_i32(ends, is_large & (lane_numbers() + (int)(u + (place >> 5) + 1)));
        energy += truncate_f32(small * small * ENERGY_ONE);
    }
    out->diagonals = greatest_i32(ends);
    out->small_energy = (float)sum_i32(energy) / ENERGY_ONE +
                        way->unreached * scale->per_band[UNREACHED_BAND] * scale->per_band[UNREACHED_BAND];
}

/* Follows the cheapest path back from its end. Before this, out->steps holds each place's window. */
static void retrace(chosen_levels *out, const path_step *steps, ptrdiff_t count, path_costs end) {
    int state = 0;
    for (float best = least_cost(end); state < TRELLIS_STATES - 1; state++)
        if ((state < 4 ? end.low[state & 3] : end.high[state & 3]) == best)
            break;
    while (count--) {
        int way = steps[count].ways[state], first = out->steps[count] - 1;
        out->steps[count] = first + (((way >> 3) - first) & 3);
        state = way & 7;
    }
}

/* The real contexts depend on the path, so the prices use those of plainly rounded sizes. */
level_costs quantise(chosen_levels *out, const encoder *enc, level_scan *scan, const attempt *way, block b,
                     const step_scale *scale, float error_bits) {
    measured sizes;
    path_step steps[PLACES];
    const float worth = 1.3f; /* no smaller size is worth more diagonals */
    measure(&sizes, way, scale, b, worth);
    const float far = 1e30f;
    path_costs now = {{0, far, far, far}, {far, far, far, far}}, end = now;
    /* Costs are counted from that of coding nothing, which is known only at the end. */
    double best = far, passed = 0, small = 0;
    float flags = 0;
    ptrdiff_t count = 0;
    out->diagonals = 0;
    for (int d = 0; d < sizes.diagonals; d++) {
        diagonal places = diagonal_at(scan, d);
        diagonal_scales(scan, places);
        int sum = 0;
        float energy = 0, small_energy = 0;
        const float *at = sizes.at + listed_level(0, d, places.first);
        for (ptrdiff_t i = 0; i < places.count; i++, at += SPECTRUM - 1, count++) {
            float size = *at;
            int window = window_of(size), lowered = max_int(window - (WINDOWS - WINDOW), 0) & -WINDOW;
            four_f32 error = size - (float)lowered - load_four(adaptive_prices.sizes[window - lowered]);
            four_f32 costs =
                error * error * error_bits + load_four(adaptive_prices.bits[places.sizes[i]][window - lowered]);
            now = advance(now, costs, &steps[count]);
            out->steps[count] = window;
            sum += places.sizes[i] = min_int((int)(size + 0.5f), SIZE_LIMIT) & -(size > 1);
            energy += size * size;
            small_energy += size > worth ? 0 : size * size;
        }
        bool has_flag = pass_diagonal(scan, places, sum);
        passed += energy * error_bits;
        small += small_energy * error_bits;
        if (!sum)
            continue;
        float stop = 0, go_on = 0;
        if (has_flag) {
            stop = flag_bits(&enc->writer, last_context(scan, places), true);
            go_on = flag_bits(&enc->writer, last_context(scan, places), false);
        }
        double cost = least_cost(now) + flags + stop - passed;
        if (cost < best) {
            best = cost;
            end = now;
            out->diagonals = d + 1;
        }
        flags += go_on;
    }
    clear_sizes(scan->own);
    retrace(out, steps, places_in(scan, out->diagonals), end);
    drop_empty_diagonals(out, scan);
    double uncoded = passed - small + sizes.small_energy * error_bits;
    return (level_costs){out->diagonals ? (float)(uncoded + best) : far, (float)uncoded};
}
