#ifndef TRIAD_PREDICTIVE_ROUGH_LOG_H
#define TRIAD_PREDICTIVE_ROUGH_LOG_H

#include <math.h>

/* log2 of a positive number, within 0.00001. Unlike libm's it is the same everywhere, and so are the encoder's bytes.
 */
static inline double rough_log2(double x) {
    int exponent;
    double mantissa = frexp(x, &exponent) * 1.4142135623730951;
    double z = (mantissa - 1) / (mantissa + 1), square = z * z;
    return exponent - 0.5 + 2.8853900817779268 * z * (1 + square * (1.0 / 3 + square / 5));
}

#endif
