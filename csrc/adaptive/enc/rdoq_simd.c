/* Rate-distortion optimised quantisation (RDOQ): a Viterbi search of the TCQ trellis, which also picks the last
 * diagonal. */
/* SIMD targets: all but avx512 */
#include "adaptive/enc/encoder.h"
#include "adaptive/enc/tables.h"

#define PICK(v, a, b, c, d) __builtin_shufflevector(v, v, a, b, c, d)

enum { ENERGY_ONE = 1 << 12 };

/* The least cost of a path to each state. */
typedef struct {
    four_f32 low, high;
} path_costs;

/* The branch into each state: the previous state, plus 8 times the magnitude taken, modulo 4. */
typedef struct {
    _Alignas(16) int32_t branches[TRELLIS_STATES];
} path_step;

ALWAYS_INLINE four_f32 load_four(const float *from) {
    four_f32 v;
    memcpy(&v, from, sizeof v);
    return v;
}

ALWAYS_INLINE four_f32 cheaper(four_f32 first, four_f32 second, four_i32 first_branches, four_i32 second_branches,
                               int32_t *branches) {
    four_i32 is_second = second < first, taken = first_branches ^ (is_second & (first_branches ^ second_branches));
    memcpy(branches, &taken, sizeof taken);
    return (four_f32)((four_i32)first ^ (is_second & ((four_i32)first ^ (four_i32)second)));
}

/* next_state, for every state and magnitude at once. */
ALWAYS_INLINE path_costs advance(path_costs now, four_f32 costs, path_step *step) {
    return (path_costs){
        cheaper(PICK(now.low, 0, 2, 0, 2) + PICK(costs, 0, 0, 2, 2),
                PICK(now.high, 0, 2, 0, 2) + PICK(costs, 2, 2, 0, 0), (four_i32){0, 2, 16, 18},
                (four_i32){20, 22, 4, 6}, step->branches),
        cheaper(PICK(now.low, 3, 1, 3, 1) + PICK(costs, 3, 3, 1, 1),
                PICK(now.high, 3, 1, 3, 1) + PICK(costs, 1, 1, 3, 3), (four_i32){27, 25, 11, 9},
                (four_i32){15, 13, 31, 29}, step->branches + 4),
    };
}

ALWAYS_INLINE float minimum(float a, float b) { return a < b ? a : b; }

ALWAYS_INLINE float min_cost(path_costs now) {
    return minimum(minimum(minimum(now.low[0], now.high[0]), minimum(now.low[1], now.high[1])),
                   minimum(minimum(now.low[2], now.high[2]), minimum(now.low[3], now.high[3])));
}

/* The unquantised magnitudes of a block, in steps. */
typedef struct {
    CACHE_ALIGNED float at[POSITIONS];
    int diagonals;      /* up to the last magnitude that is worth coding */
    float small_energy; /* of the magnitudes too small to code */
} measured;

static void measure(measured *out, const candidate *cand, const step_scale *scale, block b, float min_magnitude) {
    const uint8_t *bands = adaptive_tables.bands[block_shape(b)];
    step_scale steps = *scale;
    vi32 ends = {0}, energy = {0};
    EACH_POSITION(b, position) {
        vf32 magnitude = abs_f32(load_f32(cand->spectrum.at + position)) * scale_at(&steps, bands, position);
        vi32 is_large = magnitude > min_magnitude;
        vf32 small = (vf32)((vi32)magnitude & ~is_large);
        store_f32(out->at + position, min_f32(magnitude, splat_f32(MAX_MAGNITUDE)));
        ends = max_i32(ends, is_large & (lane_indices() + (int)(u + (position >> 5) + 1)));
        energy += truncate_f32(small * small * ENERGY_ONE);
    }
    out->diagonals = reduce_max_i32(ends);
    out->small_energy = (float)reduce_add_i32(energy) / ENERGY_ONE +
                        cand->truncated * scale->per_band[TRUNCATED_BAND] * scale->per_band[TRUNCATED_BAND];
}

/* Follows the cheapest path back from its end. Before this, out->magnitudes holds each position's window. */
static void trace_back(quantised_block *out, const path_step *path, ptrdiff_t count, path_costs end) {
    int state = 0;
    for (float best = min_cost(end); state < TRELLIS_STATES - 1; state++)
        if ((state < 4 ? end.low[state & 3] : end.high[state & 3]) == best)
            break;
    while (count--) {
        int branch = path[count].branches[state], first = out->magnitudes[count] - 1;
        out->magnitudes[count] = first + (((branch >> 3) - first) & 3);
        state = branch & 7;
    }
}

/* The true contexts depend on the path, so rates use the contexts of simply rounded magnitudes. */
rd_costs rdoq(quantised_block *out, const encoder *enc, coeff_scan *scan, const candidate *cand, block b,
              const step_scale *scale, float inverse_lambda) {
    measured magnitudes;
    path_step path[POSITIONS];
    const float min_magnitude = 1.3f; /* a smaller one never extends the scan */
    measure(&magnitudes, cand, scale, b, min_magnitude);
    const float unreachable = 1e30f;
    path_costs now = {{0, unreachable, unreachable, unreachable}, {unreachable, unreachable, unreachable, unreachable}},
               end = now;
    /* Costs are relative to that of coding nothing, which is known only at the end. */
    double best = unreachable, passed = 0, small = 0;
    float flags = 0;
    ptrdiff_t count = 0;
    out->diagonals = 0;
    for (int d = 0; d < magnitudes.diagonals; d++) {
        diagonal diag = diagonal_at(scan, d);
        diagonal_scales(scan, diag);
        int sum = 0;
        float energy = 0, small_energy = 0;
        const float *at = magnitudes.at + pack_coeff(0, d, diag.first);
        for (ptrdiff_t i = 0; i < diag.count; i++, at += SPECTRUM - 1, count++) {
            float magnitude = *at;
            int window = window_of(magnitude), lowered = max_int(window - (WINDOWS - WINDOW), 0) & -WINDOW;
            four_f32 error = magnitude - (float)lowered - load_four(adaptive_enc_tables.magnitudes[window - lowered]);
            four_f32 costs = error * error * inverse_lambda +
                             load_four(adaptive_enc_tables.bits[diag.magnitudes[i]][window - lowered]);
            now = advance(now, costs, &path[count]);
            out->magnitudes[count] = window;
            sum += diag.magnitudes[i] = min_int((int)(magnitude + 0.5f), MAGNITUDE_LIMIT) & -(magnitude > 1);
            energy += magnitude * magnitude;
            small_energy += magnitude > min_magnitude ? 0 : magnitude * magnitude;
        }
        bool has_flag = finish_diagonal(scan, diag, sum);
        passed += energy * inverse_lambda;
        small += small_energy * inverse_lambda;
        if (!sum)
            continue;
        float stop = 0, go_on = 0;
        if (has_flag) {
            stop = flag_bits(&enc->writer, last_context(scan, diag), true);
            go_on = flag_bits(&enc->writer, last_context(scan, diag), false);
        }
        double cost = min_cost(now) + flags + stop - passed;
        if (cost < best) {
            best = cost;
            end = now;
            out->diagonals = d + 1;
        }
        flags += go_on;
    }
    clear_magnitudes(scan->own);
    trace_back(out, path, positions_in(scan, out->diagonals), end);
    drop_empty_diagonals(out, scan);
    double uncoded = passed - small + magnitudes.small_energy * inverse_lambda;
    return (rd_costs){out->diagonals ? (float)(uncoded + best) : unreachable, (float)uncoded};
}
