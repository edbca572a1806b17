/* The operations of portable.h for WebAssembly's SIMD128. Relaxed SIMD is left out: its results depend on the CPU. */
#ifndef TRIAD_SIMD_WASM_H
#define TRIAD_SIMD_WASM_H

#include <wasm_simd128.h>

ALWAYS_INLINE vi32 min_i32(vi32 a, vi32 b) { return wasm_i32x4_min(a, b); }
ALWAYS_INLINE vi32 max_i32(vi32 a, vi32 b) { return wasm_i32x4_max(a, b); }
ALWAYS_INLINE vi32 abs_i32(vi32 a) { return wasm_i32x4_abs(a); }
ALWAYS_INLINE vi16 min_i16(vi16 a, vi16 b) { return (vi16)wasm_i16x8_min((v128_t)a, (v128_t)b); }
ALWAYS_INLINE vi16 max_i16(vi16 a, vi16 b) { return (vi16)wasm_i16x8_max((v128_t)a, (v128_t)b); }
ALWAYS_INLINE vi16 abs_i16(vi16 a) { return (vi16)wasm_i16x8_abs((v128_t)a); }
/* The pseudo-minimum and pseudo-maximum prefer their first operand, where portable.h prefers its second. */
ALWAYS_INLINE vf32 min_f32(vf32 a, vf32 b) { return (vf32)wasm_f32x4_pmin((v128_t)b, (v128_t)a); }
ALWAYS_INLINE vf32 max_f32(vf32 a, vf32 b) { return (vf32)wasm_f32x4_pmax((v128_t)b, (v128_t)a); }
ALWAYS_INLINE vf32 sqrt_f32(vf32 a) { return (vf32)wasm_f32x4_sqrt((v128_t)a); }
ALWAYS_INLINE vi32 madd_i16(vi16 a, vi16 b) { return wasm_i32x4_dot_i16x8((v128_t)a, (v128_t)b); }
ALWAYS_INLINE vi16 mulhrs_i16(vi16 a, vi16 b) { return (vi16)wasm_i16x8_q15mulr_sat((v128_t)a, (v128_t)b); }

/* A plain interleave is one instruction on any CPU. For other shuffles, V8 builds the pattern anew at each use. */
ALWAYS_INLINE vi16 pair_i32(vi32 low, vi32 high) {
    v128_t lows = wasm_i16x8_narrow_i32x4(low, low), highs = wasm_i16x8_narrow_i32x4(high, high);
    return (vi16)wasm_i16x8_shuffle(lows, highs, 0, 8, 1, 9, 2, 10, 3, 11);
}

/* SIMD128 shifts all lanes by one count, so floats do the work. Without its low bits, `v` converts exactly. Adding
 * 1.5 * 2^(23 + count) then leaves the quotient in the low bits of the sum. */
ALWAYS_INLINE vi32 shift_right_small(vi32 v, vi32 counts) {
    vu8 masks = {0xff, 0xfe, 0xfc, 0xf8, 0xf0, 0xe0, 0xc0, 0x80};
    vi32 counts_by_byte = wasm_u8x16_sub_sat(counts * 0x01010101, splat_i32(0x18100800));
    vi32 high_bits = wasm_i8x16_swizzle((v128_t)masks, counts_by_byte);
    vi32 bias = (vi32)splat_f32(0x1.8p23f) + (counts << 23);
    vf32 sum = (vf32)wasm_f32x4_convert_i32x4(v & high_bits) + (vf32)bias;
    return max_i32((vi32)sum, splat_i32(0)) - bias;
}

ALWAYS_INLINE vi32 widen_u8(const uint8_t *from) {
    return wasm_u32x4_extend_low_u16x8(wasm_u16x8_extend_low_u8x16(wasm_v128_load32_zero(from)));
}
ALWAYS_INLINE vi32 widen_u16(const uint16_t *from) { return wasm_u32x4_load16x4(from); }
ALWAYS_INLINE vi32 widen_i16(const int16_t *from) { return wasm_i32x4_load16x4(from); }
ALWAYS_INLINE void narrow_u8(uint8_t *to, vi32 v) {
    v128_t words = wasm_i16x8_narrow_i32x4(v, v);
    wasm_v128_store32_lane(to, wasm_u8x16_narrow_i16x8(words, words), 0);
}
ALWAYS_INLINE void narrow_u16(uint16_t *to, vi32 v) { wasm_v128_store64_lane(to, wasm_u16x8_narrow_i32x4(v, v), 0); }
ALWAYS_INLINE void narrow_i16(int16_t *to, vi32 v) { wasm_v128_store64_lane(to, wasm_i16x8_narrow_i32x4(v, v), 0); }

ALWAYS_INLINE vi32 gather_i32(const int32_t *table, vi32 at) {
    return (vi32){table[at[0]], table[at[1]], table[at[2]], table[at[3]]};
}
ALWAYS_INLINE vi32 gather_u16(const uint16_t *table, vi32 at) {
    vu32 addresses = (vu32)at + (vu32)at + (uint32_t)(uintptr_t)table;
    v128_t v = wasm_v128_load32_zero((const void *)(uintptr_t)addresses[0]);
    v = wasm_v128_load16_lane((const void *)(uintptr_t)addresses[1], v, 2);
    v = wasm_v128_load16_lane((const void *)(uintptr_t)addresses[2], v, 4);
    return wasm_v128_load16_lane((const void *)(uintptr_t)addresses[3], v, 6) & 0xffff;
}

ALWAYS_INLINE vu8 shuffle_bytes(vu8 v, vu8 index) { return (vu8)wasm_i8x16_swizzle((v128_t)v, (v128_t)index); }
#include "simd/byte_lookup.h"

ALWAYS_INLINE unsigned mask_bits(vi32 mask) { return wasm_i32x4_bitmask(mask); }

/* Byte shuffles by lane mask, for eight words; in shuffles.c. An index out of range gives zero. */
extern const uint8_t simd_expand_shuffles[16][32], simd_compress_shuffles[16][16];

ALWAYS_INLINE vi32 expand_u16(const void *words, unsigned bits) {
    return wasm_i8x16_swizzle(wasm_v128_load64_zero(words), wasm_v128_load(simd_expand_shuffles[bits]));
}

ALWAYS_INLINE void compress_u16_before(uint16_t *end, vi32 v, unsigned bits) {
    v128_t words = wasm_u16x8_narrow_i32x4(v & 0xffff, v & 0xffff);
    wasm_v128_store64_lane(end - 4, wasm_i8x16_swizzle(words, wasm_v128_load(simd_compress_shuffles[bits])), 1);
}

#endif
