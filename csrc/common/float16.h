/* IEEE 754 binary16, by its bits: C11 has no such type. */
#ifndef TRIAD_COMMON_FLOAT16_H
#define TRIAD_COMMON_FLOAT16_H

#include <stdint.h>
#include <string.h>

enum { FLOAT16_SIGN = 0x8000, FLOAT16_INFINITY = 0x7c00, FLOAT16_QUIET_NAN = 0x7e00 };
enum { FLOAT16_DROPPED_BITS = 52 - 10, FLOAT16_REBIAS = 1023 - 15 };

static inline double double_of_float16(uint16_t half) {
    uint64_t magnitude = half & (FLOAT16_SIGN - 1), bits = magnitude << FLOAT16_DROPPED_BITS;
    double value = (double)(int32_t)magnitude * 0x1p-24; /* right for the subnormals */
    bits += (uint64_t)(magnitude < FLOAT16_INFINITY ? FLOAT16_REBIAS : 2047 - 31) << 52;
    if (magnitude >> 10)
        memcpy(&value, &bits, sizeof value);
    return half & FLOAT16_SIGN ? -value : value;
}

/* To the nearest, and ties to even. A NaN keeps only its sign. */
static inline uint16_t float16_of_double(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    uint64_t sign = bits >> 48 & FLOAT16_SIGN;
    bits &= UINT64_MAX >> 1;
    memcpy(&value, &bits, sizeof value);
    if (!(value < 0x1p16))
        return (uint16_t)(sign | (value >= 0x1p16 ? FLOAT16_INFINITY : FLOAT16_QUIET_NAN));
    if (value < 0x1p-14) {
        value += 0x1p28; /* whose last place is the subnormals' step */
        memcpy(&bits, &value, sizeof bits);
        return (uint16_t)(sign | (bits & 0x7ff));
    }
    bits += ((uint64_t)1 << (FLOAT16_DROPPED_BITS - 1)) - 1 + (bits >> FLOAT16_DROPPED_BITS & 1);
    return (uint16_t)(sign | (bits - ((uint64_t)FLOAT16_REBIAS << 52)) >> FLOAT16_DROPPED_BITS);
}

#endif
