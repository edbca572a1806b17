/* The adaptive CDFs and flag probabilities: their rANS intervals, and their updates. */
#ifndef TRIAD_ADAPTIVE_COMMON_CDF_H
#define TRIAD_ADAPTIVE_COMMON_CDF_H

#include <string.h>

#include "adaptive/common/tables.h"

enum { SYMBOL_RATE = 7, FLAG_RATE = 7, FLAG_FLOOR = 32 };

/* Two rANS states are interleaved. Each stays between STATE_FLOOR and its square, and renormalises by three bytes. */
#define STATE_FLOOR ((uint64_t)1 << 24)
enum { WORD_BYTES = 3, STATE_BYTES = 6 };

ALWAYS_INLINE interval symbol_interval(const symbol_cdf *model, unsigned symbol) {
    uint16_t ends[2];
    memcpy(ends, (const uint8_t *)model + 2 * symbol, sizeof ends);
    return (interval){ends[1] & (PROBABILITY_ONE - 1), (ends[0] - ends[1]) & (PROBABILITY_ONE - 1)};
}

ALWAYS_INLINE interval coeff_interval(const coeff_model *model, size_t symbol) {
    return (interval){model->starts[symbol], model->widths[symbol]};
}

ALWAYS_INLINE interval flag_interval(uint16_t probability, bool flag) {
    return (interval){flag ? 0 : probability, (uint16_t)(flag ? probability : PROBABILITY_ONE - probability)};
}

ALWAYS_INLINE void update_cdf(symbol_cdf *model, unsigned symbol) {
    typedef int16_t cdf_lanes __attribute__((vector_size(sizeof *model), may_alias));
    cdf_lanes *now = (cdf_lanes *)model;
    *now += (*(const cdf_lanes *)&adaptive_tables.cdf_targets[symbol] - *now) >> SYMBOL_RATE;
}

ALWAYS_INLINE void update_flag(uint16_t *probability, bool flag) {
    int target = flag ? PROBABILITY_ONE - FLAG_FLOOR : FLAG_FLOOR;
    *probability = (uint16_t)(*probability + ((target - *probability + (1 << (FLAG_RATE - 1))) >> FLAG_RATE));
}

#endif
