/* Operations across lanes. */
#ifndef TRIAD_SIMD_CROSS_LANE_H
#define TRIAD_SIMD_CROSS_LANE_H

#include "simd/simd.h"

ALWAYS_INLINE int32_t reduce_add_i32(vi32 v) {
#if defined(SIMD_TARGET_AVX512)
    return _mm512_reduce_add_epi32((__m512i)v);
#else
    uint32_t sum = 0;
    for (int i = 0; i < SIMD_LANES; i++)
        sum += (uint32_t)v[i];
    return (int32_t)sum;
#endif
}

ALWAYS_INLINE int32_t reduce_max_i32(vi32 v) {
#if defined(SIMD_TARGET_AVX512)
    return _mm512_reduce_max_epi32((__m512i)v);
#else
    int32_t largest = v[0];
    for (int i = 1; i < SIMD_LANES; i++)
        largest = v[i] > largest ? v[i] : largest;
    return largest;
#endif
}

/* Interleaves half of the lanes of two vectors, from lane n on. */
#if SIMD_LANES == 16
#define SIMD_ZIP(a, b, n)                                                                                              \
    __builtin_shufflevector(a, b, n, n + 16, n + 1, n + 17, n + 2, n + 18, n + 3, n + 19, n + 4, n + 20, n + 5,        \
                            n + 21, n + 6, n + 22, n + 7, n + 23)
#elif SIMD_LANES == 8
#define SIMD_ZIP(a, b, n) __builtin_shufflevector(a, b, n, n + 8, n + 1, n + 9, n + 2, n + 10, n + 3, n + 11)
#else
#define SIMD_ZIP(a, b, n) __builtin_shufflevector(a, b, n, n + 4, n + 1, n + 5)
#endif

/* Stores even[0], odd[0], even[1], odd[1] and so on. */
ALWAYS_INLINE void store_interleaved_i32(int32_t *to, vi32 even, vi32 odd) {
    store_i32(to, SIMD_ZIP(even, odd, 0));
    store_i32(to + SIMD_LANES, SIMD_ZIP(even, odd, SIMD_LANES / 2));
}

/* Lane j of to[i] becomes lane i of from[j], for SIMD_LANES vectors. Each round interleaves the two halves. */
ALWAYS_INLINE void transpose_f32(vf32 *restrict to, const vf32 *restrict from) {
    enum { ROUNDS = SIMD_LANES == 16 ? 4 : SIMD_LANES == 8 ? 3 : 2 };
    vf32 rounds[ROUNDS + 1][SIMD_LANES];
    _Pragma("GCC unroll 16") for (int i = 0; i < SIMD_LANES; i++) rounds[0][i] = from[i];
    _Pragma("GCC unroll 4") for (int round = 0; round < ROUNDS; round++)
        _Pragma("GCC unroll 8") for (int i = 0; i < SIMD_LANES / 2; i++) {
        rounds[round + 1][2 * i] = SIMD_ZIP(rounds[round][i], rounds[round][i + SIMD_LANES / 2], 0);
        rounds[round + 1][2 * i + 1] = SIMD_ZIP(rounds[round][i], rounds[round][i + SIMD_LANES / 2], SIMD_LANES / 2);
    }
    _Pragma("GCC unroll 16") for (int i = 0; i < SIMD_LANES; i++) to[i] = rounds[ROUNDS][i];
}

/* How many of the values are above `bound`. */
ALWAYS_INLINE unsigned count_above_16(const int16_t values[16], int16_t bound) {
#if defined(SIMD_TARGET_AVX2) || defined(SIMD_TARGET_AVX512)
    __m256i above = _mm256_cmpgt_epi16(_mm256_loadu_si256((const void *)values), _mm256_set1_epi16(bound));
    return (unsigned)__builtin_popcount((unsigned)_mm256_movemask_epi8(above)) / 2;
#elif defined(SIMD_TARGET_SSE4)
    __m128i above = _mm_packs_epi16((__m128i)(load_i16(values) > bound), (__m128i)(load_i16(values + 8) > bound));
    return (unsigned)__builtin_popcount((unsigned)_mm_movemask_epi8(above));
#elif defined(SIMD_TARGET_WASM)
    v128_t above = wasm_i8x16_narrow_i16x8((v128_t)(load_i16(values) > bound), (v128_t)(load_i16(values + 8) > bound));
    return (unsigned)__builtin_popcount(wasm_i8x16_bitmask(above));
#else
    typedef uint64_t halves __attribute__((vector_size(16)));
    halves counts = (halves)(-(load_i16(values) > bound) - (load_i16(values + 8) > bound));
    return (unsigned)((counts[0] + counts[1]) * 0x0001000100010001u >> 48);
#endif
}

#endif
