/* Byte shuffles that move eight 16-bit words to and from the lanes named by a mask. An index of 0x80 gives zero. */
#include <stdint.h>

#define BIT(mask, i) ((mask) >> (i) & 1)
#define COUNT(mask) __builtin_popcount(mask)

/* Lane i takes the word numbered by the set bits below it, and zeros above that. */
#define EXPAND(mask, i) WORD(BIT(mask, i) ? COUNT((mask) & ((1 << (i)) - 1)) : 0x40), WORD(0x40)

/* Word i, counted from the end, comes from the lane that has i set bits above it. */
#define FROM(mask, i, lane) (BIT(mask, lane) && COUNT((mask) >> (lane) >> 1) == 7 - (i) ? (lane) : 0)
#define COMPRESS(mask, i)                                                                                              \
    WORD(FROM(mask, i, 1) + FROM(mask, i, 2) + FROM(mask, i, 3) + FROM(mask, i, 4) + FROM(mask, i, 5) +                \
         FROM(mask, i, 6) + FROM(mask, i, 7))

#define WORD(index) 2 * (index), 2 * (index) + 1
#define ROW(f, m) {f(m, 0), f(m, 1), f(m, 2), f(m, 3), f(m, 4), f(m, 5), f(m, 6), f(m, 7)}
#define ROWS4(f, m) ROW(f, m), ROW(f, m + 1), ROW(f, m + 2), ROW(f, m + 3)
#define ROWS16(f, m) ROWS4(f, m), ROWS4(f, m + 4), ROWS4(f, m + 8), ROWS4(f, m + 12)
#define ROWS64(f, m) ROWS16(f, m), ROWS16(f, m + 16), ROWS16(f, m + 32), ROWS16(f, m + 48)

/* WebAssembly has only four lanes, and a limit on its size. */
#ifdef __wasm__
#define TABLE(f) {ROWS16(f, 0)}
#else
#define TABLE(f) {ROWS64(f, 0), ROWS64(f, 64), ROWS64(f, 128), ROWS64(f, 192)}
#endif

_Alignas(32) const uint8_t simd_expand_shuffles[][32] = TABLE(EXPAND);
const uint8_t simd_compress_shuffles[][16] = TABLE(COMPRESS);
