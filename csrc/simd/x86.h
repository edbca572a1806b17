/* What the headers for x86 share. */
#ifndef TRIAD_SIMD_X86_H
#define TRIAD_SIMD_X86_H

#include <immintrin.h>

/* Gather instructions are microcoded on AMD's CPUs, and on Intel's that are patched against Downfall: plain loads are
 * faster there, and little slower elsewhere. The indices go through memory, which the empty
 * statement keeps the compiler from undoing. */
#define SIMD_SPILL(array, v)                                                                                           \
    _Alignas(SIMD_BYTES) int32_t array[SIMD_LANES];                                                                    \
    store_i32(array, v);                                                                                               \
    __asm__("" : "+m"(array))

ALWAYS_INLINE __m128i gather_8_words(const uint16_t *table, const int32_t at[8]) {
    const int16_t *words = (const int16_t *)table;
    __m128i v = _mm_loadu_si32(words + at[0]);
    v = _mm_insert_epi16(v, words[at[1]], 1);
    v = _mm_insert_epi16(v, words[at[2]], 2);
    v = _mm_insert_epi16(v, words[at[3]], 3);
    v = _mm_insert_epi16(v, words[at[4]], 4);
    v = _mm_insert_epi16(v, words[at[5]], 5);
    v = _mm_insert_epi16(v, words[at[6]], 6);
    return _mm_insert_epi16(v, words[at[7]], 7);
}

#endif
