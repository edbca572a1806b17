/* Writes the levels that were chosen for a plane of a block. */
#include "adaptive/encoder.h"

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

static __attribute__((noinline)) void trace_diagonal(adaptive_trace *trace, const level_scan *scan, int d,
                                                     const int32_t *steps, int state) {
    diagonal places = diagonal_at(scan, d);
    for (int i = 0; i < places.count; i++) {
        int32_t *row = adaptive_note(trace, TRACE_LEVEL, places.kind, steps[i]);
        if (!row)
            return;
        vi32 inputs[NEARBY_INPUTS];
        nearby_inputs(places, i, inputs);
        inputs[NEARBY_INPUTS - 1] = input_from_previous(scan, places, i);
        row[0] = quantiser_of(state);
        for (int input = 0; input < NEARBY_INPUTS; input++)
            row[1 + input] = inputs[input][0];
        shared_inputs(scan, row + 1 + NEARBY_INPUTS);
        state = next_state(state, level_of(steps[i]));
    }
}

/* `state` is times SYMBOLS. */
ADAPTIVE_INLINE size_t write_diagonal(writer *w, diagonal places, const int32_t *steps, size_t state) {
    interval *next = w->intervals + w->interval_count;
    w->interval_count += (size_t)places.count;
    for (int i = 0; i < places.count; i++) {
        int level = level_of(steps[i]), symbol = level;
        if (__builtin_expect(level >= PLAIN_LEVELS, 0)) {
            symbol = level_symbol(level);
            write_large_level(w, level, places.sizes[i]);
        }
        next[i] = level_interval(places.sizes[i], (state & SYMBOLS) > 0, symbol);
        state = adaptive_shared.moves[state + (level & 1)][1];
    }
    return state;
}

/* Puts a diagonal's sizes in their row, and returns their sum. */
ADAPTIVE_INLINE int record_diagonal(diagonal places, const int32_t *steps) {
    vi32 sums = {0};
    for (int i = 0; i < places.count; i += SIMD_LANES) {
        vi32 sizes = min_i32(load_i32(steps + i), splat_i32(SIZE_LIMIT)) & (lane_numbers() < places.count - i);
        store_i32(places.sizes + i, sizes);
        sums += sizes;
    }
    return sum_i32(sums);
}

static void list_levels(block_levels *out, const uint16_t *order, const int32_t *steps, int count,
                        const spectrum *amplitudes) {
    uint32_t *next = out->list;
    for (int i = 0; i < count; i++) {
        *next = (uint32_t)steps[i] * PLACES + order[i];
        next += steps[i] > 0;
    }
    out->count = (int)(next - out->list);
    for (int first = 0; first < out->count; first += SIGNS_AT_ONCE) {
        uint32_t signs = 0;
        for (int i = least(first + SIGNS_AT_ONCE, out->count) - 1; i >= first; i--)
            signs = 2 * signs + ((uint32_t)((const int32_t *)amplitudes)[out->list[i] % PLACES] >> 31);
        out->signs[first / SIGNS_AT_ONCE] = (uint16_t)signs;
    }
}

void write_levels(encoder *enc, level_scan *scan, const chosen_levels *chosen, const spectrum *amplitudes, block b) {
    writer *w = &enc->writer;
    const int32_t *steps = chosen->steps;
    size_t state = 0;
    for (int d = 0; d < chosen->diagonals; d++) {
        diagonal places = diagonal_at(scan, d);
        if (!enc->is_trial) {
            if (w->trace && w->trace->has_symbols)
                trace_diagonal(w->trace, scan, d, steps, (int)state / SYMBOLS);
            diagonal_scales(scan, places);
            state = write_diagonal(w, places, steps, state);
        }
        if (pass_diagonal(scan, places, record_diagonal(places, steps)) && !enc->is_trial)
            write_flag(w, last_context(scan, places), d + 1 == chosen->diagonals);
        steps += places.count;
    }
    block_levels *levels = &enc->levels;
    list_levels(levels, adaptive_shared.orders[block_shape(b)], chosen->steps, (int)(steps - chosen->steps),
                amplitudes);
    for (int i = 0; i < levels->count && !enc->is_trial; i += SIGNS_AT_ONCE)
        write_bits(w, levels->signs[i / SIGNS_AT_ONCE], least(SIGNS_AT_ONCE, levels->count - i));
}
