/* The operations of portable.h for 64-bit ARM. */
#ifndef TRIAD_SIMD_NEON_H
#define TRIAD_SIMD_NEON_H

#include <arm_neon.h>

ALWAYS_INLINE vi32 min_i32(vi32 a, vi32 b) { return (vi32)vminq_s32((int32x4_t)a, (int32x4_t)b); }
ALWAYS_INLINE vi32 max_i32(vi32 a, vi32 b) { return (vi32)vmaxq_s32((int32x4_t)a, (int32x4_t)b); }
ALWAYS_INLINE vi32 abs_i32(vi32 a) { return (vi32)vabdq_s32((int32x4_t)a, vdupq_n_s32(0)); }
ALWAYS_INLINE vi16 min_i16(vi16 a, vi16 b) { return (vi16)vminq_s16((int16x8_t)a, (int16x8_t)b); }
ALWAYS_INLINE vi16 max_i16(vi16 a, vi16 b) { return (vi16)vmaxq_s16((int16x8_t)a, (int16x8_t)b); }
ALWAYS_INLINE vi16 abs_i16(vi16 a) { return (vi16)vabdq_s16((int16x8_t)a, vdupq_n_s16(0)); }
/* NEON's own minimum and maximum treat NaN and zero otherwise than portable.h. */
ALWAYS_INLINE vf32 min_f32(vf32 a, vf32 b) {
    return (vf32)vbslq_f32((uint32x4_t)(a < b), (float32x4_t)a, (float32x4_t)b);
}
ALWAYS_INLINE vf32 max_f32(vf32 a, vf32 b) {
    return (vf32)vbslq_f32((uint32x4_t)(a > b), (float32x4_t)a, (float32x4_t)b);
}
ALWAYS_INLINE vf32 sqrt_f32(vf32 a) { return (vf32)vsqrtq_f32((float32x4_t)a); }

ALWAYS_INLINE vi32 madd_i16(vi16 a, vi16 b) {
    int32x4_t first = vmull_s16(vget_low_s16((int16x8_t)a), vget_low_s16((int16x8_t)b));
    return (vi32)vpaddq_s32(first, vmull_high_s16((int16x8_t)a, (int16x8_t)b));
}

ALWAYS_INLINE vi16 mulhrs_i16(vi16 a, vi16 b) { return (vi16)vqrdmulhq_s16((int16x8_t)a, (int16x8_t)b); }

ALWAYS_INLINE vi16 pair_i32(vi32 low, vi32 high) {
    return (vi16)vtrn2q_s16((int16x8_t)vqshlq_n_s32((int32x4_t)low, 16), (int16x8_t)vqshlq_n_s32((int32x4_t)high, 16));
}

ALWAYS_INLINE vi32 widen_u8(const uint8_t *from) {
    uint32_t four;
    memcpy(&four, from, sizeof four);
    return (vi32)vmovl_u16(vget_low_u16(vmovl_u8((uint8x8_t)vdup_n_u32(four))));
}
ALWAYS_INLINE vi32 widen_u16(const uint16_t *from) { return (vi32)vmovl_u16(vld1_u16(from)); }
ALWAYS_INLINE vi32 widen_i16(const int16_t *from) { return (vi32)vmovl_s16(vld1_s16(from)); }
ALWAYS_INLINE void narrow_u8(uint8_t *to, vi32 v) {
    uint16x4_t words = vqmovun_s32((int32x4_t)v);
    uint32_t four = vget_lane_u32((uint32x2_t)vqmovn_u16(vcombine_u16(words, words)), 0);
    memcpy(to, &four, sizeof four);
}
ALWAYS_INLINE void narrow_u16(uint16_t *to, vi32 v) { vst1_u16(to, vqmovun_s32((int32x4_t)v)); }
ALWAYS_INLINE void narrow_i16(int16_t *to, vi32 v) { vst1_s16(to, vqmovn_s32((int32x4_t)v)); }

ALWAYS_INLINE vi32 gather_i32(const int32_t *table, vi32 at) {
    return (vi32){table[at[0]], table[at[1]], table[at[2]], table[at[3]]};
}
ALWAYS_INLINE vi32 gather_u16(const uint16_t *table, vi32 at) {
    return (vi32){table[at[0]], table[at[1]], table[at[2]], table[at[3]]};
}
ALWAYS_INLINE vi32 lookup16_i32(const int32_t table[16], vi32 index) {
    return (vi32)vqtbl4q_u8(vld1q_u8_x4((const uint8_t *)table), (uint8x16_t)((index & 15) * 0x04040404 + 0x03020100));
}

ALWAYS_INLINE unsigned mask_bits(vi32 mask) { return vaddvq_u32((uint32x4_t)((mask >> 31) & (vi32){1, 2, 4, 8})); }

/* Byte shuffles by lane mask, for eight words; in shuffles.c. An index out of range gives zero. */
extern const uint8_t simd_expand_shuffles[256][32], simd_compress_shuffles[256][16];

ALWAYS_INLINE vi32 expand_u16(const void *words, unsigned bits) {
    return (vi32)vqtbl1q_u8(vcombine_u8(vld1_u8(words), vdup_n_u8(0)), vld1q_u8(simd_expand_shuffles[bits]));
}

ALWAYS_INLINE void compress_u16_before(uint16_t *end, vi32 v, unsigned bits) {
    uint8x8_t words = (uint8x8_t)vmovn_s32((int32x4_t)v);
    vst1_u16(end - 4, (uint16x4_t)vtbl1_u8(words, vld1_u8(simd_compress_shuffles[bits] + 8)));
}

#endif
