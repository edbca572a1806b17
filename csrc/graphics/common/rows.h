/* Rows of a plane, worked on as 32-bit colours. */
#ifndef TRIAD_GRAPHICS_COMMON_ROWS_H
#define TRIAD_GRAPHICS_COMMON_ROWS_H

#include <stdint.h>
#include <stdlib.h>

#include "simd/simd.h"

typedef uint32_t colour;

/* Without a byte shuffle in the CPU, the compiler's version of one is slower than plain loads. */
#if (defined(__SSSE3__) || defined(__ARM_NEON)) && (defined(__clang__) || __GNUC__ >= 12)
#define HAS_BYTE_SHUFFLE 1
typedef uint8_t four_colours __attribute__((vector_size(16)));
#endif

ALWAYS_INLINE int byte_of(colour value, int index) { return value >> 8 * index & 255; }

ALWAYS_INLINE uint64_t load_u64(const void *from) {
    uint64_t value;
    memcpy(&value, from, sizeof value);
    return value;
}

static inline void unpack_triples(const uint8_t *restrict bytes, int count, colour *restrict colours) {
    int x = 0;
#ifdef HAS_BYTE_SHUFFLE
    const four_colours kept = {255, 255, 255, 0, 255, 255, 255, 0, 255, 255, 255, 0, 255, 255, 255, 0};
#pragma GCC unroll 4
    for (four_colours v; x + 6 <= count; x += 4) {
        memcpy(&v, bytes + 3 * x, sizeof v);
        v = __builtin_shufflevector(v, v, 0, 1, 2, 2, 3, 4, 5, 5, 6, 7, 8, 8, 9, 10, 11, 11) & kept;
        memcpy(colours + x, &v, sizeof v);
    }
#endif
    for (; x + 3 <= count; x += 2) {
        uint64_t two = load_u64(bytes + 3 * x);
        colours[x] = two & 0xFFFFFF, colours[x + 1] = two >> 24 & 0xFFFFFF;
    }
    for (; x < count; x++)
        colours[x] = bytes[3 * x] | (colour)bytes[3 * x + 1] << 8 | (colour)bytes[3 * x + 2] << 16;
}

/* Each store but the last spills bytes that the next one overwrites. */
static inline void pack_triples(const colour *restrict colours, int count, uint8_t *restrict bytes) {
    int x = 0;
#ifdef HAS_BYTE_SHUFFLE
#pragma GCC unroll 4
    for (four_colours v; x + 6 <= count; x += 4) {
        memcpy(&v, colours + x, sizeof v);
        v = __builtin_shufflevector(v, v, 0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, 14, 14, 14, 14);
        memcpy(bytes + 3 * x, &v, sizeof v);
    }
#endif
    for (; x < count - 1; x++)
        memcpy(bytes + 3 * x, colours + x, 4);
    memcpy(bytes + 3 * x, colours + x, 3);
}

static inline void unpack_colours(const uint8_t *restrict bytes, int depth, int count, colour *restrict colours) {
    if (depth == 1) {
        for (int x = 0; x < count; x++)
            colours[x] = bytes[x];
    } else if (depth == 2) {
        for (int x = 0; x < count; x++)
            colours[x] = bytes[2 * x] | (colour)bytes[2 * x + 1] << 8;
    } else if (depth == 3) {
        unpack_triples(bytes, count, colours);
    } else {
        memcpy(colours, bytes, sizeof(colour) * (size_t)count);
    }
}

static inline void pack_colours(const colour *restrict colours, int depth, int count, uint8_t *restrict bytes) {
    if (depth == 1) {
        for (int x = 0; x < count; x++)
            bytes[x] = (uint8_t)colours[x];
    } else if (depth == 2) {
        for (int x = 0; x < count; x++)
            memcpy(bytes + 2 * x, &(uint16_t){(uint16_t)colours[x]}, 2);
    } else if (depth == 3) {
        pack_triples(colours, count, bytes);
    } else {
        memcpy(bytes, colours, sizeof(colour) * (size_t)count);
    }
}

/* The first position from `x` on where two rows differ, or `end`. Reads up to a vector past `end`. */
ALWAYS_INLINE int end_of_match(const colour *row, const colour *other, int x, int end) {
    for (; x < end; x += SIMD_LANES) {
        unsigned differing = mask_bits(load_u32(row + x) != load_u32(other + x));
        if (differing)
            return min_int(x + __builtin_ctz(differing), end);
    }
    return end;
}

#endif
