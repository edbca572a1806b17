/* Trellis-coded levels. The parities of earlier levels choose between two quantisers: one holds the even numbers of
 * steps, and the other the odd ones and zero. */
#ifndef TRIAD_ADAPTIVE_LEVELS_H
#define TRIAD_ADAPTIVE_LEVELS_H

#include "adaptive/tables.h"

/* Symbols below PLAIN_LEVELS are levels. Later ones stand for 4, 8 and 16 levels, and the last for all the rest. */
enum { PLAIN_LEVELS = 12, ESCAPE = SYMBOLS - 1, FIRST_ESCAPED = 40, LONGEST_ESCAPE = 19 };

ADAPTIVE_INLINE int quantiser_of(int state) { return state & 1; }
ADAPTIVE_INLINE int next_state(int state, int level) { return (int)(0x63724150u >> 4 * state & 7) ^ (level & 1) << 1; }
ADAPTIVE_INLINE int steps_of(int level, int state) { return greatest(2 * level - quantiser_of(state), 0); }
ADAPTIVE_INLINE int level_of(int steps) { return (steps + 1) >> 1; }

ADAPTIVE_INLINE uint32_t listed_level(int steps, int d, int v) {
    return (uint32_t)steps * PLACES + (uint32_t)((SPECTRUM - 1) * v + d);
}

ADAPTIVE_INLINE interval level_interval(int scale, int quantiser, int symbol) {
    const level_model *model = &adaptive_shared.levels[scale];
    return (interval){model->starts[SYMBOLS * quantiser + symbol], model->widths[SYMBOLS * quantiser + symbol]};
}

ADAPTIVE_INLINE int extra_bits(int symbol) { return symbol - PLAIN_LEVELS + 2; }
ADAPTIVE_INLINE int first_level(int symbol) { return 8 + (1 << extra_bits(symbol)); }

ADAPTIVE_INLINE int level_symbol(int level) {
    return level < PLAIN_LEVELS ? level : least(PLAIN_LEVELS - 3 + bits_in((uint32_t)level - 8), ESCAPE);
}

/* The order of the exponential Golomb code that follows ESCAPE. */
ADAPTIVE_INLINE int escape_order(int scale) { return greatest(scale / 4 - 6, 4); }

#endif
