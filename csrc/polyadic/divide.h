/* 128-bit arithmetic for polyadic code words. */
#ifndef TRIAD_POLYADIC_DIVIDE_H
#define TRIAD_POLYADIC_DIVIDE_H

#include <stdint.h>

static inline uint64_t multiply_high(uint64_t a, uint64_t b) { return (uint64_t)((unsigned __int128)a * b >> 64); }

/* (2^64 high + low) / divisor, for high < divisor. Many CPUs divide 128 bits slowly and some not at all, so this
 * refines a reciprocal by Newton's method: Moller and Granlund, "Improved division by invariant integers". */
static inline uint64_t divide_wide(uint64_t high, uint64_t low, uint64_t divisor) {
    const int shift = __builtin_clzll(divisor);
    const uint64_t d = divisor << shift, odd = d & 1, top = (d >> 24) + 1;
    high = high << shift | low >> 1 >> (63 - shift);
    low <<= shift;

    uint64_t inverse = 0x7fd00u / (uint32_t)(d >> 55);
    inverse = (inverse << 11) - (inverse * inverse * top >> 40) - 1;
    inverse = (inverse << 13) + (inverse * ((1ull << 60) - inverse * top) >> 47);
    inverse = (inverse << 31) + (multiply_high(inverse, (inverse >> 1 & -odd) - inverse * ((d >> 1) + odd)) >> 1);
    inverse -= multiply_high(inverse, d) + (inverse * d + d < d) + d;

    const uint64_t fraction = inverse * high + low;
    uint64_t quotient = multiply_high(inverse, high) + high + (fraction < low) + 1, rest = low - quotient * d;
    const uint64_t over = -(uint64_t)(rest > fraction);
    quotient += over;
    rest += over & d;
    return quotient + (rest >= d);
}

#endif
