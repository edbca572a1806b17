/* Every target operation in plain C: the portable build, and the statement of what the others must compute. */
#ifndef TRIAD_SIMD_PORTABLE_H
#define TRIAD_SIMD_PORTABLE_H

#define SIMD_EACH_LANE(type, expression)                                                                               \
    type result = {0};                                                                                                 \
    for (size_t i = 0; i < sizeof result / sizeof result[0]; i++)                                                      \
        result[i] = (expression);                                                                                      \
    return result

ALWAYS_INLINE vi32 min_i32(vi32 a, vi32 b) { return b ^ ((a ^ b) & (a < b)); }
ALWAYS_INLINE vi32 max_i32(vi32 a, vi32 b) { return b ^ ((a ^ b) & (a > b)); }
ALWAYS_INLINE vi32 abs_i32(vi32 a) { return (vi32)((vu32)(a ^ (a >> 31)) - (vu32)(a >> 31)); }
ALWAYS_INLINE vi16 min_i16(vi16 a, vi16 b) { return b ^ ((a ^ b) & (a < b)); }
ALWAYS_INLINE vi16 max_i16(vi16 a, vi16 b) { return b ^ ((a ^ b) & (a > b)); }
ALWAYS_INLINE vi16 abs_i16(vi16 a) { return (vi16)((vu16)(a ^ (a >> 15)) - (vu16)(a >> 15)); }
ALWAYS_INLINE vf32 min_f32(vf32 a, vf32 b) { SIMD_EACH_LANE(vf32, a[i] < b[i] ? a[i] : b[i]); }
ALWAYS_INLINE vf32 max_f32(vf32 a, vf32 b) { SIMD_EACH_LANE(vf32, a[i] > b[i] ? a[i] : b[i]); }
ALWAYS_INLINE vf32 sqrt_f32(vf32 a) { SIMD_EACH_LANE(vf32, __builtin_sqrtf(a[i])); }

/* The sum of the two 16-bit products in each 32-bit lane, modulo 2^32. */
ALWAYS_INLINE vi32 madd_i16(vi16 a, vi16 b) {
    vi32 low = ((vi32)((vu32)a << 16) >> 16) * ((vi32)((vu32)b << 16) >> 16);
    return (vi32)((vu32)low + (vu32)(((vi32)a >> 16) * ((vi32)b >> 16)));
}

/* (a * b + 2^14) >> 15. The two may not both be -32768. */
ALWAYS_INLINE vi16 mulhrs_i16(vi16 a, vi16 b) { SIMD_EACH_LANE(vi16, (int16_t)((a[i] * b[i] + 16384) >> 15)); }

/* Each 32-bit lane holds `low`, then `high`, both saturated to 16 bits. */
ALWAYS_INLINE vi16 pair_i32(vi32 low, vi32 high) {
    low = min_i32(max_i32(low, splat_i32(INT16_MIN)), splat_i32(INT16_MAX));
    high = min_i32(max_i32(high, splat_i32(INT16_MIN)), splat_i32(INT16_MAX));
    return (vi16)(((vu32)low & 0xffff) | (vu32)high << 16);
}

/* SIMD_LANES narrow values to and from one vector. The stores saturate. */
ALWAYS_INLINE vi32 widen_u8(const uint8_t *from) { SIMD_EACH_LANE(vi32, from[i]); }
ALWAYS_INLINE vi32 widen_u16(const uint16_t *from) { SIMD_EACH_LANE(vi32, from[i]); }
ALWAYS_INLINE vi32 widen_i16(const int16_t *from) { SIMD_EACH_LANE(vi32, from[i]); }
ALWAYS_INLINE void narrow_u8(uint8_t *to, vi32 v) {
    for (int i = 0; i < SIMD_LANES; i++)
        to[i] = (uint8_t)clamp_int(v[i], 0, UINT8_MAX);
}
ALWAYS_INLINE void narrow_u16(uint16_t *to, vi32 v) {
    for (int i = 0; i < SIMD_LANES; i++)
        to[i] = (uint16_t)clamp_int(v[i], 0, UINT16_MAX);
}
ALWAYS_INLINE void narrow_i16(int16_t *to, vi32 v) {
    for (int i = 0; i < SIMD_LANES; i++)
        to[i] = (int16_t)clamp_int(v[i], INT16_MIN, INT16_MAX);
}

/* Table look-ups. gather_u16 may read one entry past the one it returns. */
ALWAYS_INLINE vi32 gather_i32(const int32_t *table, vi32 index) { SIMD_EACH_LANE(vi32, table[index[i]]); }
ALWAYS_INLINE vi32 gather_u16(const uint16_t *table, vi32 index) { SIMD_EACH_LANE(vi32, table[index[i]]); }
ALWAYS_INLINE vi32 lookup16_i32(const int32_t table[16], vi32 index) { SIMD_EACH_LANE(vi32, table[index[i] & 15]); }

/* Bit i is the sign of lane i. */
ALWAYS_INLINE unsigned mask_bits(vi32 mask) {
    unsigned bits = 0;
    for (int i = 0; i < SIMD_LANES; i++)
        bits |= (unsigned)(mask[i] < 0) << i;
    return bits;
}

/* Distributes consecutive 16-bit words to the lanes set in `bits`, and zero to the rest. May read SIMD_LANES words. */
ALWAYS_INLINE vi32 expand_u16(const void *words, unsigned bits) {
    uint16_t word[SIMD_LANES];
    int next = 0;
    memcpy(word, words, sizeof word);
    SIMD_EACH_LANE(vi32, bits >> i & 1 ? word[next++] : 0);
}

/* Writes the low halves of the lanes named in `bits` so that the last is just before `end`. May overwrite all
 * SIMD_LANES words before `end`. */
ALWAYS_INLINE void compress_u16_before(uint16_t *end, vi32 v, unsigned bits) {
    for (int i = SIMD_LANES - 1; i >= 0; i--)
        if (bits >> i & 1)
            *--end = (uint16_t)v[i];
}

#endif
