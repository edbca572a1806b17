/* Arithmetic on the model's lanes. A lane is a block, and holds 32 bits or a pair of 16-bit numbers. */
#ifndef TRIAD_JPEG_MODEL_COMMON_LANES_H
#define TRIAD_JPEG_MODEL_COMMON_LANES_H

#include "simd/cross_lane.h"

enum { LANES = 16, VECTORS = LANES / SIMD_LANES };

/* A value for each lane. Pairs are unsigned, so that their sums wrap. */
typedef vi32 lane_ints[VECTORS];
typedef vu16 lane_pairs[VECTORS];

#define EACH_VECTOR(g, count) UNROLLED_FOR (int g = 0; g < (count); g++)

/* The lanes are worked on by halves. */
ALWAYS_INLINE int vectors_for(int lanes) { return lanes > LANES / 2 ? VECTORS : VECTORS / 2; }

/* -1 in those lanes of vector g that are among the first `count`. */
ALWAYS_INLINE vi32 first_lanes(int g, int count) { return lane_indices() < count - g * SIMD_LANES; }

ALWAYS_INLINE vi32 low_of(vu16 pair) { return (vi32)pair & 0xffff; }
ALWAYS_INLINE vi32 high_of(vu16 pair) { return (vi32)((vu32)pair >> 16); }
ALWAYS_INLINE vi32 signed_low_of(vu16 pair) { return (vi32)((vu32)pair << 16) >> 16; }
ALWAYS_INLINE vi32 signed_high_of(vu16 pair) { return (vi32)pair >> 16; }

/* The low half of each lane of `a`, with the high half of `b`. */
ALWAYS_INLINE vu16 low_and_high(vu16 a, vu16 b) {
#if SIMD_LANES == 8
    return __builtin_shufflevector(a, b, 0, 17, 2, 19, 4, 21, 6, 23, 8, 25, 10, 27, 12, 29, 14, 31);
#else
    return (vu16)(((vu32)a & 0xffff) | ((vu32)b & 0xffff0000));
#endif
}

/* Both modulo 2^16. */
ALWAYS_INLINE vu16 pair_of(vi32 low, vi32 high) { return low_and_high((vu16)low, (vu16)((vu32)high << 16)); }
ALWAYS_INLINE vu16 lows_of(vu16 a, vu16 b) { return pair_of((vi32)a, (vi32)b); }
ALWAYS_INLINE vu16 highs_of(vu16 a, vu16 b) { return low_and_high((vu16)high_of(a), b); }
ALWAYS_INLINE uint32_t scalar_pair(int low, int high) { return ((uint32_t)low & 0xffff) | (uint32_t)high << 16; }
ALWAYS_INLINE vu16 both(int low, int high) { return (vu16)splat_u32(scalar_pair(low, high)); }

/* The magnitudes of signed pairs, up to 2^15. */
ALWAYS_INLINE vu16 magnitudes(vu16 pair) { return (vu16)abs_i16((vi16)pair); }
ALWAYS_INLINE vu16 scaled(vu16 pair, vu16 factors) { return (vu16)mulhrs_i16((vi16)pair, (vi16)factors); }

/* Logarithms and powers of 2 that are linear within each octave, as the bits of a float are. The conversions are exact:
 * the numbers are below 2^24. */
enum { LOG_BITS = 7, OCTAVE = 1 << LOG_BITS, POWER_BITS = 9, FLOAT_BIAS = 127, MANTISSA_BITS = 23 };

ALWAYS_INLINE int scalar_log(uint32_t value) {
    int octave = bit_length(value) - 1;
    return (octave - 1) * OCTAVE + (int)(value << LOG_BITS >> octave);
}

ALWAYS_INLINE vi32 log_of(vi32 value) {
    return ((vi32)to_f32(value) >> (MANTISSA_BITS - LOG_BITS)) - FLOAT_BIAS * OCTAVE;
}

/* The logarithms of a pair, plus the floats' bias. */
ALWAYS_INLINE vu16 biased_logs_of(vu16 pair) {
    return highs_of((vu16)to_f32(low_of(pair)), (vu16)to_f32(high_of(pair)));
}

/* The logarithms of a pair, less `origin`. */
ALWAYS_INLINE vu16 logs_of(vu16 pair, int origin) {
    return biased_logs_of(pair) - (uint16_t)(FLOAT_BIAS * OCTAVE + origin);
}

/* The exponent has POWER_BITS of fraction. */
ALWAYS_INLINE vi32 power_of(vi32 exponent) {
    return truncate_f32((vf32)((exponent + (FLOAT_BIAS << POWER_BITS)) << (MANTISSA_BITS - POWER_BITS)));
}

/* Lane j of to[i] becomes lane i of from[j]. */
ALWAYS_INLINE void transpose_pairs(vu16 to[SIMD_LANES], const vu16 from[SIMD_LANES]) {
    vf32 in[SIMD_LANES], out[SIMD_LANES];
    UNROLLED_FOR (int i = 0; i < SIMD_LANES; i++)
        in[i] = (vf32)from[i];
#if SIMD_LANES == 8 /* AVX2's cheap shuffles stay within each half */
    vf32 twos[8], fours[8];
    UNROLLED_FOR (int i = 0; i < 8; i += 2) {
        twos[i] = __builtin_shufflevector(in[i], in[i + 1], 0, 8, 1, 9, 4, 12, 5, 13);
        twos[i + 1] = __builtin_shufflevector(in[i], in[i + 1], 2, 10, 3, 11, 6, 14, 7, 15);
    }
    UNROLLED_FOR (int i = 0; i < 4; i++) {
        int first = i / 2 * 4 + i % 2;
        fours[2 * i] = __builtin_shufflevector(twos[first], twos[first + 2], 0, 1, 8, 9, 4, 5, 12, 13);
        fours[2 * i + 1] = __builtin_shufflevector(twos[first], twos[first + 2], 2, 3, 10, 11, 6, 7, 14, 15);
    }
    UNROLLED_FOR (int i = 0; i < 4; i++) {
        out[i] = __builtin_shufflevector(fours[i], fours[i + 4], 0, 1, 2, 3, 8, 9, 10, 11);
        out[i + 4] = __builtin_shufflevector(fours[i], fours[i + 4], 4, 5, 6, 7, 12, 13, 14, 15);
    }
#else
    transpose_f32(out, in);
#endif
    UNROLLED_FOR (int i = 0; i < SIMD_LANES; i++)
        to[i] = (vu16)out[i];
}

/* Moves `count` words, from `offset` bytes into the struct of each lane of vector g, to the lanes. */
static void load_lanes(lane_pairs *to, int g, void *const structs[LANES], size_t offset, int count) {
    for (int first = 0; first < count; first += SIMD_LANES, offset += SIMD_BYTES) {
        vu16 rows[SIMD_LANES], columns[SIMD_LANES];
        UNROLLED_FOR (int i = 0; i < SIMD_LANES; i++)
            rows[i] = load_u16((const char *)structs[g * SIMD_LANES + i] + offset);
        transpose_pairs(columns, rows);
        UNROLLED_FOR (int i = 0; i < SIMD_LANES; i++)
            to[first + i][g] = columns[i];
    }
}

/* The reverse. Both round `count` up to whole vectors. */
static void store_lanes(lane_pairs *from, int g, void *const structs[LANES], size_t offset, int count) {
    for (int first = 0; first < count; first += SIMD_LANES, offset += SIMD_BYTES) {
        vu16 rows[SIMD_LANES], columns[SIMD_LANES];
        UNROLLED_FOR (int i = 0; i < SIMD_LANES; i++)
            columns[i] = from[first + i][g];
        transpose_pairs(rows, columns);
        UNROLLED_FOR (int i = 0; i < SIMD_LANES; i++)
            store_u16((char *)structs[g * SIMD_LANES + i] + offset, rows[i]);
    }
}

#endif
