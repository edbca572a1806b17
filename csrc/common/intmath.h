/* Small integer functions. */
#ifndef TRIAD_COMMON_INTMATH_H
#define TRIAD_COMMON_INTMATH_H

#include <stdint.h>

#include "common/compiler.h"

ALWAYS_INLINE int min_int(int a, int b) { return a < b ? a : b; }
ALWAYS_INLINE int max_int(int a, int b) { return a > b ? a : b; }
ALWAYS_INLINE int clamp_int(int value, int low, int high) { return min_int(max_int(value, low), high); }
ALWAYS_INLINE int abs_int(int value) { return value < 0 ? -value : value; }

ALWAYS_INLINE uint64_t min_u64(uint64_t a, uint64_t b) { return a < b ? a : b; }
ALWAYS_INLINE uint64_t max_u64(uint64_t a, uint64_t b) { return a > b ? a : b; }
ALWAYS_INLINE uint64_t saturated_product(uint64_t a, uint64_t b) {
    return b && a > UINT64_MAX / b ? UINT64_MAX : a * b;
}

/* The number of bits up to the highest set bit; 0 for 0. */
ALWAYS_INLINE int bit_length(uint32_t value) { return value ? 32 - __builtin_clz(value) : 0; }

#endif
