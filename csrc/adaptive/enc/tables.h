/* The tables that only the encoder needs. adaptive_encoder_init fills them. */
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

/* RDOQ tries a window of four magnitudes: window w starts at w - 1 steps, and -1 is the odd quantiser's zero. */
enum { WINDOWS = 32, WINDOW = 4 };

/* Fast RDOQ takes magnitudes in 1 / FAST_ONE of a step, and has a context for every other scale. */
enum { FAST_ONE = 8, FAST_MAGNITUDES = 8 * FAST_ONE, FAST_CONTEXTS = 16 };
typedef int16_t state_vector __attribute__((vector_size(2 * TRELLIS_STATES)));

/* `magnitudes` and `bits` list each window in the order of its magnitudes modulo 4. */
typedef struct {
    CACHE_ALIGNED float magnitudes[WINDOWS][WINDOW];
    float bits[SCALES][WINDOWS][WINDOW];
    state_vector fast_costs[FAST_CONTEXTS][FAST_MAGNITUDES]; /* the RD cost of the first branch into each state */
    coded_interval coeff_intervals[COEFF_CODES];             /* by COEFF_CODE */
    float secants[SUPERBLOCK]; /* for the fast DCT: 1 / (2 cos(pi (i + 1/2) / 2n)) at n + i */
} encoder_tables;

ALWAYS_INLINE int window_of(float size) { return (int)size & -(size >= 1.75f); }

extern encoder_tables adaptive_enc_tables;

#endif
