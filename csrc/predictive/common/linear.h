/* The model's state, and its linear stage: a prediction and a spread for each lane. */
#ifndef TRIAD_PREDICTIVE_COMMON_LINEAR_H
#define TRIAD_PREDICTIVE_COMMON_LINEAR_H

#include "common/memory.h"
#include "predictive/common/network.h"

/* Predictions are in sixteenths of a level, and logarithms in sixteenths of an octave. */
enum { FRACTION_BITS = 4, LEVEL = 1 << FRACTION_BITS, OCTAVE = 16, SPREAD_BITS = 6, UNSHIFTED_LEVEL_BITS = 12 };
enum { LEAST_SPREAD = 256, TREND_RATE_BITS = 5, USUAL_SURPRISE = 14, STAIRS_WIDENING = 5 };

/* Level v takes up [LEVEL * v, LEVEL * (v + 1)) of the axis that `centre` is on. */
struct guess {
    vi32 centre, log_scale, shape;
};

/* Lanes take turns between the two parities of row, so a vector of weights is two values repeated. */
typedef union {
    int32_t words[2];
    int16_t halves[2][2];
} alternating;

/* A division, as a product and a shift. */
struct divisor {
    vi32 factor, shift;
};

struct plane_model {
    vu32 near_sum[GROUPS];   /* the part of the prediction that earlier steps decide */
    vi32 prediction[GROUPS]; /* of the linear stage, measured from `middle` */
    vi32 spread[GROUPS], log_spread[GROUPS];
    struct divisor by_spread[GROUPS];
    vi32 trend[GROUPS];    /* a running mean of the residuals' sizes */
    vi32 surprise[GROUPS]; /* how far this step's residual was from its spread */
    int top, middle, least_prediction, most_prediction, centre_offset;
    struct {
        alternating near[MAX_PLANES][MAX_PAIRS], here[MAX_PLANES], scale_offset;
    } by_step_parity[2];
};

struct model {
    struct history history;
    struct plane_model planes[MAX_PLANES];
    struct network_state network;
    int plane_count, pairs;
    int residual_shift; /* keeps the residuals of deep planes within 16 bits */
    int least_spread, flat_spread, log_spread_offset;
};

ALWAYS_INLINE vi32 splat_alternating(alternating values) {
    typedef int64_t vi64 __attribute__((vector_size(SIMD_BYTES)));
    int64_t both;
    memcpy(&both, &values, sizeof both);
    return (vi32)(both - (vi64){0});
}

/* 16 floor(log2 v), plus the four bits after v's highest. Below 2^24 the conversion is exact: it only finds that bit.
 */
ALWAYS_INLINE vi32 log16(vi32 v) { return ((vi32)to_f32(v) >> 19) - 127 * OCTAVE; }

static inline void load_weights(struct plane_model *plane, const struct plane_plan *plan) {
    for (int parity = 0; parity < 2; parity++)
        for (int row = 0; row < 2; row++) {
            const struct phase_plan *phase = &plan->phases[2 * row + (parity ^ row)];
            plane->by_step_parity[parity].scale_offset.words[row] = phase->scale_offset;
            for (int source = 0; source < MAX_PLANES; source++) {
                plane->by_step_parity[parity].here[source].halves[row][0] = phase->here[source];
                for (int k = 0; k < 2 * MAX_PAIRS; k++)
                    plane->by_step_parity[parity].near[source][k / 2].halves[row][k % 2] = phase->near[source][k];
            }
        }
}

static inline struct model *model_new(const struct plan *plan) {
    struct model *model = aligned_calloc(sizeof *model + history_carry_length(&plan->raster) * sizeof(carried_cells));
    if (!model)
        return NULL;
    model->plane_count = plan->plane_count;
    model->pairs = plan->pairs;
    history_init(&model->history, plan, (carried_cells *)(model + 1));
    if (plan->model != MODEL_PLAIN)
        network_init(&model->network, &predictive_networks[plan->model]);
    for (int p = 0; p < plan->plane_count; p++) {
        struct plane_model *plane = &model->planes[p];
        plane->top = plan->planes[p].channel->count - 1;
        plane->middle = (plane->top + 1) / 2;
        plane->least_prediction = -LEVEL * plane->middle;
        plane->most_prediction = LEVEL * (plane->top - plane->middle);
        plane->centre_offset = LEVEL * plane->middle + LEVEL / 2;
        load_weights(plane, &plan->planes[p]);
        int excess = bit_length((uint32_t)plane->top) - UNSHIFTED_LEVEL_BITS;
        model->residual_shift = excess > model->residual_shift ? excess : model->residual_shift;
    }
    model->least_spread = LEAST_SPREAD >> model->residual_shift;
    model->flat_spread = model->least_spread * 9 / 8;
    model->log_spread_offset = OCTAVE * (model->residual_shift - SPREAD_BITS - FRACTION_BITS);
    return model;
}

static inline void model_free(struct model *model) { aligned_free(model); }

ALWAYS_INLINE void measure_spread(struct model *model, int p, int has_network) {
    struct plane_model *plane = &model->planes[p];
    int pairs = has_network ? SPREAD_PAIRS : PLAIN_SPREAD_PAIRS;
    EACH_GROUP (g) {
        vi32 spread = splat_i32(model->least_spread);
        UNROLLED_FOR (int k = 0; k < pairs; k++) {
            vi16 residuals = neighbours(&model->history, k, p, RESIDUALS, g);
            spread += has_network ? madd_i16(abs_i16(residuals), splat_pair(SPREAD_WEIGHTS[k]))
                                  : madd_i16(residuals, splat_pair(PLAIN_SPREAD_WEIGHTS[k]));
        }
        plane->spread[g] = spread;
        vi32 log_spread = plane->log_spread[g] = log16(spread);
        if (has_network)
            plane->by_spread[g] = (struct divisor){lookup16_i32(SHRINK, log_spread),
                                                   (log_spread >> 4) + (SHRINK_BITS - SPREAD_BITS - VALUE_BITS)};
    }
}

/* All planes at once, as they share their loads. The west pair comes last, as it is the last to be known. */
ALWAYS_INLINE void weigh_neighbours(struct model *model, int planes) {
    const struct history *history = &model->history;
    int parity = history->step & 1, k = model->pairs - 1;
    vu32 sums[MAX_PLANES][GROUPS];
    UNROLLED_FOR (int p = 0; p < planes; p++)
        EACH_GROUP (g)
            sums[p][g] = splat_u32(1 << (WEIGHT_BITS - FRACTION_BITS - 1));
    do {
        UNROLLED_FOR (int source = 0; source < planes; source++)
            UNROLLED_FOR (int p = source; p < planes; p++) {
                vi16 weights = (vi16)splat_alternating(model->planes[p].by_step_parity[parity].near[source][k]);
                EACH_GROUP (g)
                    sums[p][g] += (vu32)madd_i16(neighbours(history, k, source, SAMPLES, g), weights);
            }
    } while (k--);
    UNROLLED_FOR (int p = 0; p < planes; p++)
        EACH_GROUP (g)
            model->planes[p].near_sum[g] = sums[p][g];
}

ALWAYS_INLINE void predict_linearly(struct model *model, int p) {
    const struct history *history = &model->history;
    struct plane_model *plane = &model->planes[p];
    int parity = history->step & 1;
    vu32 sums[GROUPS];
    EACH_GROUP (g)
        sums[g] = plane->near_sum[g];
    for (int source = 0; source < p; source++) {
        vi16 weights = (vi16)splat_alternating(plane->by_step_parity[parity].here[source]);
        EACH_GROUP (g)
            sums[g] += (vu32)madd_i16(current(history, source, SAMPLES, g), weights);
    }
    EACH_GROUP (g) {
        plane->prediction[g] =
            clamp_i32((vi32)sums[g] >> (WEIGHT_BITS - FRACTION_BITS), plane->least_prediction, plane->most_prediction);
    }
}

ALWAYS_INLINE vi32 scale_offset(const struct model *model, int p) {
    return splat_alternating(model->planes[p].by_step_parity[model->history.step & 1].scale_offset);
}

/* The logarithm of the spread in levels. */
ALWAYS_INLINE vi32 log_spread_in_levels(const struct model *model, int p, int g) {
    return model->planes[p].log_spread[g] + model->log_spread_offset;
}

#endif
