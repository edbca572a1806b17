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

#ifdef __wasm__
#define KEEP_IN_MEMORY(object) ((void)0)
#else
#define KEEP_IN_MEMORY(object) __asm__ volatile("" : "+m"(object))
#endif

/* A gather has two halves, so that other work can fill the wait between them. First the indices go to memory, from
 * which scalar loads are the quickest way to them. */
typedef union {
    vu16 narrow;
    vi32 wide[2];
    uint16_t narrow_lanes[2 * SIMD_LANES];
    int32_t wide_lanes[2 * SIMD_LANES];
} gather_indices;

ALWAYS_INLINE void set_indices(gather_indices *at, vu16 indices) {
    at->narrow = indices;
    KEEP_IN_MEMORY(*at);
}

ALWAYS_INLINE void set_wide_indices(gather_indices *at, vi32 a, vi32 b) {
    at->wide[0] = a;
    at->wide[1] = b;
    KEEP_IN_MEMORY(*at);
}

/* table[index] for each index. Wide ones come in the order of pack_i32. It may read one entry past any of them. */
ALWAYS_INLINE vi16 gather_packed(const uint16_t *table, const gather_indices *at, int are_wide) {
    int32_t indices[2 * SIMD_LANES];
    UNROLLED_FOR (int i = 0; i < 2 * SIMD_LANES; i++)
        indices[i] = are_wide ? at->wide_lanes[i / 8 * 4 + i / 4 % 2 * SIMD_LANES + i % 4] : at->narrow_lanes[i];
#if defined(SIMD_TARGET_AVX2)
    return (vi16)_mm256_setr_m128i(gather_8_words(table, indices), gather_8_words(table, indices + 8));
#elif defined(SIMD_TARGET_SSE4)
    return (vi16)gather_8_words(table, indices);
#else
    vu16 entries = {0};
    UNROLLED_FOR (int i = 0; i < 8; i++)
        entries[i] = table[indices[i]];
    return (vi16)entries;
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
