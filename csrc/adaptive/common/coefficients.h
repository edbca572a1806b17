/* Trellis-coded levels. The parities of earlier levels choose between two quantisers: one holds the even numbers of
 * steps, and the other the odd ones and zero. */
#ifndef TRIAD_ADAPTIVE_COMMON_COEFFICIENTS_H
#define TRIAD_ADAPTIVE_COMMON_COEFFICIENTS_H

#include "adaptive/common/tables.h"

/* Symbols below PLAIN_LEVELS are levels. Later ones stand for 4, 8 and 16 levels, and the last for all the rest. */
enum { PLAIN_LEVELS = 12, ESCAPE = SYMBOLS - 1, FIRST_ESCAPED = 40, LONGEST_ESCAPE = 19 };

/* The three bits of the trellis's state, each 0 or 1. They are kept apart because a level does not affect the next
 * quantiser, only the one after: so a CPU can work on two levels at once. */
typedef struct {
    uint32_t quantiser, middle, top;
} trellis_state;

ALWAYS_INLINE trellis_state next_state(trellis_state now, uint32_t level) {
    return (trellis_state){now.quantiser ^ now.middle, now.top ^ (level & 1), now.quantiser};
}

ALWAYS_INLINE int steps_of(int level, int quantiser) { return max_int(2 * level - quantiser, 0); }
ALWAYS_INLINE int level_of(int steps) { return (steps + 1) >> 1; }

ALWAYS_INLINE uint32_t listed_level(int steps, int d, int v) {
    return (uint32_t)steps * PLACES + (uint32_t)((SPECTRUM - 1) * v + d);
}

/* For numbers, or for vectors of them. */
#define LEVEL_CODE(scale, quantiser, symbol) ((2 * (scale) + (quantiser)) * SYMBOLS + (symbol))

ALWAYS_INLINE int extra_bits(int symbol) { return symbol - PLAIN_LEVELS + 2; }
ALWAYS_INLINE int first_level(int symbol) { return 8 + (1 << extra_bits(symbol)); }

ALWAYS_INLINE int level_symbol(int level) {
    return level < PLAIN_LEVELS ? level : min_int(PLAIN_LEVELS - 3 + bit_length((uint32_t)level - 8), ESCAPE);
}

/* The order of the exponential Golomb code that follows ESCAPE. */
ALWAYS_INLINE int escape_order(int scale) { return max_int(scale / 4 - 6, 4); }

#endif
