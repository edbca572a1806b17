/* Base-2 logarithms of positive numbers, for the encoders' rate estimates. Unlike libm's they are the same on every
 * machine, and so are the encoded bytes. */
#ifndef TRIAD_COMMON_LOG2_H
#define TRIAD_COMMON_LOG2_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "common/compiler.h"

/* The exponent, plus a parabola over the mantissa. */
ALWAYS_INLINE float parabolic_log2(float value, float slope, float curvature) {
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    float fraction = (float)(bits & 0x7fffff) * 0x1p-23f;
    return (float)((bits >> 23) - 127) + fraction * (slope - curvature * fraction);
}

/* Both are within 0.01. They are not interchangeable: an encoder's decisions, and so its bytes, depend on which it
 * uses. */
ALWAYS_INLINE float coarse_log2(float value) { return parabolic_log2(value, 1.346f, 0.346f); }
ALWAYS_INLINE float fast_log2(float value) { return parabolic_log2(value, 1.3466f, 0.3466f); }

/* Within 0.00001. */
static inline double precise_log2(double x) {
    int exponent;
    double mantissa = frexp(x, &exponent) * 1.4142135623730951;
    double z = (mantissa - 1) / (mantissa + 1), square = z * z;
    return exponent - 0.5 + 2.8853900817779268 * z * (1 + square * (1.0 / 3 + square / 5));
}

#endif
