/* The encoder's fast DCT, on an array of vectors: each lane is a separate transform. */
#ifndef TRIAD_ADAPTIVE_ENC_DCT_H
#define TRIAD_ADAPTIVE_ENC_DCT_H

#include "adaptive/enc/tables.h"
#include "simd/simd.h"

#define dct_16 SIMD_NAME(adaptive_dct_16)
#define dct_32 SIMD_NAME(adaptive_dct_32)
#define dct_64 SIMD_NAME(adaptive_dct_64)

/* Lee's recursion. */
#define DEFINE_DCT(qualifiers, size, half)                                                                             \
    qualifiers void dct_##size(vf32 *restrict out, const vf32 *restrict in) {                                          \
        vf32 sums[half], differences[half], even[half], odd[half];                                                     \
        _Pragma("GCC unroll 32") for (int i = 0; i < half; i++) {                                                      \
            sums[i] = in[i] + in[size - 1 - i];                                                                        \
            differences[i] = (in[i] - in[size - 1 - i]) * adaptive_enc_tables.secants[half + i];                       \
        }                                                                                                              \
        dct_##half(even, sums);                                                                                        \
        dct_##half(odd, differences);                                                                                  \
        _Pragma("GCC unroll 32") for (int i = 0; i < half; i++) {                                                      \
            out[2 * i] = even[i];                                                                                      \
            out[2 * i + 1] = i + 1 < half ? odd[i] + odd[(i + 1) % half] : odd[i];                                     \
        }                                                                                                              \
    }

ALWAYS_INLINE void dct_1(vf32 *out, const vf32 *in) { out[0] = in[0]; }
DEFINE_DCT(ALWAYS_INLINE, 2, 1)
DEFINE_DCT(ALWAYS_INLINE, 4, 2)
DEFINE_DCT(ALWAYS_INLINE, 8, 4)
void dct_16(vf32 *restrict out, const vf32 *restrict in);
void dct_32(vf32 *restrict out, const vf32 *restrict in);
void dct_64(vf32 *restrict out, const vf32 *restrict in);

/* The result is sqrt(side / 2) times the orthonormal one. */
ALWAYS_INLINE void dct(vf32 *restrict out, const vf32 *restrict in, int side_log) {
    if (side_log == 2)
        dct_4(out, in);
    else if (side_log == 3)
        dct_8(out, in);
    else if (side_log == 4)
        dct_16(out, in);
    else if (side_log == 5)
        dct_32(out, in);
    else
        dct_64(out, in);
    out[0] *= 0.70710678f;
}

#endif
