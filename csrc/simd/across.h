/* Operations across lanes, whose result is one number. */
#ifndef TRIAD_SIMD_ACROSS_H
#define TRIAD_SIMD_ACROSS_H

#include "simd/simd.h"

SIMD_INLINE int32_t sum_i32(vi32 v) {
#if defined(SIMD_TARGET_AVX512)
    return _mm512_reduce_add_epi32((__m512i)v);
#else
    uint32_t sum = 0;
    for (int i = 0; i < SIMD_LANES; i++)
        sum += (uint32_t)v[i];
    return (int32_t)sum;
#endif
}

SIMD_INLINE int32_t greatest_i32(vi32 v) {
#if defined(SIMD_TARGET_AVX512)
    return _mm512_reduce_max_epi32((__m512i)v);
#else
    int32_t most = v[0];
    for (int i = 1; i < SIMD_LANES; i++)
        most = v[i] > most ? v[i] : most;
    return most;
#endif
}

/* How many of the values are above `bound`. */
SIMD_INLINE unsigned count_above_16(const int16_t values[16], int16_t bound) {
#if defined(SIMD_TARGET_AVX2) || defined(SIMD_TARGET_AVX512)
    __m256i above = _mm256_cmpgt_epi16(_mm256_loadu_si256((const void *)values), _mm256_set1_epi16(bound));
    return (unsigned)__builtin_popcount((unsigned)_mm256_movemask_epi8(above)) / 2;
#else
    typedef uint64_t halves __attribute__((vector_size(16)));
    halves counts = (halves)(-(load_i16(values) > bound) - (load_i16(values + 8) > bound));
    return (unsigned)((counts[0] + counts[1]) * 0x0001000100010001u >> 48);
#endif
}

#endif
