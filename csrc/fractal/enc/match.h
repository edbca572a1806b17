/* Compares a range with sixteen domains at a time. Blocks here are packed, have a mean of zero, and have two fraction
 * bits, so that their products sum within 32 bits. */
#ifndef TRIAD_FRACTAL_ENC_MATCH_H
#define TRIAD_FRACTAL_ENC_MATCH_H

#include "quadtree/common/plane.h"
#include "simd/target.h"

#define GROUP 16
#define MATCH_DROPPED_BITS 2

/* Consecutive groups. In each, pixels 2p and 2p + 1 of the domain in lane i are pairs[p * GROUP + i]. */
typedef struct {
    int32_t *pairs;
    float *norms, *inverse_norms;
} domain_groups;

ALWAYS_INLINE void scatter_to_lane(const int16_t *block, int area, int32_t *lane) {
    for (int p = 0; p < area / 2; p++)
        memcpy(lane + p * GROUP, block + 2 * p, sizeof *lane);
}

/* The best of each lane: the squared error that it removes less its penalty, its product with the range, and
 * group * SYMMETRIES + variant. A lane whose gain stays zero found nothing. */
typedef struct {
    float gain[GROUP], product[GROUP];
    int32_t which[GROUP];
} matches;

static inline int best_lane(const matches *found) {
    /* Positive floats sort as their bits do, and the lowest bits can carry the lane. */
    int32_t keys[GROUP], best = 0;
    memcpy(keys, found->gain, sizeof keys);
#pragma GCC unroll 1
    for (int lane = 0; lane < GROUP; lane++) {
        int32_t key = (keys[lane] & -GROUP) | lane;
        best = key > best ? key : best;
    }
    return best % GROUP;
}

struct match_kernels {
    /* Copies a block less its mean, and returns its energy. */
    int32_t (*load)(const int16_t *block, ptrdiff_t stride, int level, int16_t *out);
    void (*apply_symmetry)(const int16_t *block, int level, int symmetry, int16_t *out);
    /* The means of an 8x8 grid over a block of level 4 or 5. */
    void (*shrink)(const int16_t *block, int level, int16_t *out);
    /* Follows a block with its copies under the inverses of symmetries 1 to 7. */
    void (*make_variants)(int16_t *variants, int level);
    /* One variant of a range, or all of them, against groups `first` to `end` - 1. */
    matches (*match_one)(domain_groups, int first, int end, int level, const int16_t *variant);
    matches (*match_all)(domain_groups, int first, int end, int level, const int16_t *variants);
    /* All variants against the blocks of these numbers and norms. Each variant but the first has a penalty. */
    matches (*match_near)(const int16_t *blocks, const int32_t numbers[GROUP], const float norms[GROUP], int level,
                          const int16_t *variants, float penalty);
};

SIMD_DECLARE(struct match_kernels, match_kernels);

#endif
