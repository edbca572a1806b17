/* The operations of portable.h for AVX2. */
#ifndef TRIAD_SIMD_AVX2_H
#define TRIAD_SIMD_AVX2_H

#include "simd/x86.h"

ALWAYS_INLINE vi32 min_i32(vi32 a, vi32 b) { return (vi32)_mm256_min_epi32((__m256i)a, (__m256i)b); }
ALWAYS_INLINE vi32 max_i32(vi32 a, vi32 b) { return (vi32)_mm256_max_epi32((__m256i)a, (__m256i)b); }
ALWAYS_INLINE vi32 abs_i32(vi32 a) { return (vi32)_mm256_abs_epi32((__m256i)a); }
ALWAYS_INLINE vi16 min_i16(vi16 a, vi16 b) { return (vi16)_mm256_min_epi16((__m256i)a, (__m256i)b); }
ALWAYS_INLINE vi16 max_i16(vi16 a, vi16 b) { return (vi16)_mm256_max_epi16((__m256i)a, (__m256i)b); }
ALWAYS_INLINE vi16 abs_i16(vi16 a) { return (vi16)_mm256_abs_epi16((__m256i)a); }
ALWAYS_INLINE vf32 min_f32(vf32 a, vf32 b) { return _mm256_min_ps(a, b); }
ALWAYS_INLINE vf32 max_f32(vf32 a, vf32 b) { return _mm256_max_ps(a, b); }
ALWAYS_INLINE vf32 sqrt_f32(vf32 a) { return _mm256_sqrt_ps(a); }
ALWAYS_INLINE vi32 madd_i16(vi16 a, vi16 b) { return (vi32)_mm256_madd_epi16((__m256i)a, (__m256i)b); }
ALWAYS_INLINE vi16 mulhrs_i16(vi16 a, vi16 b) { return (vi16)_mm256_mulhrs_epi16((__m256i)a, (__m256i)b); }

ALWAYS_INLINE vi16 pair_i32(vi32 low, vi32 high) {
    __m256i interleave = _mm256_broadcastsi128_si256(_mm_set_epi32(0x0f0e0706, 0x0d0c0504, 0x0b0a0302, 0x09080100));
    return (vi16)_mm256_shuffle_epi8(_mm256_packs_epi32((__m256i)low, (__m256i)high), interleave);
}

ALWAYS_INLINE __m128i low_half(vi32 v) { return _mm256_castsi256_si128((__m256i)v); }
ALWAYS_INLINE __m128i high_half(vi32 v) { return _mm256_extracti128_si256((__m256i)v, 1); }

ALWAYS_INLINE vi32 widen_u8(const uint8_t *from) {
    return (vi32)_mm256_cvtepu8_epi32(_mm_loadl_epi64((const void *)from));
}
ALWAYS_INLINE vi32 widen_u16(const uint16_t *from) {
    return (vi32)_mm256_cvtepu16_epi32(_mm_loadu_si128((const void *)from));
}
ALWAYS_INLINE vi32 widen_i16(const int16_t *from) {
    return (vi32)_mm256_cvtepi16_epi32(_mm_loadu_si128((const void *)from));
}
ALWAYS_INLINE void narrow_u8(uint8_t *to, vi32 v) {
    __m128i words = _mm_packs_epi32(low_half(v), high_half(v));
    _mm_storel_epi64((void *)to, _mm_packus_epi16(words, words));
}
ALWAYS_INLINE void narrow_u16(uint16_t *to, vi32 v) {
    _mm_storeu_si128((void *)to, _mm_packus_epi32(low_half(v), high_half(v)));
}
ALWAYS_INLINE void narrow_i16(int16_t *to, vi32 v) {
    _mm_storeu_si128((void *)to, _mm_packs_epi32(low_half(v), high_half(v)));
}

ALWAYS_INLINE vi32 gather_i32(const int32_t *table, vi32 index) {
    return (vi32)_mm256_i32gather_epi32(table, (__m256i)index, 4);
}
ALWAYS_INLINE vi32 gather_u16(const uint16_t *table, vi32 index) {
    SIMD_SPILL(at, index);
    return (vi32)_mm256_cvtepu16_epi32(gather_8_words(table, at));
}
ALWAYS_INLINE vi32 lookup16_i32(const int32_t table[16], vi32 index) {
    __m256 low = _mm256_permutevar8x32_ps(load_f32(table), (__m256i)index);
    __m256 high = _mm256_permutevar8x32_ps(load_f32(table + 8), (__m256i)index);
    return (vi32)_mm256_blendv_ps(low, high, (__m256)((vu32)index << 28));
}

ALWAYS_INLINE vi32 if_negative(vi32 v, vi32 yes, vi32 no) {
    return (vi32)_mm256_blendv_ps((__m256)no, (__m256)yes, (__m256)v);
}

ALWAYS_INLINE unsigned mask_bits(vi32 mask) { return (unsigned)_mm256_movemask_ps((__m256)mask); }

/* Byte shuffles for expand_u16 and compress_u16_before, by lane mask; in shuffles.c. */
extern const uint8_t simd_expand_shuffles[256][32], simd_compress_shuffles[256][16];

ALWAYS_INLINE vi32 expand_u16(const void *words, unsigned bits) {
    __m256i shuffle = _mm256_loadu_si256((const void *)simd_expand_shuffles[bits]);
    return (vi32)_mm256_shuffle_epi8(_mm256_broadcastsi128_si256(_mm_loadu_si128(words)), shuffle);
}

ALWAYS_INLINE void compress_u16_before(uint16_t *end, vi32 v, unsigned bits) {
    __m128i words = _mm_packus_epi32(low_half(v & 0xffff), high_half(v & 0xffff));
    __m128i shuffle = _mm_loadu_si128((const void *)simd_compress_shuffles[bits]);
    _mm_storeu_si128((void *)(end - 8), _mm_shuffle_epi8(words, shuffle));
}

#endif
