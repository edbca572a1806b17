/* One position of a group's blocks: the network's inputs, the distribution, and what the coded value changes. */
#ifndef TRIAD_JPEG_MODEL_COMMON_INPUTS_H
#define TRIAD_JPEG_MODEL_COMMON_INPUTS_H

#include "jpeg/model/common/guides.h"
#include "jpeg/model/common/statistics.h"

/* The network's pairs of outputs. The gates follow in the order of the model's `predictions`. */
enum { SCALE_AND_DEAD_ZONE, FIRST_GATES };
enum { GAPS, OWN_REGRESSION, NEIGHBOUR_REGRESSION };

ALWAYS_INLINE vu16 decayed(vu16 running, vu16 added) { return running - (running >> 3) + added; }

/* The input for dequantised magnitudes with 2 bits of fraction, relative to the step. */
ALWAYS_INLINE vu16 step_relative_input(vu16 pair, const struct step *step) {
    return biased_logs_of(pair + (vu16)splat_u32(step->sizes)) - (vu16)splat_u32(step->log_origins);
}

/* What changes only from one diagonal to the next. */
ALWAYS_INLINE void start_diagonal(struct model *model, int has_guides, int diagonal, int g) {
    struct contexts *c = &model->contexts;
    c->beyond[g] = 2 * log_of(max_i32(model->group.lengths[g] - diagonal, splat_i32(0)) + 1) - ONE;
    if (has_guides) {
        vi32 sums[SUMS];
        UNROLLED_FOR (int i = 0; i < SUMS; i++)
            sums[i] = c->sums[i][g];
        regress(sums, &c->slopes[0][g], &c->correlations[0][g]);
    }
}

/* DC's first guess is the mean of what would close each gap. */
ALWAYS_INLINE void guess_dc(struct model *model, int g) {
    const struct group *group = &model->group;
    vi32 top = signed_low_of(model->contexts.columns[0][g]), left = signed_low_of(model->contexts.rows[0][g]);
    vi32 sum = select_i32(group->has_above[g], top, left) + select_i32(group->has_left[g], left, top);
    vi32 guess = (sum >> 1) * model->steps[0].reciprocal >> 12;
    model->origins[g] = (guess + UNIT / 2) >> FRACTION_BITS;
    model->offsets[g] = guess - model->origins[g] * UNIT;
}

/* At the top and at the left. DC is unknown until the end and shifts the first gap of both borders alike, so only their
 * difference tells anything. */
ALWAYS_INLINE vu16 gaps_at(const struct model *model, const struct position *p, int g) {
    const struct contexts *c = &model->contexts;
    vu16 top = c->columns[p->column][g], left = c->rows[p->row][g];
    if (!p->row || !p->column) {
        vu16 difference =
            (c->columns[0][g] - c->rows[0][g]) & (vu16)(model->group.has_above[g] & model->group.has_left[g]);
        top = p->column ? top : difference;
        left = p->row ? left : -difference;
    }
    return lows_of(top, left) & c->has_neighbours[g];
}

ALWAYS_INLINE void guide_inputs(struct model *model, int n, int g, lane_pairs *inputs) {
    const struct contexts *c = &model->contexts;
    const struct step *step = &model->steps[n];
    vu16 guides = c->guides[jpeg_positions[n].natural][g];
    vu16 own = model->predictions[OWN_REGRESSION][g] = scaled(guides, c->slopes[0][g]);
    vu16 theirs = model->predictions[NEIGHBOUR_REGRESSION][g] = scaled(guides, c->slopes[1][g]);
    inputs[0][g] = step_relative_input(magnitudes(guides) >> 1, step);
    inputs[1][g] = step_relative_input(c->running_guides[g], step);
    inputs[2][g] = step_relative_input(magnitudes(own + theirs), step);
    inputs[3][g] = c->correlations[0][g] + c->correlations[1][g];
}

ALWAYS_INLINE void coefficient_inputs(struct model *model, int has_guides, int n, int vectors) {
    struct contexts *c = &model->contexts;
    const struct position position = jpeg_positions[n], *p = &position;
    const struct step *step = &model->steps[n];
    lane_pairs *inputs = model->inputs;
#define NEAR(direction) c->residuals[p->near[direction]][g]
    EACH_VECTOR(g, vectors) {
        vu16 slanted = NEAR(UP_RIGHT) + NEAR(DOWN_RIGHT) + NEAR(FAR_RIGHT) + NEAR(FAR_DOWN);
        vu16 across = NEAR(RIGHT_2) + ((NEAR(RIGHT) + NEAR(RIGHT_3)) >> 1);
        vu16 down = NEAR(DOWN_2) + ((NEAR(DOWN) + NEAR(DOWN_3)) >> 1);
        vu16 cross = NEAR(UP) + NEAR(LEFT) + NEAR(DOWN) + NEAR(RIGHT), here = c->residuals[n][g];
        vu16 gaps = gaps_at(model, p, g), next_gaps = lows_of(c->columns[p->column + 1][g], c->rows[p->row + 1][g]);
        model->predictions[GAPS][g] = gaps;
        inputs[0][g] = residual_input(c->running_residuals[g]);
        inputs[1][g] = residual_input(cross);
        inputs[2][g] = residual_input(low_and_high(slanted, here));
        inputs[3][g] = residual_input(lows_of(across, down));
        inputs[4][g] = step_relative_input(magnitudes(gaps), step);
        inputs[5][g] = step_relative_input(magnitudes(next_gaps), step);
        inputs[6][g] = low_and_high((vu16)c->beyond[g], (vu16)(c->non_zeros[g] == 0) & ONE);
        inputs[7][g] = c->summary[SURROUNDINGS_WORD][g];
        if (has_guides)
            guide_inputs(model, n, g, inputs + 8);
    }
#undef NEAR
}

/* That of DC is for its difference from the model's `origins`. */
ALWAYS_INLINE struct distribution predicted_distribution(const struct model *model, int has_guides, int n, int g) {
    vu32 sum = {0};
    UNROLLED_FOR (int i = 0; i < 1 + 2 * has_guides; i++)
        sum += (vu32)madd_i16((vi16)model->predictions[i][g], (vi16)model->outputs[FIRST_GATES + i][g]);
    vi32 centre = clamp_i32((vi32)sum >> 7, -INT16_MAX, INT16_MAX) * model->steps[n].reciprocal >> 14;
    vu16 first = model->outputs[SCALE_AND_DEAD_ZONE][g];
    return distribution_of(n ? centre : centre + model->offsets[g], signed_low_of(first), signed_high_of(first));
}

/* `values` are what was coded, and 0 in the lanes from `count` on. */
ALWAYS_INLINE void update_contexts(struct model *model, int has_guides, int n, int count, int vectors, lane_ints values,
                                   const struct distribution distributions[VECTORS]) {
    struct contexts *c = &model->contexts;
    const struct position p = jpeg_positions[n];
    const struct step step = model->steps[n];
    bool is_tallied = model->is_tallied;
    EACH_VECTOR(g, vectors) {
        vi32 is_active = first_lanes(g, count), value = values[g];
        vi32 distance = abs_i32(value * UNIT - distributions[g].centre) >> (FRACTION_BITS - RESIDUAL_BITS);
        vi32 residual = min_i32(distance, splat_i32(MAX_RESIDUAL)) & is_active;
        vu16 residuals = c->residuals[n][g] |= (vu16)residual;
        c->running_residuals[g] = decayed(c->running_residuals[g], residuals & (vu16)is_active);
        c->non_zeros[g] += 1 + (value == 0);
        vu16 twice = pair_of(value, value), factors = (vu16)splat_u32(step.factors), dequantised = twice * factors;
        if (is_tallied)
            tally(&model->statistics[n], is_active, twice, model->predictions[GAPS][g], residual,
                  c->residuals[p.near[RIGHT]][g] + c->residuals[p.near[DOWN]][g]);
        if (has_guides) {
            vu16 guides = c->guides[p.natural][g] & (vu16)is_active;
            add_to_regression(c, g, guides, dequantised);
            c->running_guides[g] = decayed(c->running_guides[g], magnitudes(guides) >> 3);
        }
        if (!n)
            dequantised += pair_of(model->origins[g], model->origins[g]) * factors;
        c->columns[p.column][g] += scaled(dequantised, (vu16)splat_u32(step.down));
        c->rows[p.row][g] += scaled(dequantised, (vu16)splat_u32(step.across));
    }
    if (is_tallied)
        count_coefficients(model, n, count);
}

#endif
