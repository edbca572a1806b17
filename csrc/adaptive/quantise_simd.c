/* Turns a spectrum into levels, and writes them. */
#include "adaptive/encoder.h"
#include "adaptive/trellis.h"

typedef float four_f32 __attribute__((vector_size(16)));
typedef int32_t four_i32 __attribute__((vector_size(16)));
#define PICK(v, a, b, c, d) __builtin_shufflevector(v, v, a, b, c, d)

enum { ENERGY_ONE = 1 << 12, LAST_BAND = 13 };
static const float most_steps = 1 << LONGEST_ESCAPE;

/* The least cost of a path to each state. */
typedef struct {
    four_f32 low, high;
} path_costs;

/* How each state was reached: the state before, plus 8 times the size taken, modulo 4. */
typedef struct {
    _Alignas(16) int32_t ways[TRELLIS_STATES];
} path_step;

ADAPTIVE_INLINE four_f32 load_four(const float *from) {
    four_f32 v;
    memcpy(&v, from, sizeof v);
    return v;
}

ADAPTIVE_INLINE four_f32 cheaper(four_f32 first, four_f32 second, four_i32 first_ways, four_i32 second_ways,
                                 int32_t *ways) {
    four_i32 is_second = second < first, taken = first_ways ^ (is_second & (first_ways ^ second_ways));
    memcpy(ways, &taken, sizeof taken);
    return (four_f32)((four_i32)first ^ (is_second & ((four_i32)first ^ (four_i32)second)));
}

/* next_state, for every state and size at once. */
ADAPTIVE_INLINE path_costs advance(path_costs now, four_f32 costs, path_step *step) {
    return (path_costs){
        cheaper(PICK(now.low, 0, 2, 0, 2) + PICK(costs, 0, 0, 2, 2),
                PICK(now.high, 0, 2, 0, 2) + PICK(costs, 2, 2, 0, 0), (four_i32){0, 2, 16, 18},
                (four_i32){20, 22, 4, 6}, step->ways),
        cheaper(PICK(now.low, 3, 1, 3, 1) + PICK(costs, 3, 3, 1, 1),
                PICK(now.high, 3, 1, 3, 1) + PICK(costs, 1, 1, 3, 3), (four_i32){27, 25, 11, 9},
                (four_i32){15, 13, 31, 29}, step->ways + 4),
    };
}

ADAPTIVE_INLINE float lesser(float a, float b) { return a < b ? a : b; }

ADAPTIVE_INLINE float least_cost(path_costs now) {
    return lesser(lesser(lesser(now.low[0], now.high[0]), lesser(now.low[1], now.high[1])),
                  lesser(lesser(now.low[2], now.high[2]), lesser(now.low[3], now.high[3])));
}

/* A spectrum in steps. */
typedef struct {
    ADAPTIVE_ALIGNED float at[SPECTRUM][SPECTRUM];
    int diagonals;      /* up to the last size that is worth coding */
    float small_energy; /* of the sizes that are not */
} measured;

static void measure(measured *out, const attempt *way, const step_scale *scale, block b, float worth) {
    vi32 ends = {0}, energy = {0};
    for (int u = 0; u < spectrum_width(b); u += SIMD_LANES)
        for (int v = 0; v < spectrum_height(b); v++) {
            vf32 size = abs_f32(to_f32(load_i32(way->spectrum.at[v] + u))) * scale_at(scale, b, u, v);
            vi32 is_large = size > worth;
            vf32 small = (vf32)((vi32)size & ~is_large);
            store_f32(out->at[v] + u, min_f32(size, splat_f32(most_steps)));
            ends = max_i32(ends, is_large & (lane_numbers() + u + v + 1));
            energy += truncate_f32(small * small * ENERGY_ONE);
        }
    out->diagonals = greatest_i32(ends);
    out->small_energy = (float)sum_i32(energy) / ENERGY_ONE +
                        way->unreached * scale->per_band[LAST_BAND - 1] * scale->per_band[LAST_BAND - 1];
}

/* Follows the cheapest path back from its end. Before this, out->steps holds each place's window. */
static void retrace(chosen_levels *out, const path_step *steps, int count, path_costs end) {
    int state = 0;
    for (float best = least_cost(end); state < TRELLIS_STATES - 1; state++)
        if ((state < 4 ? end.low[state & 3] : end.high[state & 3]) == best)
            break;
    while (count--) {
        int way = steps[count].ways[state], first = out->steps[count] - 1;
        out->steps[count] = greatest(first + (((way >> 3) - first) & 3), 0);
        state = way & 7;
    }
}

/* The real contexts depend on the path, so the prices use those of plainly rounded sizes. */
level_costs quantise(chosen_levels *out, const encoder *enc, level_scan scan, const attempt *way, block b,
                     const step_scale *scale, float error_bits) {
    measured sizes;
    path_step steps[SPECTRUM * SPECTRUM];
    const float worth = X(13), rounding = X(14);
    measure(&sizes, way, scale, b, worth);
    const float far = 1e30f;
    path_costs now = {{0, far, far, far}, {far, far, far, far}}, end = now;
    /* Costs are counted from that of coding nothing, which is known only at the end. */
    double best = far, passed = 0, small = 0;
    float flags = 0;
    int count = 0, best_count = 0;
    out->diagonals = 0;
    for (int d = 0; d < sizes.diagonals; d++) {
        ADAPTIVE_ALIGNED int32_t scales[SPECTRUM];
        diagonal places = diagonal_at(&scan, d);
        diagonal_scales(&scan, d, places, scales);
        int16_t *rounded = size_row(scan.own, d);
        int sum = 0;
        float energy = 0, small_energy = 0;
        for (int i = 0, v = places.first; i < places.count; i++, v++, count++) {
            float size = sizes.at[v][d - v];
            int window = (int)size & -(size >= 1.75f), lowered = greatest(window - (WINDOWS - WINDOW), 0) & -WINDOW;
            four_f32 error = size - (float)lowered - load_four(adaptive_prices.sizes[window - lowered]);
            four_f32 costs = error * error * error_bits + load_four(adaptive_prices.bits[scales[i]][window - lowered]);
            now = advance(now, costs, &steps[count]);
            out->steps[count] = window;
            sum += rounded[v] = (int16_t)(least((int)(size + 0.5f), SIZE_LIMIT) & -(size > rounding));
            energy += size * size;
            small_energy += size > worth ? 0 : size * size;
        }
        pass_diagonal(&scan, d, sum);
        passed += energy * error_bits;
        small += small_energy * error_bits;
        if (!sum)
            continue;
        float stop = 0, go_on = 0;
        if (may_end(&scan, d)) {
            stop = flag_bits(&enc->writer, last_context(&scan, d), true);
            go_on = flag_bits(&enc->writer, last_context(&scan, d), false);
        }
        double cost = least_cost(now) + flags + stop - passed;
        if (cost < best) {
            best = cost;
            end = now;
            best_count = count;
            out->diagonals = d + 1;
        }
        flags += go_on;
    }
    clear_sizes(scan.own);
    retrace(out, steps, best_count, end);
    /* A path may end on diagonals that it left empty. */
    while (out->diagonals) {
        int any = 0;
        for (int i = diagonal_at(&scan, out->diagonals - 1).count; i > 0; i--)
            any |= out->steps[--best_count];
        if (any)
            break;
        out->diagonals--;
    }
    double uncoded = passed - small + sizes.small_energy * error_bits;
    return (level_costs){out->diagonals ? (float)(uncoded + best) : far, (float)uncoded};
}

static void write_large_level(writer *w, int level, int scale) {
    int symbol = level_symbol(level);
    if (symbol < ESCAPE) {
        write_bits(w, (uint32_t)(level - first_level(symbol)), extra_bits(symbol));
        return;
    }
    int order = escape_order(scale), rest = level - FIRST_ESCAPED + (1 << order), length = bits_in((uint32_t)rest) - 1;
    write_bits(w, (1u << (length - order)) - 1, length - order + 1);
    write_bits(w, (uint32_t)(rest - (1 << length)), length);
}

static void trace_diagonal(adaptive_trace *trace, const level_scan *scan, int d, const int32_t *steps, int state) {
    diagonal places = diagonal_at(scan, d);
    for (int i = 0; i < places.count; i++) {
        int32_t *row = adaptive_note(trace, TRACE_LEVEL, diagonal_class(scan, d), steps[i]);
        if (!row)
            return;
        vi32 inputs[NEARBY_INPUTS];
        nearby_inputs(scan, d, places.first + i, inputs, true);
        row[0] = quantiser_of(state);
        for (int input = 0; input < NEARBY_INPUTS; input++)
            row[1 + input] = inputs[input][0];
        shared_inputs(scan, row + 1 + NEARBY_INPUTS);
        state = next_state(state, level_of(steps[i]));
    }
}

/* Also lists the levels in enc->levels, with the signs of their amplitudes. */
void write_levels(encoder *enc, level_scan *scan, const chosen_levels *chosen, const spectrum *amplitudes) {
    writer *w = &enc->writer;
    struct level *next = enc->levels.list;
    const int32_t *steps = chosen->steps;
    int state = 0;
    for (int d = 0; d < chosen->diagonals; d++) {
        ADAPTIVE_ALIGNED int32_t scales[SPECTRUM];
        diagonal places = diagonal_at(scan, d);
        diagonal_scales(scan, d, places, scales);
        if (w->trace)
            trace_diagonal(w->trace, scan, d, steps, state);
        int16_t *sizes = size_row(scan->own, d);
        int sum = 0;
        for (int i = 0, v = places.first; i < places.count; i++, v++) {
            int size = *steps++, level = level_of(size), symbol = level;
            if (__builtin_expect(level >= PLAIN_LEVELS, 0)) {
                symbol = level_symbol(level);
                write_large_level(w, level, scales[i]);
            }
            write_fixed_symbol(w, &adaptive_shared.levels[2 * scales[i] + quantiser_of(state)], symbol);
            state = next_state(state, level);
            *next = (struct level){(uint8_t)(d - v), (uint8_t)v, size};
            next += size > 0;
            sum += sizes[v] = (int16_t)least(size, SIZE_LIMIT);
        }
        pass_diagonal(scan, d, sum);
        if (may_end(scan, d))
            write_flag(w, last_context(scan, d), d + 1 == chosen->diagonals);
    }
    enc->levels.count = (int)(next - enc->levels.list);
    for (struct level *level = enc->levels.list; level < next; level++) {
        int is_negative = amplitudes->at[level->v][level->u] < 0;
        write_bits(w, (uint32_t)is_negative, 1);
        level->steps *= 1 - 2 * is_negative;
    }
}
