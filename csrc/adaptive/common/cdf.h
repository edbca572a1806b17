/* How the probability models are read and how they learn. */
#ifndef TRIAD_ADAPTIVE_COMMON_CDF_H
#define TRIAD_ADAPTIVE_COMMON_CDF_H

#include <string.h>

#include "adaptive/common/tables.h"

enum { SYMBOL_RATE = 7, FLAG_RATE = 7, FLAG_FLOOR = 32 };

/* Two rANS states take turns. Each stays from STATE_FLOOR up to its square, and moves by three bytes. */
#define STATE_FLOOR ((uint64_t)1 << 24)
enum { WORD_BYTES = 3, STATE_BYTES = 6 };

ALWAYS_INLINE interval symbol_interval(const symbol_odds *odds, unsigned symbol) {
    uint16_t ends[2];
    memcpy(ends, (const uint8_t *)odds + 2 * symbol, sizeof ends);
    return (interval){ends[1] & (CHANCE_ONE - 1), (ends[0] - ends[1]) & (CHANCE_ONE - 1)};
}

ALWAYS_INLINE interval flag_interval(uint16_t chance, bool flag) {
    return (interval){flag ? 0 : chance, (uint16_t)(flag ? chance : CHANCE_ONE - chance)};
}

ALWAYS_INLINE void learn_symbol(symbol_odds *odds, unsigned symbol) {
    typedef int16_t tails __attribute__((vector_size(sizeof *odds), may_alias));
    tails *now = (tails *)odds;
    *now += (*(const tails *)&adaptive_shared.certain[symbol] - *now) >> SYMBOL_RATE;
}

ALWAYS_INLINE void learn_flag(uint16_t *chance, bool flag) {
    int target = flag ? CHANCE_ONE - FLAG_FLOOR : FLAG_FLOOR;
    *chance = (uint16_t)(*chance + ((target - *chance + (1 << (FLAG_RATE - 1))) >> FLAG_RATE));
}

#endif
