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

/* RDOQ takes sizes in 1 / SIZE_ONE of a step. Fast RDOQ takes them in 1 / FAST_ONE, and has a context for every other
 * scale. */
enum { SIZE_BITS = 5, SIZE_ONE = 1 << SIZE_BITS, SIZES = 2 * WINDOW * SIZE_ONE };
enum { FAST_BITS = 3, FAST_ONE = 1 << FAST_BITS, FAST_MAGNITUDES = 2 * WINDOW * FAST_ONE, FAST_CONTEXTS = 16 };

/* Costs are in 1 / ONE_BIT of a bit. The limit on 1 / lambda keeps those of paths within 16 bits. */
enum {
    ONE_BIT = 64,
    MAX_INVERSE_LAMBDA = 12,
    COARSE_SHIFT = 5,
    COARSE_PROBABILITIES = PROBABILITY_ONE >> COARSE_SHIFT
};

/* In the tables, the cost of the first branch into each state. */
typedef int16_t state_vector __attribute__((vector_size(2 * TRELLIS_STATES)));

typedef struct {
    CACHE_ALIGNED state_vector rates[SCALES][WINDOWS];
    state_vector errors[SIZES];                              /* at MAX_INVERSE_LAMBDA */
    state_vector fast_costs[FAST_CONTEXTS][FAST_MAGNITUDES]; /* rate and error together */
    int16_t symbol_costs[COARSE_PROBABILITIES];
    coded_interval coeff_intervals[COEFF_CODES]; /* by COEFF_CODE */
    float secants[SUPERBLOCK];                   /* for the fast DCT: 1 / (2 cos(pi (i + 1/2) / 2n)) at n + i */
} encoder_tables;

ALWAYS_INLINE int window_of(float size) { return (int)size & -(size >= 1.75f); }

extern encoder_tables adaptive_enc_tables;

ALWAYS_INLINE int cost_of(unsigned probability) {
    return adaptive_enc_tables.symbol_costs[probability >> COARSE_SHIFT];
}

#endif
