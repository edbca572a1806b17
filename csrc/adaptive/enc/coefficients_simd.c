/* Writes the levels that were chosen for a plane of a block. */
/* SIMD targets: all but avx512 */
#include "adaptive/enc/encoder.h"

static void write_large_level(writer *w, int level, int scale) {
    int symbol = level_symbol(level);
    if (symbol < ESCAPE) {
        write_bits(w, (uint32_t)(level - first_level(symbol)), extra_bits(symbol));
        return;
    }
    int order = escape_order(scale), rest = level - FIRST_ESCAPED + (1 << order),
        length = bit_length((uint32_t)rest) - 1;
    write_bits(w, (1u << (length - order)) - 1, length - order + 1);
    write_bits(w, (uint32_t)(rest - (1 << length)), length);
}

static NOINLINE void trace_diagonal(adaptive_trace *trace, const level_scan *scan, int d, const int32_t *steps) {
    diagonal places = diagonal_at(scan, d);
    for (int i = 0; i < places.count; i++) {
        int32_t *row = adaptive_note(trace, TRACE_LEVEL, scan->first_class + places.phase, max_int(steps[i], 0));
        if (!row)
            return;
        vi32 inputs[NEARBY_INPUTS];
        nearby_inputs(places, i, inputs);
        inputs[NEARBY_INPUTS - 1] = input_from_previous(scan, places, i);
        row[0] = steps[i] & 1;
        for (int input = 0; input < NEARBY_INPUTS; input++)
            row[1 + input] = inputs[input][0];
        memcpy(row + 1 + NEARBY_INPUTS, scan->shared, sizeof scan->shared);
    }
}

/* Mends the codes, so far those of symbol 0, of the levels in these lanes. */
static NOINLINE void write_large_levels(writer *w, uint32_t *codes, const int32_t *steps, unsigned lanes) {
    for (; lanes; lanes &= lanes - 1) {
        int i = __builtin_ctz(lanes), level = level_of(steps[i]);
        write_large_level(w, level, (int)codes[i] / (2 * SYMBOLS));
        codes[i] += (uint32_t)level_symbol(level);
    }
}

ALWAYS_INLINE void write_diagonal(writer *w, const level_scan *scan, diagonal places, const int32_t *steps) {
    uint32_t *codes = w->codes + w->code_count;
    w->code_count += (size_t)places.count;
    EACH_VECTOR_OF(places, i) {
        vi32 some = load_i32(steps + i) & is_on_diagonal(places, i), levels = (some + 1) >> 1;
        vi32 is_large = levels >= PLAIN_LEVELS;
        store_i32(codes + i, LEVEL_CODE(scales_at(scan, places, i), some & 1, levels & ~is_large));
        if (UNLIKELY(mask_bits(is_large)))
            write_large_levels(w, codes + i, steps + i, mask_bits(is_large));
    }
}

/* Puts a diagonal's sizes in their row, and returns their sum. */
ALWAYS_INLINE int record_diagonal(diagonal places, const int32_t *steps) {
    vi32 sums = {0};
    EACH_VECTOR_OF(places, i) {
        vi32 sizes = clamp_i32(load_i32(steps + i), 0, SIZE_LIMIT) & is_on_diagonal(places, i);
        store_i32(places.sizes + i, sizes);
        sums += sizes;
    }
    return sum_i32(sums);
}

static void list_levels(block_levels *out, const uint16_t *order, const int32_t *steps, size_t count,
                        const spectrum *amplitudes) {
    CACHE_ALIGNED uint32_t all[PLACES];
    for (size_t i = 0; i < count; i += SIMD_LANES)
        store_u32(all + i, (vu32)max_i32(load_i32(steps + i), splat_i32(0)) * PLACES + (vu32)widen_u16(order + i));
    size_t listed = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t level = out->list[listed] = all[i];
        listed += level >= PLACES;
    }
    out->count = (int)listed;
    for (size_t i = 0; i < listed; i++) {
        memcpy(&all[i], amplitudes->at + out->list[i] % PLACES, sizeof *all);
        KEEP_LOOP;
    }
    for (size_t first = 0; first < listed; first += SIGNS_AT_ONCE) {
        unsigned signs = 0;
        for (size_t i = 0; i < SIGNS_AT_ONCE; i += SIMD_LANES)
            signs |= mask_bits(load_i32(all + first + i) & (lane_numbers() < (int)(listed - first - i))) << i;
        out->signs[first / SIGNS_AT_ONCE] = (uint16_t)signs;
    }
}

void write_levels(encoder *enc, level_scan *scan, const chosen_levels *chosen, const spectrum *amplitudes, block b) {
    writer *w = &enc->writer;
    /* All the rows come first, since a vector that is loaded just after it was stored makes a CPU wait. */
    const int32_t *steps = chosen->steps;
    for (ptrdiff_t d = 0; d < chosen->diagonals; d++) {
        diagonal places = diagonal_at(scan, d);
        pass_diagonal(scan, places, record_diagonal(places, steps));
        steps += places.count;
    }
    block_levels *levels = &enc->levels;
    list_levels(levels, adaptive_shared.orders[block_shape(b)], chosen->steps, (size_t)(steps - chosen->steps),
                amplitudes);
    if (enc->is_trial)
        return;
    steps = chosen->steps;
    for (ptrdiff_t d = 0; d < chosen->diagonals; d++) {
        diagonal places = diagonal_at(scan, d);
        if (w->trace && w->trace->has_symbols)
            trace_diagonal(w->trace, scan, places.number, steps);
        write_diagonal(w, scan, places, steps);
        if (has_last_flag(scan, places))
            write_flag(w, last_context(scan, places), d + 1 == chosen->diagonals);
        steps += places.count;
    }
    for (int i = 0; i < levels->count; i += SIGNS_AT_ONCE)
        write_bits(w, levels->signs[i / SIGNS_AT_ONCE], min_int(SIGNS_AT_ONCE, levels->count - i));
}
