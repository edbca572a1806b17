/* Samples of any type as their bits, as keys in the same order, and as binary64. */
#ifndef TRIAD_NUMERIC_SAMPLES_H
#define TRIAD_NUMERIC_SAMPLES_H

#include <stdbool.h>
#include <string.h>

#include "common/float16.h"
#include "common/intmath.h"

typedef struct {
    int bytes;
    bool is_float, is_signed;
    int mantissa_bits, least_exponent; /* of a float, whose least positive value is 2^least_exponent */
    uint64_t sign, infinity;
} sample_format;

/* `kind` is 'u', 'i' or 'f'. */
ALWAYS_INLINE sample_format format_of(int kind, int bytes) {
    sample_format f = {bytes, kind == 'f', kind == 'i', 0, 0, 1ull << (8 * bytes - 1), 0};
    if (f.is_float) {
        f.mantissa_bits = bytes == 2 ? 10 : bytes == 4 ? 23 : 52;
        f.least_exponent = bytes == 2 ? -24 : bytes == 4 ? -149 : -1074;
        f.infinity = f.sign - (1ull << f.mantissa_bits);
    }
    return f;
}

ALWAYS_INLINE int bit_length_64(uint64_t value) { return value ? 64 - __builtin_clzll(value) : 0; }
ALWAYS_INLINE uint64_t low_mask(int bits) { return (1ull << bits) - 1; }
ALWAYS_INLINE uint64_t largest_unsigned(int bytes) { return UINT64_MAX >> (64 - 8 * bytes); }
ALWAYS_INLINE uint64_t unzigzag(uint64_t value) { return value >> 1 ^ -(value & 1); }

ALWAYS_INLINE uint64_t load_bits(const void *samples, int bytes, size_t i) {
    return bytes == 1   ? ((const uint8_t *)samples)[i]
           : bytes == 2 ? ((const uint16_t *)samples)[i]
           : bytes == 4 ? ((const uint32_t *)samples)[i]
                        : ((const uint64_t *)samples)[i];
}

ALWAYS_INLINE void store_bits(void *samples, int bytes, size_t i, uint64_t bits) {
    if (bytes == 1)
        ((uint8_t *)samples)[i] = (uint8_t)bits;
    else if (bytes == 2)
        ((uint16_t *)samples)[i] = (uint16_t)bits;
    else if (bytes == 4)
        ((uint32_t *)samples)[i] = (uint32_t)bits;
    else
        ((uint64_t *)samples)[i] = bits;
}

ALWAYS_INLINE uint64_t bits_of_double(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

ALWAYS_INLINE double double_of_bits(uint64_t bits) {
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* From 2^-1074 to 2^1023. */
ALWAYS_INLINE double power_of_two(int exponent) {
    return double_of_bits(exponent < -1022 ? 1ull << (exponent + 1074) : (uint64_t)(exponent + 1023) << 52);
}

ALWAYS_INLINE int64_t key_of(const sample_format *f, uint64_t bits) {
    if (f->is_float)
        return (int64_t)(bits & f->sign ? ~(bits ^ f->sign) : bits);
    return (int64_t)((f->is_signed ? bits ^ f->sign : bits) - f->sign);
}

/* The bits above the sample's own are left for the store to drop. */
ALWAYS_INLINE uint64_t bits_of_key(const sample_format *f, uint64_t key) {
    if (f->is_float)
        return key & f->sign ? key ^ (f->sign - 1) : key;
    return f->is_signed ? key : key ^ f->sign;
}

/* A finite magnitude is significand * 2^exponent. */
typedef struct {
    uint64_t significand;
    int exponent;
} float_parts;

ALWAYS_INLINE float_parts split_magnitude(uint64_t magnitude, int mantissa_bits, int least_exponent) {
    int binade = max_int((int)(magnitude >> mantissa_bits) - 1, 0);
    return (float_parts){magnitude - ((uint64_t)binade << mantissa_bits), least_exponent + binade};
}

/* A float must be finite. */
ALWAYS_INLINE double value_of(const sample_format *f, uint64_t bits) {
    if (!f->is_float)
        return f->is_signed ? (double)key_of(f, bits) : f->bytes < 8 ? (double)(int64_t)bits : (double)bits;
    if (f->bytes == 8)
        return double_of_bits(bits);
    if (f->bytes == 4) {
        float value;
        memcpy(&value, &(uint32_t){(uint32_t)bits}, sizeof value);
        return value;
    }
    return double_of_float16((uint16_t)bits);
}

/* Ties go to even. */
ALWAYS_INLINE double nearest_integer(double value) {
    double rounder = __builtin_copysign(0x1p52, value);
    return __builtin_fabs(value) < 0x1p52 ? value + rounder - rounder : value;
}

/* The bits of the nearest finite sample. `value` is not NaN. */
ALWAYS_INLINE uint64_t nearest_sample(const sample_format *f, double value) {
    if (!f->is_float) {
        double whole = nearest_integer(value), half = (double)f->sign;
        if (f->is_signed)
            return whole >= half ? f->sign - 1 : whole <= -half ? f->sign : (uint64_t)(int64_t)whole;
        return whole >= 2 * half ? UINT64_MAX : whole <= 0 ? 0 : (uint64_t)whole;
    }
    double largest = value_of(f, f->infinity - 1), magnitude = __builtin_fabs(value);
    uint64_t sign = bits_of_double(value) >> 63 ? f->sign : 0;
    magnitude = magnitude < largest ? magnitude : largest;
    if (f->bytes == 8)
        return sign | bits_of_double(magnitude);
    if (f->bytes == 4) {
        uint32_t bits;
        memcpy(&bits, &(float){(float)magnitude}, sizeof bits);
        return sign | bits;
    }
    return sign | float16_of_double(magnitude);
}

#endif
