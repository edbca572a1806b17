/* Prints a hash of what each operation of the vector header gives for the same random and extreme values. The hashes
 * do not depend on the vector width, so every target must print the same lines. */
#include <stdio.h>

#include "simd/cross_lane.h"

enum { COUNT = 1 << 14, SLACK = 16, TABLE = 256 };

/* A target may treat a constant table otherwise. */
static const int32_t SHORT_ENTRIES[16] = {1,     255, 256, 65535, 4277,  8192, 0,     77,
                                          32768, 128, 9,   513,   62763, 3,    40691, 2};

static int32_t a[COUNT], b[COUNT], results[COUNT + 2 * SLACK];

static void report(const char *name) {
    uint64_t hash = 0;
    for (int i = 0; i < COUNT; i++)
        hash = (hash ^ (uint32_t)results[SLACK + i]) * 0x100000001b3;
    printf("%s %016llx\n", name, (unsigned long long)hash);
    memset(results, 0, sizeof results);
}

static int32_t next_value(void) {
    static const int32_t extremes[8] = {0, -1, 1, INT32_MIN, INT32_MAX, -2147450880, 32768, -32769};
    static uint64_t state = 1;
    state = state * 6364136223846793005 + 1442695040888963407;
    return state >> 27 & 3 ? (int32_t)(state >> 32) >> (state >> 22 & 31) : extremes[state >> 61];
}

#define RUN(name, statement)                                                                                           \
    for (int i = 0; i < COUNT; i += SIMD_LANES) {                                                                      \
        vi32 x = load_i32(a + i), y = load_i32(b + i);                                                                 \
        (void)x, (void)y;                                                                                              \
        statement;                                                                                                     \
    }                                                                                                                  \
    report(name)
#define SHOW(expression) RUN(#expression, store_i32(out + i, (vi32)(expression)))

int main(void) {
    int32_t *out = results + SLACK;
    static uint16_t words[COUNT + SLACK], packed[COUNT + SLACK];
    for (int i = 0; i < COUNT; i++) {
        a[i] = next_value();
        b[i] = next_value();
        words[i] = (uint16_t)next_value();
    }
    SHOW(min_i32(x, y));
    SHOW(max_i32(x, y));
    SHOW(abs_i32(x));
    SHOW(min_i16((vi16)x, (vi16)y));
    SHOW(max_i16((vi16)x, (vi16)y));
    SHOW(abs_i16((vi16)x));
    SHOW(min_f32((vf32)x, (vf32)y));
    SHOW(max_f32((vf32)x, (vf32)y));
    SHOW(sqrt_f32(abs_f32(to_f32(x))));
    SHOW(madd_i16((vi16)x, (vi16)y));
    SHOW(mulhrs_i16((vi16)x, (vi16)y | 1));
    SHOW(pair_i32(x, y));
    SHOW(widen_u8((const uint8_t *)words + i));
    SHOW(widen_u16(words + i));
    SHOW(widen_i16((const int16_t *)words + i));
    SHOW(gather_i32(b, x & (TABLE - 1)));
    SHOW(gather_u16(words, x & (TABLE - 1)));
    SHOW(lookup16_i32(b, x));
    SHOW(if_negative(x, y, x ^ 0x12345678));
    SHOW(lookup16_i32(SHORT_ENTRIES, x));
    SHOW(clamp_i32(shift_right_small(x >> -((y & 31) == 0), y & 31), -(1 << 22) - 1, (1 << 22) + 1));
    SHOW(splat_i32((int32_t)count_above_16((const int16_t *)words + i / 16 * 16, (int16_t)a[i / 16])));
    SHOW(splat_i32((int32_t)mask_bits(x)) >> lane_indices() & 1);
    RUN("narrow_u8", narrow_u8((uint8_t *)out + i, x));
    RUN("narrow_u16", (narrow_u16(packed, x), store_i32(out + i, widen_u16(packed))));
    RUN("narrow_i16", (narrow_i16((int16_t *)packed, x), store_i32(out + i, widen_u16(packed))));
    const uint16_t *next = words;
    RUN("expand_u16", (store_i32(out + i, expand_u16(next, mask_bits(x))), next += __builtin_popcount(mask_bits(x))));
    uint16_t *end = packed + COUNT + SLACK;
    for (int i = COUNT - SIMD_LANES; i >= 0; i -= SIMD_LANES) {
        unsigned bits = mask_bits(load_i32(a + i));
        compress_u16_before(end, load_i32(b + i), bits);
        end -= __builtin_popcount(bits);
    }
    memcpy(out, end, (size_t)(packed + COUNT + SLACK - end) * sizeof *end);
    report("compress_u16_before");
    return 0;
}
