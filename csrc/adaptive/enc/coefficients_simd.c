/* Writes the quantised coefficients of one plane of a block. */
/* SIMD targets: all but avx512 */
#include "adaptive/enc/encoder.h"

static void write_large_coeff(writer *w, int coeff, int scale) {
    int symbol = coeff_symbol(coeff);
    if (symbol < ESCAPE) {
        write_bypass(w, (uint32_t)(coeff - first_coeff(symbol)), extra_bits(symbol));
        return;
    }
    int order = escape_order(scale), rest = coeff - FIRST_ESCAPED + (1 << order),
        length = bit_length((uint32_t)rest) - 1;
    write_bypass(w, (1u << (length - order)) - 1, length - order + 1);
    write_bypass(w, (uint32_t)(rest - (1 << length)), length);
}

static NOINLINE void trace_diagonal(adaptive_trace *trace, const coeff_scan *scan, int d, const int32_t *magnitudes) {
    diagonal diag = diagonal_at(scan, d);
    for (int i = 0; i < diag.count; i++) {
        int32_t *row =
            adaptive_trace_row(trace, TRACE_COEFF, scan->first_class + diag.diagonal_class, max_int(magnitudes[i], 0));
        if (!row)
            return;
        vi32 inputs[NEARBY_INPUTS];
        nearby_inputs(diag, i, inputs);
        inputs[NEARBY_INPUTS - 1] = input_from_previous(scan, diag, i);
        row[0] = magnitudes[i] & 1;
        for (int input = 0; input < NEARBY_INPUTS; input++)
            row[1 + input] = inputs[input][0];
        memcpy(row + 1 + NEARBY_INPUTS, scan->shared, sizeof scan->shared);
    }
}

/* Writes the bypass bits of the large coefficients in `lanes`, and adds their symbols to `codes`. */
static NOINLINE void write_large_coeffs(writer *w, uint32_t *codes, const int32_t *magnitudes, unsigned lanes) {
    for (; lanes; lanes &= lanes - 1) {
        int i = __builtin_ctz(lanes), coeff = coeff_of(magnitudes[i]);
        write_large_coeff(w, coeff, (int)codes[i] / (2 * SYMBOLS));
        codes[i] += (uint32_t)coeff_symbol(coeff);
    }
}

ALWAYS_INLINE void write_diagonal(writer *w, const coeff_scan *scan, diagonal diag, const int32_t *magnitudes) {
    uint32_t *codes = w->codes + w->code_count;
    w->code_count += (size_t)diag.count;
    EACH_VECTOR_OF(diag, i) {
        vi32 some = load_i32(magnitudes + i) & is_on_diagonal(diag, i), coeffs = (some + 1) >> 1;
        vi32 is_large = coeffs >= DIRECT_COEFFS;
        store_i32(codes + i, COEFF_CODE(scales_at(scan, diag, i), some & 1, coeffs & ~is_large));
        if (UNLIKELY(mask_bits(is_large)))
            write_large_coeffs(w, codes + i, magnitudes + i, mask_bits(is_large));
    }
}

/* Puts a diagonal's magnitudes in their row, and returns their sum. */
ALWAYS_INLINE int record_diagonal(diagonal diag, const int32_t *magnitudes) {
    vi32 sums = {0};
    EACH_VECTOR_OF(diag, i) {
        vi32 clamped = clamp_i32(load_i32(magnitudes + i), 0, MAGNITUDE_LIMIT) & is_on_diagonal(diag, i);
        store_i32(diag.magnitudes + i, clamped);
        sums += clamped;
    }
    return reduce_add_i32(sums);
}

static void list_coeffs(block_coeffs *out, const uint16_t *order, const int32_t *magnitudes, size_t count,
                        const spectrum *amplitudes) {
    CACHE_ALIGNED uint32_t all[POSITIONS];
    for (size_t i = 0; i < count; i += SIMD_LANES)
        store_u32(all + i,
                  (vu32)max_i32(load_i32(magnitudes + i), splat_i32(0)) * POSITIONS + (vu32)widen_u16(order + i));
    size_t listed = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t coeff = out->list[listed] = all[i];
        listed += coeff >= POSITIONS;
    }
    out->count = (int)listed;
    for (size_t i = 0; i < listed; i++) {
        memcpy(&all[i], amplitudes->at + out->list[i] % POSITIONS, sizeof *all);
        KEEP_LOOP;
    }
    for (size_t first = 0; first < listed; first += SIGNS_AT_ONCE) {
        unsigned signs = 0;
        for (size_t i = 0; i < SIGNS_AT_ONCE; i += SIMD_LANES)
            signs |= mask_bits(load_i32(all + first + i) & (lane_indices() < (int)(listed - first - i))) << i;
        out->signs[first / SIGNS_AT_ONCE] = (uint16_t)signs;
    }
}

void write_coeffs(encoder *enc, coeff_scan *scan, const quantised_block *chosen, const spectrum *amplitudes, block b) {
    writer *w = &enc->writer;
    /* Store all rows first: loading a vector just after storing it stalls the CPU. */
    const int32_t *magnitudes = chosen->magnitudes;
    for (ptrdiff_t d = 0; d < chosen->diagonals; d++) {
        diagonal diag = diagonal_at(scan, d);
        finish_diagonal(scan, diag, record_diagonal(diag, magnitudes));
        magnitudes += diag.count;
    }
    block_coeffs *coeffs = &enc->coeffs;
    list_coeffs(coeffs, adaptive_tables.scan_orders[block_shape(b)], chosen->magnitudes,
                (size_t)(magnitudes - chosen->magnitudes), amplitudes);
    if (enc->is_trial)
        return;
    magnitudes = chosen->magnitudes;
    for (ptrdiff_t d = 0; d < chosen->diagonals; d++) {
        diagonal diag = diagonal_at(scan, d);
        if (w->trace && w->trace->has_symbols)
            trace_diagonal(w->trace, scan, diag.number, magnitudes);
        write_diagonal(w, scan, diag, magnitudes);
        if (has_last_flag(scan, diag))
            write_flag(w, last_context(scan, diag), d + 1 == chosen->diagonals);
        magnitudes += diag.count;
    }
    for (int i = 0; i < coeffs->count; i += SIGNS_AT_ONCE)
        write_bypass(w, coeffs->signs[i / SIGNS_AT_ONCE], min_int(SIGNS_AT_ONCE, coeffs->count - i));
}
