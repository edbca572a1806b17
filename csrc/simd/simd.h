/* SIMD types of the target's own width, with C's operators and the few operations that C lacks.
 *
 * Each target's header implements the operations of portable.h, which states what they mean. Comparisons give -1 or 0
 * in each lane. No load or store needs alignment. */
#ifndef TRIAD_SIMD_H
#define TRIAD_SIMD_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "common/intmath.h"

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "the kernels assume a little-endian CPU"
#endif

#if defined(SIMD_TARGET_AVX512)
#define SIMD_BYTES 64
#define SIMD_NAME(name) name##_avx512
#elif defined(SIMD_TARGET_AVX2)
#define SIMD_BYTES 32
#define SIMD_NAME(name) name##_avx2
#elif defined(SIMD_TARGET_SSE4)
#define SIMD_BYTES 16
#define SIMD_NAME(name) name##_sse4
#elif defined(SIMD_TARGET_NEON)
#define SIMD_BYTES 16
#define SIMD_NAME(name) name##_neon
#elif defined(SIMD_TARGET_WASM)
#define SIMD_BYTES 16
#define SIMD_NAME(name) name##_wasm
#else
#define SIMD_BYTES 16
#define SIMD_NAME(name) name##_portable
#endif

#define SIMD_LANES (SIMD_BYTES / 4)

typedef int32_t vi32 __attribute__((vector_size(SIMD_BYTES)));
typedef uint32_t vu32 __attribute__((vector_size(SIMD_BYTES)));
typedef int16_t vi16 __attribute__((vector_size(SIMD_BYTES)));
typedef uint16_t vu16 __attribute__((vector_size(SIMD_BYTES)));
typedef uint8_t vu8 __attribute__((vector_size(SIMD_BYTES)));
typedef float vf32 __attribute__((vector_size(SIMD_BYTES)));
typedef double vf64 __attribute__((vector_size(SIMD_BYTES)));

#define SIMD_ACCESS(suffix, scalar)                                                                                    \
    ALWAYS_INLINE v##suffix load_##suffix(const void *from) {                                                          \
        v##suffix v;                                                                                                   \
        memcpy(&v, from, sizeof v);                                                                                    \
        return v;                                                                                                      \
    }                                                                                                                  \
    ALWAYS_INLINE void store_##suffix(void *to, v##suffix v) { memcpy(to, &v, sizeof v); }                             \
    ALWAYS_INLINE v##suffix splat_##suffix(scalar value) { return value - (v##suffix){0}; }
SIMD_ACCESS(i32, int32_t)
SIMD_ACCESS(u32, uint32_t)
SIMD_ACCESS(i16, int16_t)
SIMD_ACCESS(u16, uint16_t)
SIMD_ACCESS(u8, uint8_t)
SIMD_ACCESS(f32, float)
SIMD_ACCESS(f64, double)
#undef SIMD_ACCESS

#if defined(SIMD_TARGET_AVX512)
#include "simd/avx512.h"
#elif defined(SIMD_TARGET_AVX2)
#include "simd/avx2.h"
#elif defined(SIMD_TARGET_SSE4)
#include "simd/sse4.h"
#elif defined(SIMD_TARGET_NEON)
#include "simd/neon.h"
#elif defined(SIMD_TARGET_WASM)
#include "simd/wasm.h"
#else
#include "simd/portable.h"
#endif

ALWAYS_INLINE vi32 select_i32(vi32 mask, vi32 yes, vi32 no) { return (mask & yes) | (~mask & no); }
ALWAYS_INLINE vi16 select_i16(vi16 mask, vi16 yes, vi16 no) { return (mask & yes) | (~mask & no); }
ALWAYS_INLINE vf32 select_f32(vi32 mask, vf32 yes, vf32 no) { return (vf32)select_i32(mask, (vi32)yes, (vi32)no); }
#if !defined(SIMD_TARGET_AVX2) && !defined(SIMD_TARGET_SSE4) /* which have an instruction for it */
ALWAYS_INLINE vi32 if_negative(vi32 v, vi32 yes, vi32 no) { return select_i32(v >> 31, yes, no); }
#endif
/* v >> counts, if that is within 2^22 of zero; otherwise some number beyond that, with the same sign.
 * A count of 0 needs `v` below 2^30. */
#if !defined(SIMD_TARGET_WASM) && !defined(SIMD_TARGET_SSE4) /* which have no instruction for it */
ALWAYS_INLINE vi32 shift_right_small(vi32 v, vi32 counts) { return v >> counts; }
#endif
ALWAYS_INLINE vi32 clamp_i32(vi32 v, int32_t low, int32_t high) {
    return min_i32(max_i32(v, splat_i32(low)), splat_i32(high));
}
ALWAYS_INLINE vf32 abs_f32(vf32 v) { return (vf32)((vi32)v & INT32_MAX); }
ALWAYS_INLINE vf32 to_f32(vi32 v) { return __builtin_convertvector(v, vf32); }
ALWAYS_INLINE vi32 truncate_f32(vf32 v) { return __builtin_convertvector(v, vi32); }

/* 0, 1, 2, ... */
ALWAYS_INLINE vi32 lane_indices(void) {
    static const int32_t numbers[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return load_i32(numbers);
}

/* Two 16-bit values, in every 32-bit lane. */
ALWAYS_INLINE vi16 splat_pair(const int16_t *pair) {
    int32_t both;
    memcpy(&both, pair, sizeof both);
    return (vi16)splat_i32(both);
}

#endif
