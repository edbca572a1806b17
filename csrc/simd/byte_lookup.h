/* lookup16_i32 for a target whose widest shuffle is of 16 bytes. The target first defines gather_i32, and
 * shuffle_bytes, which gives 0 for an index of 255. */
#ifndef TRIAD_SIMD_BYTE_LOOKUP_H
#define TRIAD_SIMD_BYTE_LOOKUP_H

/* One shuffle for each byte of a constant table's entries. The rest folds away, and so do bytes that are 0. */
ALWAYS_INLINE vi32 lookup16_i32(const int32_t table[16], vi32 index) {
    if (!__builtin_constant_p(table[0]))
        return gather_i32(table, index & 15);
    vi32 in_low_byte = (index & 15) | ~0xff;
    vu32 result = {0};
    UNROLLED_FOR (int shift = 0; shift < 32; shift += 8) {
        vu8 bytes = {0};
        uint8_t any = 0;
        UNROLLED_FOR (int i = 0; i < 16; i++)
            any |= bytes[i] = (uint8_t)(table[i] >> shift);
        if (any)
            result |= (vu32)shuffle_bytes(bytes, (vu8)in_low_byte) << shift;
    }
    return (vi32)result;
}

#endif
