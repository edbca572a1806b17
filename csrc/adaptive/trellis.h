/* Chooses levels by their bits and their error together: the cheapest path through the quantisers' trellis. */
#ifndef TRIAD_ADAPTIVE_TRELLIS_H
#define TRIAD_ADAPTIVE_TRELLIS_H

#include "adaptive/tables.h"

/* Window w offers the four sizes from w - 1 steps, where -1 stands for the odd quantiser's zero. */
enum { WINDOWS = 32, WINDOW = 4 };

/* Each window's sizes and their bits, in the order of the sizes modulo 4. */
typedef struct {
    ADAPTIVE_ALIGNED float sizes[WINDOWS][WINDOW];
    float bits[SCALES][WINDOWS][WINDOW];
} level_prices;

extern level_prices adaptive_prices;

void adaptive_price_levels(void);

#endif
