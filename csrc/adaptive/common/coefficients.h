/* Trellis-coded quantisation (TCQ), and the binarisation of coefficients. The parities of earlier coefficients choose
 * between two quantisers: one holds the even multiples of the step, the other the odd multiples and zero. A `coeff` is
 * an index into its quantiser, and a `magnitude` is that multiple. */
#ifndef TRIAD_ADAPTIVE_COMMON_COEFFICIENTS_H
#define TRIAD_ADAPTIVE_COMMON_COEFFICIENTS_H

#include "adaptive/common/tables.h"

/* A symbol below DIRECT_COEFFS is the coefficient itself. The next three cover 4, 8 and 16 values, with bypass bits,
 * and ESCAPE covers the rest. */
enum { DIRECT_COEFFS = 12, ESCAPE = SYMBOLS - 1, FIRST_ESCAPED = 40, MAX_ESCAPE_BITS = 19 };

/* The TCQ state: its low bit, and its other two. They are separate fields because a coefficient affects only the
 * quantiser after next, so the CPU can overlap two coefficients. */
typedef struct {
    uint32_t quantiser, upper;
} trellis_state;

ALWAYS_INLINE uint32_t state_toggles(uint32_t quantiser, uint32_t coeff) { return 2 * quantiser + (coeff & 1); }

ALWAYS_INLINE trellis_state next_state(trellis_state now, uint32_t toggles) {
    return (trellis_state){(now.quantiser ^ now.upper) & 1, now.upper >> 1 ^ toggles};
}

ALWAYS_INLINE int magnitude_of(int coeff, int quantiser) { return max_int(2 * coeff - quantiser, 0); }
ALWAYS_INLINE int coeff_of(int magnitude) { return (magnitude + 1) >> 1; }

ALWAYS_INLINE uint32_t pack_coeff(int magnitude, int d, int v) {
    return (uint32_t)magnitude * POSITIONS + (uint32_t)((SPECTRUM - 1) * v + d);
}

/* Numbers a coefficient symbol with its context. It works on scalars and on vectors. */
#define COEFF_CODE(scale, quantiser, symbol) ((2 * (scale) + (quantiser)) * SYMBOLS + (symbol))

ALWAYS_INLINE int extra_bits(int symbol) { return symbol - DIRECT_COEFFS + 2; }
ALWAYS_INLINE int first_coeff(int symbol) { return 8 + (1 << extra_bits(symbol)); }

ALWAYS_INLINE int coeff_symbol(int coeff) {
    return coeff < DIRECT_COEFFS ? coeff : min_int(DIRECT_COEFFS - 3 + bit_length((uint32_t)coeff - 8), ESCAPE);
}

/* The order of the Exp-Golomb code that follows ESCAPE. */
ALWAYS_INLINE int escape_order(int scale) { return max_int(scale / 4 - 6, 4); }

#endif
