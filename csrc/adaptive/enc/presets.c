#include "adaptive/enc/presets.h"

/* For each height from 4 to 64, the sum of the widths that are searched. */
#define SHAPES(h4, h8, h16, h32, h64) ((h4) >> 2 | (h8) << 3 | (h16) << 8 | (h32) << 13 | (h64) << 18)
#define FROM_4 SHAPES(4 + 8 + 16, 4 + 8 + 16 + 32, 4 + 8 + 16 + 32 + 64, 8 + 16 + 32 + 64, 16 + 32 + 64)
#define FROM_8 SHAPES(0, 8 + 16 + 32, 8 + 16 + 32 + 64, 8 + 16 + 32 + 64, 16 + 32 + 64)
#define EVERY_SHAPE ((1u << SIDES * SIDES) - 1)

const effort_preset adaptive_presets[EFFORTS] = {
    {
        .is_fast = true,
        .shapes = {SHAPES(0, 8, 16, 32, 0), SHAPES(0, 0, 0, 32, 0)},
        .halves = {true, true},
        .block_bits = {28, 26},
        .rate_gain = 3.5f,
    },
    {
        .shapes = {FROM_4, FROM_8},
        .ternary = {32 + 64, 0},
        .halves = {false, true},
        .block_bits = {17, 19},
        .rate_gain = 4.5f,
        .prune_bits = 16,
        .final = {.modes = {4, 3}, .refinements = 1, .transforms = {1, 0}, .shortlist = 2},
    },
    {
        .shapes = {EVERY_SHAPE, EVERY_SHAPE},
        .ternary = {16 + 32 + 64, 16 + 32 + 64},
        .block_bits = {17, 18},
        .rate_gain = 4.5f,
        .prune_bits = 32,
        .trial_margin = 0.03f,
        .trial_margin_bits = 18,
        .trial = {.modes = {5, 5}, .refinements = 1, .transforms = {1, 1}, .shortlist = 2},
        .final = {.modes = {SEARCHED_MODES, 7},
                  .refinements = 2,
                  .transforms = {2, 2},
                  .tries_nearby_alphas = true,
                  .shortlist = SHORTLIST},
    },
};

const effort_preset adaptive_estimate_preset = {
    .shapes = {SHAPES(4, 8, 16, 32, 0), SHAPES(0, 8, 16, 32, 0)},
    .block_bits = {14, 14},
    .rate_gain = 3.5f,
};
