/* Two vectors of 32-bit lanes as one of 16-bit lanes, for arithmetic that fits them.
 *
 * x86 packs within each 128 bits, so the order of a packed vector's lanes is the target's own. Code may rely only on
 * this: the zips undo pack_i32, and even lanes stay even. It is for neither portable code nor AVX-512.
 *
 * pack_i32 and adds_i16 saturate. mulhi is (a * b) >> 16. An index of lookup16_u8 is below 16, or else at least 128 and
 * gives 0. */
#ifndef TRIAD_SIMD_PACKED_H
#define TRIAD_SIMD_PACKED_H

#include "simd/simd.h"

#if defined(SIMD_TARGET_AVX2)
ALWAYS_INLINE vi16 pack_i32(vi32 a, vi32 b) { return (vi16)_mm256_packs_epi32((__m256i)a, (__m256i)b); }
ALWAYS_INLINE vu16 mulhi_u16(vu16 a, vu16 b) { return (vu16)_mm256_mulhi_epu16((__m256i)a, (__m256i)b); }
ALWAYS_INLINE vi16 mulhi_i16(vi16 a, vi16 b) { return (vi16)_mm256_mulhi_epi16((__m256i)a, (__m256i)b); }
ALWAYS_INLINE vi16 adds_i16(vi16 a, vi16 b) { return (vi16)_mm256_adds_epi16((__m256i)a, (__m256i)b); }
ALWAYS_INLINE vu16 min_u16(vu16 a, vu16 b) { return (vu16)_mm256_min_epu16((__m256i)a, (__m256i)b); }
ALWAYS_INLINE vu8 lookup16_u8(const uint8_t table[16], vu8 index) {
    return (vu8)_mm256_shuffle_epi8(_mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)table)), (__m256i)index);
}
#elif defined(SIMD_TARGET_SSE4)
ALWAYS_INLINE vi16 pack_i32(vi32 a, vi32 b) { return (vi16)_mm_packs_epi32((__m128i)a, (__m128i)b); }
ALWAYS_INLINE vu16 mulhi_u16(vu16 a, vu16 b) { return (vu16)_mm_mulhi_epu16((__m128i)a, (__m128i)b); }
ALWAYS_INLINE vi16 mulhi_i16(vi16 a, vi16 b) { return (vi16)_mm_mulhi_epi16((__m128i)a, (__m128i)b); }
ALWAYS_INLINE vi16 adds_i16(vi16 a, vi16 b) { return (vi16)_mm_adds_epi16((__m128i)a, (__m128i)b); }
ALWAYS_INLINE vu16 min_u16(vu16 a, vu16 b) { return (vu16)_mm_min_epu16((__m128i)a, (__m128i)b); }
ALWAYS_INLINE vu8 lookup16_u8(const uint8_t table[16], vu8 index) {
    return (vu8)_mm_shuffle_epi8((__m128i)load_u8(table), (__m128i)index);
}
#elif defined(SIMD_TARGET_NEON)
ALWAYS_INLINE vi16 pack_i32(vi32 a, vi32 b) { return (vi16)vqmovn_high_s32(vqmovn_s32((int32x4_t)a), (int32x4_t)b); }
ALWAYS_INLINE vu16 mulhi_u16(vu16 a, vu16 b) {
    uint32x4_t first = vmull_u16(vget_low_u16((uint16x8_t)a), vget_low_u16((uint16x8_t)b));
    return (vu16)vuzp2q_u16((uint16x8_t)first, (uint16x8_t)vmull_high_u16((uint16x8_t)a, (uint16x8_t)b));
}
ALWAYS_INLINE vi16 mulhi_i16(vi16 a, vi16 b) {
    int32x4_t first = vmull_s16(vget_low_s16((int16x8_t)a), vget_low_s16((int16x8_t)b));
    return (vi16)vuzp2q_s16((int16x8_t)first, (int16x8_t)vmull_high_s16((int16x8_t)a, (int16x8_t)b));
}
ALWAYS_INLINE vi16 adds_i16(vi16 a, vi16 b) { return (vi16)vqaddq_s16((int16x8_t)a, (int16x8_t)b); }
ALWAYS_INLINE vu16 min_u16(vu16 a, vu16 b) { return (vu16)vminq_u16((uint16x8_t)a, (uint16x8_t)b); }
ALWAYS_INLINE vu8 lookup16_u8(const uint8_t table[16], vu8 index) {
    return (vu8)vqtbl1q_u8(vld1q_u8(table), (uint8x16_t)index);
}
#elif defined(SIMD_TARGET_WASM)
ALWAYS_INLINE vi16 pack_i32(vi32 a, vi32 b) { return (vi16)wasm_i16x8_narrow_i32x4(a, b); }
ALWAYS_INLINE vu16 mulhi_u16(vu16 a, vu16 b) {
    v128_t first = wasm_u32x4_shr(wasm_u32x4_extmul_low_u16x8((v128_t)a, (v128_t)b), 16);
    return (vu16)wasm_u16x8_narrow_i32x4(first, wasm_u32x4_shr(wasm_u32x4_extmul_high_u16x8((v128_t)a, (v128_t)b), 16));
}
ALWAYS_INLINE vi16 mulhi_i16(vi16 a, vi16 b) {
    vi32 even = madd_i16(a, (vi16)((vi32)b & 0xffff)), odd = madd_i16(a, (vi16)((vi32)b & ~0xffff));
    return (vi16)((vi32)((vu32)even >> 16) | (odd & ~0xffff));
}
ALWAYS_INLINE vi16 adds_i16(vi16 a, vi16 b) { return (vi16)wasm_i16x8_add_sat((v128_t)a, (v128_t)b); }
ALWAYS_INLINE vu16 min_u16(vu16 a, vu16 b) { return (vu16)wasm_u16x8_min((v128_t)a, (v128_t)b); }
ALWAYS_INLINE vu8 lookup16_u8(const uint8_t table[16], vu8 index) {
    return (vu8)wasm_i8x16_swizzle(wasm_v128_load(table), (v128_t)index);
}
#endif

/* The lanes that pack_i32 took from its first vector, for a `half` of 0, or its second: `low`, then `high`. */
ALWAYS_INLINE vi32 zip_i16(vi16 low, vi16 high, int half) {
#if SIMD_BYTES == 32
    return (vi32)(half ? _mm256_unpackhi_epi16((__m256i)low, (__m256i)high)
                       : _mm256_unpacklo_epi16((__m256i)low, (__m256i)high));
#else
    return (vi32)(half ? __builtin_shufflevector(low, high, 4, 12, 5, 13, 6, 14, 7, 15)
                       : __builtin_shufflevector(low, high, 0, 8, 1, 9, 2, 10, 3, 11));
#endif
}

#if defined(SIMD_TARGET_AVX2) || defined(SIMD_TARGET_SSE4)
/* Eight entries, whose indices are `first` and `second`, four of each. */
#define SIMD_GATHER_8(table, first, second)                                                                            \
    gather_8_words(table, (const int32_t[8]){(first)[0], (first)[1], (first)[2], (first)[3], (second)[0], (second)[1], \
                                             (second)[2], (second)[3]})
#endif

/* table[index], in each 16-bit lane. */
ALWAYS_INLINE vi16 gather_words(const uint16_t *table, vu16 index) {
#if defined(SIMD_TARGET_AVX2) || defined(SIMD_TARGET_SSE4)
    _Alignas(SIMD_BYTES) uint16_t at[2 * SIMD_LANES];
    store_u16(at, index);
    __asm__("" : "+m"(at)); /* as in SIMD_SPILL */
#endif
#if defined(SIMD_TARGET_AVX2)
    return (vi16)_mm256_setr_m128i(SIMD_GATHER_8(table, at, at + 4), SIMD_GATHER_8(table, at + 8, at + 12));
#elif defined(SIMD_TARGET_SSE4)
    return (vi16)SIMD_GATHER_8(table, at, at + 4);
#else
    return (vi16)(vu16){table[index[0]], table[index[1]], table[index[2]], table[index[3]],
                        table[index[4]], table[index[5]], table[index[6]], table[index[7]]};
#endif
}

/* The same for 32-bit indices, in the order of pack_i32. */
ALWAYS_INLINE vi16 gather_packed(const uint16_t *table, vi32 a, vi32 b) {
#if defined(SIMD_TARGET_AVX2) || defined(SIMD_TARGET_SSE4)
    SIMD_SPILL(first, a);
    SIMD_SPILL(second, b);
#endif
#if defined(SIMD_TARGET_AVX2)
    return (vi16)_mm256_setr_m128i(SIMD_GATHER_8(table, first, second), SIMD_GATHER_8(table, first + 4, second + 4));
#elif defined(SIMD_TARGET_SSE4)
    return (vi16)SIMD_GATHER_8(table, first, second);
#else
    return (vi16)(vu16){table[a[0]], table[a[1]], table[a[2]], table[a[3]],
                        table[b[0]], table[b[1]], table[b[2]], table[b[3]]};
#endif
}

/* From the packed order to that of memory, and also back. */
ALWAYS_INLINE vi16 swap_packed_order(vi16 v) {
#if SIMD_BYTES == 32
    return (vi16)_mm256_permute4x64_epi64((__m256i)v, 0xd8);
#else
    return v;
#endif
}

#endif
