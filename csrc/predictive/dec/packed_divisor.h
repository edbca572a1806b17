/* The format's division, (a * SHRINK[log & 15]) >> (log >> 4), in 16-bit lanes. The shift is 4 to 14. */
#ifndef TRIAD_PREDICTIVE_DEC_PACKED_DIVISOR_H
#define TRIAD_PREDICTIVE_DEC_PACKED_DIVISOR_H

#include "predictive/common/tables.h"
#include "simd/packed.h"

/* The factor is whole + fraction / 2^16, so that only the second product is rounded. */
struct packed_divisor {
    vi16 whole, fraction;
    vi16 unit; /* 2^shift, whose quotient is the SHRINK entry: above 4096 and at most 8192 */
};

/* table[index & 15], of a constant table. */
ALWAYS_INLINE vu16 packed_lookup(const int32_t table[16], vi16 index) {
    uint8_t low[16], high[16];
    UNROLLED_FOR (int i = 0; i < 16; i++) {
        low[i] = (uint8_t)table[i];
        high[i] = (uint8_t)(table[i] >> 8);
    }
    vu8 in_low_byte = (vu8)(((vu16)index & 15) | 0x8000);
    return (vu16)lookup16_u8(low, in_low_byte) | (vu16)lookup16_u8(high, in_low_byte) << 8;
}

ALWAYS_INLINE struct packed_divisor packed_divisor_of(vi16 log) {
    static const uint8_t FALLING[16] = {0, 128, 64, 32, 16, 8, 4, 2, 1},
                         RISING[16] = {[8] = 1, 2, 4, 8, 16, 32, 64, 128};
    /* The high byte of a power of two is at `shift` in its table, and the low byte 8 further on, modulo 16. */
    vu8 bytes = (vu8)((vu16)(log >> 4) * 0x0101 ^ 8);
    vu16 entry = packed_lookup(SHRINK, log), power = (vu16)lookup16_u8(FALLING, bytes);
    vi16 fraction = (vi16)(entry * power);
    return (struct packed_divisor){(vi16)mulhi_u16(entry, power) - (fraction >> 15), fraction,
                                   (vi16)lookup16_u8(RISING, bytes)};
}

/* For a quotient that fits. */
ALWAYS_INLINE vi16 packed_quotient(vi16 a, struct packed_divisor by) {
    return (vi16)((vu16)a * (vu16)by.whole + (vu16)mulhi_i16(a, by.fraction));
}

ALWAYS_INLINE vi16 clamp_i16(vi16 v, vi16 low, vi16 high) { return min_i16(max_i16(v, low), high); }

/* Clamped to -4096..4096. */
ALWAYS_INLINE vi16 small_quotient(vi16 a, struct packed_divisor by) {
    return clamp_i16(packed_quotient(clamp_i16(a, -by.unit, by.unit), by), splat_i16(-4096), splat_i16(4096));
}

/* Saturated, for a dividend within 2^13 of zero. The quotient of `limit` is between 2^15 and 2^16, unless no dividend
 * reaches it, so each half of the product fits. */
ALWAYS_INLINE vi16 saturated_quotient(vi16 a, struct packed_divisor by) {
    vi16 limit = (min_i16(by.unit, splat_i16(4096)) >> 2) * 31, half = by.whole >> 1;
    a = clamp_i16(a, -limit, limit);
    return adds_i16(a * half + mulhi_i16(a, by.fraction), a * (by.whole - half));
}

#endif
