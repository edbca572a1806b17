/* The inputs of the network that predicts a block's length, and the part of its summary that the length settles. */
#ifndef TRIAD_JPEG_MODEL_COMMON_LENGTHS_H
#define TRIAD_JPEG_MODEL_COMMON_LENGTHS_H

#include "jpeg/model/common/model.h"

enum { LENGTH_UNIT = 64, HISTOGRAM_UNIT = 1024 };

ALWAYS_INLINE vu16 summary_input(int word, vu16 pair) {
    return word == LENGTH_WORD ? pair - 6 * LENGTH_UNIT : residual_input(pair);
}

/* Averages the outlines of the first and the last of a guide's blocks that lie under each of ours. */
static void outline_inputs(const struct model *model, const struct guide *guide, int g, lane_pairs *inputs) {
    uint32_t first[OUTLINE_WORDS][SIMD_LANES] = {{0}}, last[OUTLINE_WORDS][SIMD_LANES] = {{0}};
    const struct group *group = &model->group;
    int count = guide->x_ratio && guide->y_ratio ? min_int(group->count - g * SIMD_LANES, SIMD_LANES) : 0;
    for (int i = 0, lane = g * SIMD_LANES; i < count; i++, lane++) {
        int columns = guide->plane->columns;
        int at = group->y[lane] * guide->y_ratio * columns + group->x[lane] * guide->x_ratio;
        for (int word = 0; word < OUTLINE_WORDS; word++) {
            first[word][i] = guide->outlines[at][word];
            last[word][i] = guide->outlines[at + (guide->y_ratio - 1) * columns + guide->x_ratio - 1][word];
        }
    }
    for (int word = 0; word < OUTLINE_WORDS; word++)
        inputs[word][g] = summary_input(word, (load_u16(first[word]) + load_u16(last[word])) >> 1);
}

/* Leaves the sums of the neighbours' summaries in the contexts. */
static void length_inputs(struct model *model, int has_guides, int g) {
    const struct group *group = &model->group;
    lane_pairs above[SUMMARY_WORDS], left[SUMMARY_WORDS], *inputs = model->inputs, *sums = model->contexts.summary;
    load_lanes(above, g, group->above, offsetof(struct record, summary), SUMMARY_WORDS);
    load_lanes(left, g, group->left, offsetof(struct record, summary), SUMMARY_WORDS);
    UNROLLED_FOR (int word = 0; word < SUMMARY_WORDS; word++)
        sums[word][g] = above[word][g] + left[word][g];
    inputs[0][g] = summary_input(LENGTH_WORD, above[LENGTH_WORD][g]);
    inputs[1][g] = summary_input(LENGTH_WORD, left[LENGTH_WORD][g]);
    inputs[2][g] = residual_input(sums[RESIDUAL_WORD][g]);
    inputs[3][g] = residual_input(sums[ACTIVITY_WORD][g]);
    inputs[4][g] = residual_input(above[BOTTOM_EDGE_WORD][g]);
    inputs[5][g] = residual_input(left[RIGHT_EDGE_WORD][g]);
    for (int i = 0; i < 2; i++)
        inputs[6 + i][g] = logs_of(sums[HISTOGRAM_WORD + i][g] + 32, 8 * OCTAVE);
    for (int k = 0; k < 2 * has_guides; k++)
        outline_inputs(model, &model->guides[k], g, inputs + 8 + k * OUTLINE_WORDS);
}

/* A running average, from a block's own value and the sum of its neighbours' averages. */
ALWAYS_INLINE vi32 running_average(vi32 own, vi32 neighbours) { return (2 * own + 3 * neighbours) >> 3; }

/* The other words keep the neighbours' sums until the coefficients are coded. */
static void store_lengths(struct model *model, int g) {
    const struct group *group = &model->group;
    lane_pairs *summary = model->contexts.summary;
    vi32 length = group->lengths[g] * LENGTH_UNIT;
    vu16 neighbours = summary[LENGTH_WORD][g], twice = pair_of(group->lengths[g], group->lengths[g]);
    summary[LENGTH_WORD][g] = pair_of(length, running_average(length, high_of(neighbours)));
    summary[SURROUNDINGS_WORD][g] =
        pair_of((low_of(neighbours) >> 1) - length, (group->has_above[g] & ONE) - (group->has_left[g] & ONE));
    for (int i = 0; i < 2; i++) {
        vu16 sum = summary[HISTOGRAM_WORD + i][g], is_this = (vu16)(twice == both(2 * i, 2 * i + 1));
        summary[HISTOGRAM_WORD + i][g] = (sum >> 1) - (sum >> 4) + (is_this & HISTOGRAM_UNIT);
    }
    store_lanes(summary, g, group->own, offsetof(struct record, summary), SUMMARY_WORDS);
}

#endif
