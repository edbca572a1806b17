/* The encoder's fast cosine transforms, on a line of vectors: each lane is a line of its own. */
#ifndef TRIAD_ADAPTIVE_ENC_DCT_H
#define TRIAD_ADAPTIVE_ENC_DCT_H

#include "adaptive/enc/tables.h"
#include "simd/simd.h"

#define cosine_16 SIMD_NAME(adaptive_cosine_16)
#define cosine_32 SIMD_NAME(adaptive_cosine_32)
#define cosine_64 SIMD_NAME(adaptive_cosine_64)

/* Lee's recursion. */
#define DEFINE_COSINE_TRANSFORM(qualifiers, size, half)                                                                \
    qualifiers void cosine_##size(vf32 *restrict out, const vf32 *restrict in) {                                       \
        vf32 sums[half], differences[half], even[half], odd[half];                                                     \
        _Pragma("GCC unroll 32") for (int i = 0; i < half; i++) {                                                      \
            sums[i] = in[i] + in[size - 1 - i];                                                                        \
            differences[i] = (in[i] - in[size - 1 - i]) * adaptive_prices.secants[half + i];                           \
        }                                                                                                              \
        cosine_##half(even, sums);                                                                                     \
        cosine_##half(odd, differences);                                                                               \
        _Pragma("GCC unroll 32") for (int i = 0; i < half; i++) {                                                      \
            out[2 * i] = even[i];                                                                                      \
            out[2 * i + 1] = i + 1 < half ? odd[i] + odd[(i + 1) % half] : odd[i];                                     \
        }                                                                                                              \
    }

ALWAYS_INLINE void cosine_1(vf32 *out, const vf32 *in) { out[0] = in[0]; }
DEFINE_COSINE_TRANSFORM(ALWAYS_INLINE, 2, 1)
DEFINE_COSINE_TRANSFORM(ALWAYS_INLINE, 4, 2)
DEFINE_COSINE_TRANSFORM(ALWAYS_INLINE, 8, 4)
void cosine_16(vf32 *restrict out, const vf32 *restrict in);
void cosine_32(vf32 *restrict out, const vf32 *restrict in);
void cosine_64(vf32 *restrict out, const vf32 *restrict in);

/* The result is sqrt(side / 2) times the orthonormal one. */
ALWAYS_INLINE void cosine(vf32 *restrict out, const vf32 *restrict in, int side_log) {
    if (side_log == 2)
        cosine_4(out, in);
    else if (side_log == 3)
        cosine_8(out, in);
    else if (side_log == 4)
        cosine_16(out, in);
    else if (side_log == 5)
        cosine_32(out, in);
    else
        cosine_64(out, in);
    out[0] *= 0.70710678f;
}

#endif
