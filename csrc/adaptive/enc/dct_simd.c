/* SIMD targets: all but avx512 */
#include "adaptive/enc/dct.h"

DEFINE_DCT(, 16, 8)
DEFINE_DCT(, 32, 16)
DEFINE_DCT(, 64, 32)
