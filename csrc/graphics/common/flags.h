/* In a payload with references, a flag says whether a pixel has a proposed colour. Its contexts say which pixels nearby
 * have that colour, here and in the reference, so that what is learnt of one shape holds for every colour. */
#ifndef TRIAD_GRAPHICS_COMMON_FLAGS_H
#define TRIAD_GRAPHICS_COMMON_FLAGS_H

#include "graphics/common/mixing.h"
#include "graphics/common/window.h"

#define MAX_FLAG_BITS 17
/* A 32-bit hash, of numbers or of vectors. */
#define MIX(a, b, c) ((a) * 0x9E3779B1u + (b) * 0xC2B2AE3Du + (c) * 0xD6E8FEB9u)

enum flag { FLAG_PREDICTION, FLAG_REFERENCE, FLAGS };

typedef uint32_t unsigned_per_context __attribute__((vector_size(4 * CONTEXTS)));

typedef struct {
    uint32_t *models; /* a hash table, without checks, of bit models like those of a tree */
    int bits;
    per_context weights[FLAGS][3];
} flag_models;

/* Bit i says whether the pixel i - 3 places from `centre` is `value`, for i up to 8. */
ALWAYS_INLINE uint32_t matches_around(const colour *centre, colour value) {
    uint32_t matches = 0;
    for (int i = 0; i < 8; i += SIMD_LANES)
        matches |= mask_bits(load_u32(centre - 3 + i) == value) << i;
    return matches;
}

ALWAYS_INLINE uint32_t spatial_pattern(const row_window *rows, int x, colour proposed) {
    const colour *own = rows->row + x, *above = rows->above + x;
    int left =
        (own[-1] == proposed) | (own[-2] == proposed) << 1 | (own[-3] == proposed) << 2 | (own[-4] == proposed) << 3;
    int flat = (own[-1] == above[-1]) | (above[0] == above[-1]) << 1;
    return (uint32_t)(left | flat << 20) | matches_around(above, proposed) << 4 |
           matches_around(rows->two_above + x, proposed) << 12;
}

ALWAYS_INLINE uint32_t temporal_pattern(const row_window *rows, int x, colour proposed) {
    if (!rows->reference)
        return 1u << 31;
    const colour *own = rows->row + x, *above = rows->above + x;
    const colour *level = rows->reference + x, *over = rows->reference_above + x;
    int unchanged = (own[-1] == level[-1]) | (above[0] == over[0]) << 1 | (above[1] == over[1]) << 2 |
                    (above[-1] == over[-1]) << 3 | (own[-2] == level[-2]) << 4;
    return matches_around(level, proposed) | matches_around(over, proposed) << 8 |
           matches_around(rows->reference_below + x, proposed) << 16 | (uint32_t)unchanged << 24;
}

/* The neighbours relative to the proposal, which recur all over a slope. */
ALWAYS_INLINE uint32_t relief_key(const row_window *rows, int x, colour proposed) {
    const colour *own = rows->row + x, *above = rows->above + x;
    return MIX(proposed - own[-1] + ((proposed - own[-2]) << 8),
               proposed - above[0] + ((proposed - rows->two_above[x]) << 8),
               proposed - above[-1] + ((proposed - above[1]) << 8) + ((proposed - above[-2]) << 16) +
                   ((proposed - above[2]) << 24));
}

/* `state`, below 64, is what the caller knows of the proposal. */
ALWAYS_INLINE bool code_flag(stream *io, flag_models *m, enum flag flag, const row_window *rows, int x, colour proposed,
                             int state, bool is_hit) {
    const unsigned_per_context spatial_masks = {0x1C1, 0x3083C3, 0x37EFFF, 0x81, 0x1C1, 0x83C3, 0, 0},
                               temporal_masks = {0, 0, 0, 0x9F000008, 0x8308181C, 0x801C3C3E, 0, 0},
                               state_masks = {0x3FF, 7, 0, 63, 0, 0, 63, 0}, lanes = {0, 1, 2, 3, 4, 5, 6, 7};
    uint32_t spatial = spatial_pattern(rows, x, proposed), temporal = temporal_pattern(rows, x, proposed);
    state |= (rows->classes[x - 1] & 3) << 6 | (rows->classes_above[x] & 3) << 8;
    unsigned_per_context hashes = {0, 0, 0, 0, 0, 0, MIX(proposed, rows->row[x - 1], 0), relief_key(rows, x, proposed)};
    hashes += MIX(spatial & spatial_masks, temporal & temporal_masks,
                  ((uint32_t)state & state_masks) + ((lanes + CONTEXTS * (uint32_t)flag) << 10));
    hashes >>= 32 - m->bits;
    uint32_t *models[CONTEXTS];
    for (int i = 0; i < CONTEXTS; i++)
        models[i] = m->models + hashes[i];
    /* Whether the reference has the proposal here, and whether W and N are unchanged too. */
    int agreement = (temporal >> 3 & 1) + ((temporal & 0x03000008) == 0x03000008);
    return code_mixed_bit(io, &m->weights[flag][agreement], models, 0, is_hit);
}

#endif
