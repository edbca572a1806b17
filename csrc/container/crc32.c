/* By carry-less multiplication on x86-64, by the CRC instructions where an ARM build has them, and otherwise by
 * slicing-by-16. Polynomials are bit-reflected throughout: bit 31 is x^0. */
#include "container/crc32.h"

#include "common/once.h"
#include "simd/cpu.h"
#include "simd/target.h"

#define POLYNOMIAL 0xedb88320u
enum { BLOCK = 16 };

/* slices[n][b] is the remainder of byte b followed by n zero bytes. */
static uint32_t slices[BLOCK][256];

static uint32_t times_x_to_the(uint32_t remainder, int power) {
    while (power--)
        remainder = remainder >> 1 ^ (remainder & 1 ? POLYNOMIAL : 0);
    return remainder;
}

static uint32_t update_by_slices(uint32_t crc, const uint8_t *data, size_t size) {
    for (; size >= BLOCK; data += BLOCK, size -= BLOCK) {
        uint32_t first = crc ^ load_le32(data), rest = 0;
        for (int i = 4; i < BLOCK; i++)
            rest ^= slices[BLOCK - 1 - i][data[i]];
        crc = rest ^ slices[15][first & 0xff] ^ slices[14][first >> 8 & 0xff] ^ slices[13][first >> 16 & 0xff] ^
              slices[12][first >> 24];
    }
    while (size--)
        crc = crc >> 8 ^ slices[0][(crc ^ *data++) & 0xff];
    return crc;
}

#if defined(__x86_64__) && !defined(SIMD_PORTABLE_ONLY)
#include <wmmintrin.h>

enum { STREAMS = 4 }; /* independent blocks, to hide the latency of the multiplier */

/* Multiplying the halves of a block by a pair of these moves it so many blocks on, with the same remainder. */
static uint64_t fold_by_one[2], fold_by_streams[2];

static void fill_fold(uint64_t pair[2], int blocks) {
    pair[0] = (uint64_t)times_x_to_the(1u << 31, 8 * BLOCK * blocks + 32) << 1;
    pair[1] = (uint64_t)times_x_to_the(1u << 31, 8 * BLOCK * blocks - 32) << 1;
}

static void fill_fast_tables(void) {
    fill_fold(fold_by_one, 1);
    fill_fold(fold_by_streams, STREAMS);
}

static __m128i load_block(const void *from) { return _mm_loadu_si128(from); }

__attribute__((target("pclmul"))) static __m128i fold(__m128i block, __m128i pair, __m128i onto) {
    return _mm_clmulepi64_si128(block, pair, 0x00) ^ _mm_clmulepi64_si128(block, pair, 0x11) ^ onto;
}

__attribute__((target("pclmul"))) static uint32_t update_by_folding(uint32_t crc, const uint8_t *data, size_t size) {
    __m128i blocks[STREAMS], far = load_block(fold_by_streams), near = load_block(fold_by_one);
    for (int i = 0; i < STREAMS; i++, data += BLOCK, size -= BLOCK)
        blocks[i] = load_block(data);
    blocks[0] ^= _mm_cvtsi32_si128((int)crc);
    while (size >= sizeof blocks)
        for (int i = 0; i < STREAMS; i++, data += BLOCK, size -= BLOCK)
            blocks[i] = fold(blocks[i], far, load_block(data));
    __m128i last = blocks[0];
    for (int i = 1; i < STREAMS; i++)
        last = fold(last, near, blocks[i]);
    for (; size >= BLOCK; data += BLOCK, size -= BLOCK)
        last = fold(last, near, load_block(data));
    return update_by_slices(update_by_slices(0, (const uint8_t *)&last, BLOCK), data, size);
}

static uint32_t update_fast(uint32_t crc, const uint8_t *data, size_t size) {
    return (size >= STREAMS * BLOCK && cpu_has(CPU_CLMUL) ? update_by_folding : update_by_slices)(crc, data, size);
}
#elif defined(__ARM_FEATURE_CRC32)
#include <arm_acle.h>

static void fill_fast_tables(void) {}

static uint32_t update_fast(uint32_t crc, const uint8_t *data, size_t size) {
    for (uint64_t word; size >= sizeof word; data += sizeof word, size -= sizeof word) {
        memcpy(&word, data, sizeof word);
        crc = __crc32d(crc, word);
    }
    return update_by_slices(crc, data, size);
}
#else
static void fill_fast_tables(void) {}

static uint32_t update_fast(uint32_t crc, const uint8_t *data, size_t size) {
    return update_by_slices(crc, data, size);
}
#endif

static void fill_tables(void) {
    for (uint32_t byte = 0; byte < 256; byte++)
        slices[0][byte] = times_x_to_the(byte, 8);
    for (int n = 1; n < BLOCK; n++)
        for (int byte = 0; byte < 256; byte++)
            slices[n][byte] = slices[n - 1][byte] >> 8 ^ slices[0][slices[n - 1][byte] & 0xff];
    fill_fast_tables();
}

void crc32_init(void) {
    static once_state state;
    run_once(&state, fill_tables);
}

uint32_t crc32_of(byte_span bytes, int target) {
    crc32_init();
    return ~(target == SIMD_PORTABLE ? update_by_slices : update_fast)(UINT32_MAX, bytes.data, bytes.size);
}
