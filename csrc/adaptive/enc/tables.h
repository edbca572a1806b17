/* Chooses levels by their bits and their error together: the cheapest path through the quantisers' trellis. */
#ifndef TRIAD_ADAPTIVE_ENC_TABLES_H
#define TRIAD_ADAPTIVE_ENC_TABLES_H

#include "adaptive/common/tables.h"

/* A symbol's interval, in the form that the rANS encoder uses. */
typedef struct {
    double half_reciprocal; /* of the width */
    int32_t start, width;
} coded_interval;

ALWAYS_INLINE coded_interval for_coding(interval slots) {
    return (coded_interval){0.5 / slots.width, slots.start, slots.width};
}

/* Window w offers the four sizes from w - 1 steps, where -1 stands for the odd quantiser's zero. */
enum { WINDOWS = 32, WINDOW = 4 };

/* The hasty trellis takes sizes in 1 / HASTY_ONE of a step, and knows a context for every other scale. */
enum { HASTY_ONE = 8, HASTY_SIZES = 8 * HASTY_ONE, HASTY_CONTEXTS = 16 };
typedef int16_t for_each_state __attribute__((vector_size(2 * TRELLIS_STATES)));

/* Each window's sizes and their bits, in the order of the sizes modulo 4. */
typedef struct {
    CACHE_ALIGNED float sizes[WINDOWS][WINDOW];
    float bits[SCALES][WINDOWS][WINDOW];
    for_each_state hasty[HASTY_CONTEXTS][HASTY_SIZES]; /* the bits and error of the first way into each state */
    coded_interval level_intervals[LEVEL_CODES];       /* by LEVEL_CODE */
    float secants[ROOT];                               /* for the fast DCT: 1 / (2 cos(pi (i + 1/2) / 2n)) at n + i */
} level_prices;

ALWAYS_INLINE int window_of(float size) { return (int)size & -(size >= 1.75f); }

extern level_prices adaptive_prices;

#endif
