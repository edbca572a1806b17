/* What the encoder reads from the blocks. */
#ifndef TRIAD_JPEG_MODEL_ENC_BLOCKS_H
#define TRIAD_JPEG_MODEL_ENC_BLOCKS_H

#include "jpeg/model/common/model.h"

ALWAYS_INLINE int block_length(const int16_t *block) {
#define ROW(r) r, r + 1, r + 2, r + 3, r + 4, r + 5, r + 6, r + 7
    static const int16_t DIAGONALS[64] = {ROW(0), ROW(1), ROW(2), ROW(3), ROW(4), ROW(5), ROW(6), ROW(7)};
#undef ROW
    vi16 longest = {0};
    UNROLLED_FOR (int i = 0; i < 64; i += 2 * SIMD_LANES)
        longest = max_i16(longest, load_i16(DIAGONALS + i) & (load_i16(block + i) != 0));
    return reduce_max_i32(max_i32(low_of((vu16)longest), high_of((vu16)longest)));
}

static void measure_lengths(struct group *group) {
    int32_t lengths[LANES] = {0};
    for (int lane = 0; lane < group->count; lane++) {
        lengths[lane] = block_length(group->blocks[lane]);
        __builtin_prefetch(group->blocks[lane] + 64); /* for the next wavefront */
        __builtin_prefetch(group->blocks[lane] + 127);
    }
    memcpy(group->lengths, lengths, sizeof lengths);
}

/* The values to code at position n, which are 0 in the blocks that do not reach it. */
ALWAYS_INLINE vi32 values_at(const struct model *model, int n, int g) {
    vi16 values = {0};
    UNROLLED_FOR (int i = 0; i < SIMD_LANES; i++)
        values[2 * i] = model->group.blocks[g * SIMD_LANES + i][jpeg_positions[n].natural];
    if (!n)
        values = (vi16)(((vu32)values - (vu32)model->origins[g]) & (vu32)first_lanes(g, model->group.count));
    return signed_low_of((vu16)values);
}

#endif
