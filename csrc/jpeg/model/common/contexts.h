/* Moves what the model knows between the records of a group's blocks and the lanes. */
#ifndef TRIAD_JPEG_MODEL_COMMON_CONTEXTS_H
#define TRIAD_JPEG_MODEL_COMMON_CONTEXTS_H

#include "jpeg/model/common/guides.h"
#include "jpeg/model/common/lengths.h"

enum { ACTIVITY_UNIT = 16 };

/* Starts each block's averages with its neighbours' part of them. */
ALWAYS_INLINE void inherit_averages(const struct group *group, int g) {
    for (int lane = g * SIMD_LANES; lane < (g + 1) * SIMD_LANES; lane++) {
        const struct record *above = group->above[lane], *left = group->left[lane];
        struct record *own = group->own[lane];
        UNROLLED_FOR (int n = 0; n < POSITIONS; n += 2 * SIMD_LANES) {
            vu16 sum = load_u16(above->averages + n) + load_u16(left->averages + n);
            store_u16(own->averages + n, (sum >> 1) - (sum >> 3));
        }
    }
}

/* For blocks no longer than `longest`. */
static void load_contexts(struct model *model, int has_guides, int g, int longest) {
    struct contexts *c = &model->contexts;
    const struct group *group = &model->group;
    inherit_averages(group, g);
    int words = (positions_through(longest + 3) + 1) / 2;
    load_lanes(c->averages, g, group->own, offsetof(struct record, averages), (positions_through(longest + 1) + 1) / 2);
    for (int i = 0; i < words; i++) {
        c->residuals[2 * i][g] = (vu16)((vu32)c->averages[i][g] << 16);
        c->residuals[2 * i + 1][g] = c->averages[i][g] & both(0, -1);
    }
    lane_pairs above[8], left[8];
    load_lanes(above, g, group->above, offsetof(struct record, borders), 8);
    load_lanes(left, g, group->left, offsetof(struct record, borders), 8);
    UNROLLED_FOR (int i = 0; i < 8; i++) {
        c->columns[i][g] = (vu16)low_of(above[i][g]);
        c->rows[i][g] = (vu16)high_of(left[i][g]);
    }
    load_lanes(c->summary, g, group->own, offsetof(struct record, summary), SUMMARY_WORDS);
    c->has_neighbours[g] = pair_of(group->has_above[g], group->has_left[g]);
    c->non_zeros[g] = splat_i32(0);
    c->running_residuals[g] = (vu16){0};
    if (has_guides)
        load_guides(model, g, longest);
}

static void store_contexts(struct model *model, int has_guides, int g, int longest) {
    struct contexts *c = &model->contexts;
    const struct group *group = &model->group;
    int words = (positions_through(longest) + 1) / 2;
    for (int i = 0; i < words; i++)
        c->averages[i][g] += lows_of(c->residuals[2 * i][g], c->residuals[2 * i + 1][g]);
    store_lanes(c->averages, g, group->own, offsetof(struct record, averages), words);

    lane_pairs borders[8];
    vu16 edges[2] = {{0}};
    UNROLLED_FOR (int i = 0; i < 8; i++) {
        borders[i][g] = highs_of(c->columns[i][g], c->rows[i][g]);
        if (i)
            edges[i > 2] += magnitudes(borders[i][g]) >> 2;
    }
    store_lanes(borders, g, group->own, offsetof(struct record, borders), 8);

    lane_pairs *summary = c->summary;
    vi32 activity = c->non_zeros[g] * ACTIVITY_UNIT;
    summary[RESIDUAL_WORD][g] = lows_of(c->residuals[0][g], c->running_residuals[g]);
    summary[ACTIVITY_WORD][g] = pair_of(activity, running_average(activity, high_of(summary[ACTIVITY_WORD][g])));
    summary[BOTTOM_EDGE_WORD][g] = lows_of(edges[0], edges[1]);
    summary[RIGHT_EDGE_WORD][g] = highs_of(edges[0], edges[1]);
    store_lanes(summary, g, group->own, offsetof(struct record, summary), SUMMARY_WORDS);
    if (has_guides)
        store_regression(model, g);
}

#endif
