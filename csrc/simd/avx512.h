/* The operations of portable.h for AVX-512 F, BW, DQ and VL. */
#ifndef TRIAD_SIMD_AVX512_H
#define TRIAD_SIMD_AVX512_H

#include "simd/x86.h"

ALWAYS_INLINE vi32 min_i32(vi32 a, vi32 b) { return (vi32)_mm512_min_epi32((__m512i)a, (__m512i)b); }
ALWAYS_INLINE vi32 max_i32(vi32 a, vi32 b) { return (vi32)_mm512_max_epi32((__m512i)a, (__m512i)b); }
ALWAYS_INLINE vi32 abs_i32(vi32 a) { return (vi32)_mm512_abs_epi32((__m512i)a); }
ALWAYS_INLINE vi16 min_i16(vi16 a, vi16 b) { return (vi16)_mm512_min_epi16((__m512i)a, (__m512i)b); }
ALWAYS_INLINE vi16 max_i16(vi16 a, vi16 b) { return (vi16)_mm512_max_epi16((__m512i)a, (__m512i)b); }
ALWAYS_INLINE vi16 abs_i16(vi16 a) { return (vi16)_mm512_abs_epi16((__m512i)a); }
ALWAYS_INLINE vf32 min_f32(vf32 a, vf32 b) { return _mm512_min_ps(a, b); }
ALWAYS_INLINE vf32 max_f32(vf32 a, vf32 b) { return _mm512_max_ps(a, b); }
ALWAYS_INLINE vf32 sqrt_f32(vf32 a) { return _mm512_sqrt_ps(a); }
ALWAYS_INLINE vi32 madd_i16(vi16 a, vi16 b) { return (vi32)_mm512_madd_epi16((__m512i)a, (__m512i)b); }
ALWAYS_INLINE vi16 mulhrs_i16(vi16 a, vi16 b) { return (vi16)_mm512_mulhrs_epi16((__m512i)a, (__m512i)b); }

ALWAYS_INLINE vi16 pair_i32(vi32 low, vi32 high) {
    __m512i interleave = _mm512_set4_epi32(0x0f0e0706, 0x0d0c0504, 0x0b0a0302, 0x09080100);
    return (vi16)_mm512_shuffle_epi8(_mm512_packs_epi32((__m512i)low, (__m512i)high), interleave);
}

ALWAYS_INLINE vi32 widen_u8(const uint8_t *from) {
    return (vi32)_mm512_cvtepu8_epi32(_mm_loadu_si128((const void *)from));
}
ALWAYS_INLINE vi32 widen_u16(const uint16_t *from) {
    return (vi32)_mm512_cvtepu16_epi32(_mm256_loadu_si256((const void *)from));
}
ALWAYS_INLINE vi32 widen_i16(const int16_t *from) {
    return (vi32)_mm512_cvtepi16_epi32(_mm256_loadu_si256((const void *)from));
}
ALWAYS_INLINE void narrow_u8(uint8_t *to, vi32 v) {
    _mm_storeu_si128((void *)to, _mm512_cvtusepi32_epi8((__m512i)max_i32(v, splat_i32(0))));
}
ALWAYS_INLINE void narrow_u16(uint16_t *to, vi32 v) {
    _mm256_storeu_si256((void *)to, _mm512_cvtusepi32_epi16((__m512i)max_i32(v, splat_i32(0))));
}
ALWAYS_INLINE void narrow_i16(int16_t *to, vi32 v) {
    _mm256_storeu_si256((void *)to, _mm512_cvtsepi32_epi16((__m512i)v));
}

ALWAYS_INLINE vi32 gather_i32(const int32_t *table, vi32 index) {
    return (vi32)_mm512_i32gather_epi32((__m512i)index, table, 4);
}
ALWAYS_INLINE vi32 gather_u16(const uint16_t *table, vi32 index) {
    SIMD_SPILL(at, index);
    return (vi32)_mm512_cvtepu16_epi32(_mm256_set_m128i(gather_8_words(table, at + 8), gather_8_words(table, at)));
}
ALWAYS_INLINE vi32 lookup16_i32(const int32_t table[16], vi32 index) {
    return (vi32)_mm512_permutexvar_epi32((__m512i)index, _mm512_loadu_si512(table));
}

ALWAYS_INLINE unsigned mask_bits(vi32 mask) { return _mm512_movepi32_mask((__m512i)mask); }

ALWAYS_INLINE vi32 expand_u16(const void *words, unsigned bits) {
    return (vi32)_mm512_maskz_expand_epi32((__mmask16)bits, _mm512_cvtepu16_epi32(_mm256_loadu_si256(words)));
}

ALWAYS_INLINE void compress_u16_before(uint16_t *end, vi32 v, unsigned bits) {
    int count = __builtin_popcount(bits);
    __m256i words = _mm512_cvtepi32_epi16(_mm512_maskz_compress_epi32((__mmask16)bits, (__m512i)v));
    _mm256_mask_storeu_epi16(end - count, (__mmask16)((1u << count) - 1), words);
}

#endif
