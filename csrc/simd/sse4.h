/* The operations of portable.h for SSE4.1. */
#ifndef TRIAD_SIMD_SSE4_H
#define TRIAD_SIMD_SSE4_H

#include "simd/x86.h"

ALWAYS_INLINE vi32 min_i32(vi32 a, vi32 b) { return (vi32)_mm_min_epi32((__m128i)a, (__m128i)b); }
ALWAYS_INLINE vi32 max_i32(vi32 a, vi32 b) { return (vi32)_mm_max_epi32((__m128i)a, (__m128i)b); }
ALWAYS_INLINE vi32 abs_i32(vi32 a) { return (vi32)_mm_abs_epi32((__m128i)a); }
ALWAYS_INLINE vi16 min_i16(vi16 a, vi16 b) { return (vi16)_mm_min_epi16((__m128i)a, (__m128i)b); }
ALWAYS_INLINE vi16 max_i16(vi16 a, vi16 b) { return (vi16)_mm_max_epi16((__m128i)a, (__m128i)b); }
ALWAYS_INLINE vi16 abs_i16(vi16 a) { return (vi16)_mm_abs_epi16((__m128i)a); }
ALWAYS_INLINE vf32 min_f32(vf32 a, vf32 b) { return _mm_min_ps(a, b); }
ALWAYS_INLINE vf32 max_f32(vf32 a, vf32 b) { return _mm_max_ps(a, b); }
ALWAYS_INLINE vf32 sqrt_f32(vf32 a) { return _mm_sqrt_ps(a); }
ALWAYS_INLINE vi32 madd_i16(vi16 a, vi16 b) { return (vi32)_mm_madd_epi16((__m128i)a, (__m128i)b); }
ALWAYS_INLINE vi16 mulhrs_i16(vi16 a, vi16 b) { return (vi16)_mm_mulhrs_epi16((__m128i)a, (__m128i)b); }

ALWAYS_INLINE vi16 pair_i32(vi32 low, vi32 high) {
    __m128i interleave = _mm_set_epi32(0x0f0e0706, 0x0d0c0504, 0x0b0a0302, 0x09080100);
    return (vi16)_mm_shuffle_epi8(_mm_packs_epi32((__m128i)low, (__m128i)high), interleave);
}

/* SSE shifts all lanes by one count, so floats do the work. Without its low bits, `v` converts exactly. */
ALWAYS_INLINE vi32 shift_right_small(vi32 v, vi32 counts) {
    vi32 exponent = counts << 23, high_bits = (vi32)_mm_cvttps_epi32((vf32)((vi32)splat_f32(-1) + exponent));
    return (vi32)_mm_cvttps_epi32(_mm_cvtepi32_ps((__m128i)(v & high_bits)) * (vf32)((vi32)splat_f32(1) - exponent));
}

ALWAYS_INLINE vi32 widen_u8(const uint8_t *from) { return (vi32)_mm_cvtepu8_epi32(_mm_loadu_si32(from)); }
ALWAYS_INLINE vi32 widen_u16(const uint16_t *from) {
    return (vi32)_mm_cvtepu16_epi32(_mm_loadl_epi64((const void *)from));
}
ALWAYS_INLINE vi32 widen_i16(const int16_t *from) {
    return (vi32)_mm_cvtepi16_epi32(_mm_loadl_epi64((const void *)from));
}
ALWAYS_INLINE void narrow_u8(uint8_t *to, vi32 v) {
    __m128i words = _mm_packs_epi32((__m128i)v, (__m128i)v);
    _mm_storeu_si32(to, _mm_packus_epi16(words, words));
}
ALWAYS_INLINE void narrow_u16(uint16_t *to, vi32 v) {
    _mm_storel_epi64((void *)to, _mm_packus_epi32((__m128i)v, (__m128i)v));
}
ALWAYS_INLINE void narrow_i16(int16_t *to, vi32 v) {
    _mm_storel_epi64((void *)to, _mm_packs_epi32((__m128i)v, (__m128i)v));
}

ALWAYS_INLINE vi32 gather_i32(const int32_t *table, vi32 index) {
    SIMD_SPILL(at, index);
    return (vi32){table[at[0]], table[at[1]], table[at[2]], table[at[3]]};
}
ALWAYS_INLINE vi32 gather_u16(const uint16_t *table, vi32 index) {
    const int16_t *words = (const int16_t *)table;
    SIMD_SPILL(at, index);
    __m128i v = _mm_insert_epi16(_mm_setzero_si128(), words[at[0]], 0);
    v = _mm_insert_epi16(v, words[at[1]], 2);
    v = _mm_insert_epi16(v, words[at[2]], 4);
    return (vi32)_mm_insert_epi16(v, words[at[3]], 6);
}

ALWAYS_INLINE vu8 shuffle_bytes(vu8 v, vu8 index) { return (vu8)_mm_shuffle_epi8((__m128i)v, (__m128i)index); }
#include "simd/byte_lookup.h"

ALWAYS_INLINE vi32 if_negative(vi32 v, vi32 yes, vi32 no) { return (vi32)_mm_blendv_ps((vf32)no, (vf32)yes, (vf32)v); }

ALWAYS_INLINE unsigned mask_bits(vi32 mask) { return (unsigned)_mm_movemask_ps((vf32)mask); }

/* Byte shuffles by lane mask, for eight words; in shuffles.c. */
extern const uint8_t simd_expand_shuffles[256][32], simd_compress_shuffles[256][16];

ALWAYS_INLINE vi32 expand_u16(const void *words, unsigned bits) {
    return (vi32)_mm_shuffle_epi8(_mm_loadl_epi64(words), _mm_load_si128((const void *)simd_expand_shuffles[bits]));
}

ALWAYS_INLINE void compress_u16_before(uint16_t *end, vi32 v, unsigned bits) {
    __m128i words = _mm_shuffle_epi8((__m128i)v, _mm_set_epi32(0, 0, 0x0d0c0908, 0x05040100));
    __m128i shuffle = _mm_loadl_epi64((const void *)(simd_compress_shuffles[bits] + 8));
    _mm_storel_epi64((void *)(end - 4), _mm_shuffle_epi8(words, shuffle));
}

#endif
