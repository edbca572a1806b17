/* SIMD targets: all but avx512 */
#include "adaptive/enc/dct.h"

DEFINE_COSINE_TRANSFORM(, 16, 8)
DEFINE_COSINE_TRANSFORM(, 32, 16)
DEFINE_COSINE_TRANSFORM(, 64, 32)
