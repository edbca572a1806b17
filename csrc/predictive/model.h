/* Predicts the distribution of each lane's next sample. The encoder and the decoder run exactly the same steps:
 * model_begin_step; model_predict and model_update for each plane; model_end_step. Their `has_network` is a constant
 * to the compiler. The plain model keeps only the sizes of residuals. */
#ifndef TRIAD_PREDICTIVE_MODEL_H
#define TRIAD_PREDICTIVE_MODEL_H

#include <stdlib.h>

#include "predictive/network.h"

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

struct plane_model {
    vi32 prediction[GROUPS]; /* of the linear stage, measured from `middle` */
    vi32 spread[GROUPS], log_spread[GROUPS];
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
    void *allocation;
};

SIMD_INLINE vi32 splat_alternating(alternating values) {
    typedef int64_t vi64 __attribute__((vector_size(SIMD_BYTES)));
    int64_t both;
    memcpy(&both, &values, sizeof both);
    return (vi32)(both - (vi64){0});
}

/* 16 floor(log2 v), plus the four bits after v's highest. Below 2^24 the conversion is exact: it only finds that bit.
 */
SIMD_INLINE vi32 log16(vi32 v) { return ((vi32)to_f32(v) >> 19) - 127 * OCTAVE; }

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
    size_t alignment = _Alignof(struct model);
    char *allocation =
        calloc(1, alignment + sizeof(struct model) + history_carry_length(&plan->raster) * sizeof(carried_cells));
    if (!allocation)
        return NULL;
    struct model *model = (struct model *)(allocation + -(uintptr_t)allocation % alignment);
    model->allocation = allocation;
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

static inline void model_free(struct model *model) {
    if (model)
        free(model->allocation);
}

/* The linear stage */

SIMD_INLINE void measure_spread(struct model *model, int p, int has_network) {
    struct plane_model *plane = &model->planes[p];
    int pairs = has_network ? SPREAD_PAIRS : PLAIN_SPREAD_PAIRS;
    EACH_GROUP (g) {
        vi32 spread = splat_i32(model->least_spread);
#pragma GCC unroll 8
        for (int k = 0; k < pairs; k++) {
            vi16 residuals = neighbours(&model->history, k, p, RESIDUALS, g);
            spread += has_network ? madd_i16(abs_i16(residuals), splat_pair(SPREAD_WEIGHTS[k]))
                                  : madd_i16(residuals, splat_pair(PLAIN_SPREAD_WEIGHTS[k]));
        }
        plane->spread[g] = spread;
        plane->log_spread[g] = log16(spread);
    }
}

SIMD_INLINE void predict_linearly(struct model *model, int p) {
    const struct history *history = &model->history;
    struct plane_model *plane = &model->planes[p];
    int parity = history->step & 1;
    vu32 sums[GROUPS];
    EACH_GROUP (g)
        sums[g] = splat_u32(1 << (WEIGHT_BITS - FRACTION_BITS - 1));
    for (int k = 0; k < model->pairs; k++)
        for (int source = 0; source <= p; source++) {
            vi16 weights = (vi16)splat_alternating(plane->by_step_parity[parity].near[source][k]);
            EACH_GROUP (g)
                sums[g] += (vu32)madd_i16(neighbours(history, k, source, SAMPLES, g), weights);
        }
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

SIMD_INLINE vi32 scale_offset(const struct model *model, int p) {
    return splat_alternating(model->planes[p].by_step_parity[model->history.step & 1].scale_offset);
}

/* The logarithm of the spread in levels. */
SIMD_INLINE vi32 log_spread_in_levels(const struct model *model, int p, int g) {
    return model->planes[p].log_spread[g] + model->log_spread_offset;
}

/* The network's inputs. Most are divided by the spread, so that one network serves every depth and contrast. */

struct divisor {
    vi32 factor, shift;
};

/* For values in units of 2^unit_bits residuals. */
SIMD_INLINE struct divisor spread_divisor(const struct model *model, int p, int g, int unit_bits) {
    vi32 log_spread = model->planes[p].log_spread[g];
    return (struct divisor){lookup16_i32(SHRINK, log_spread),
                            (log_spread >> 4) + (SHRINK_BITS - SPREAD_BITS - VALUE_BITS - unit_bits)};
}

SIMD_INLINE vi16 divided(vi16 pair, struct divisor by) {
    return pair_i32(madd_i16(pair, (vi16)by.factor) >> by.shift, madd_i16(pair, (vi16)(by.factor << 16)) >> by.shift);
}

/* Later planes are seen as differences from the first, modulo 2^16. */
SIMD_INLINE vu16 colour_neighbours(const struct history *history, int k, int p, int g) {
    vu16 own = (vu16)neighbours(history, k, p, SAMPLES, g);
    return p ? own - (vu16)neighbours(history, k, 0, SAMPLES, g) : own;
}

SIMD_INLINE void fill_trunk_inputs(struct model *model, int p) {
    const struct history *history = &model->history;
    const struct network *network = model->network.network;
    const struct plane_model *plane = &model->planes[p];
    EACH_GROUP (g) {
        lane_pairs *inputs = model->network.trunk_inputs + p * model->network.pairs_per_plane;
        vi32 log_trend = log16(plane->trend[g] + model->least_spread);
        (*inputs++)[g] = pair_i32(min_i32(log_spread_in_levels(model, p, g), splat_i32(5 * OCTAVE)) * (ONE / OCTAVE),
                                  (log_trend - plane->log_spread[g]) * (ONE / OCTAVE));
        struct divisor by = spread_divisor(model, p, g, 0);
        for (int k = 0; k < network->residual_pairs; k++)
            (*inputs++)[g] = divided(neighbours(history, k, p, RESIDUALS, g), by);
        by = spread_divisor(model, p, g, FRACTION_BITS - model->residual_shift);
        vu32 west = (vu32)colour_neighbours(history, WEST_PAIR, p, g) << 16;
        for (int k = 0; k < network->sample_pairs; k++)
            (*inputs++)[g] = divided((vi16)(colour_neighbours(history, k, p, g) - (vu16)(west | west >> 16)), by);
    }
}

/* How far two sample values are from the linear prediction, in spreads. */
SIMD_INLINE vi16 distances(const struct model *model, int p, int g, vi32 first, vi32 second) {
    vi32 prediction = model->planes[p].prediction[g];
    int shift = model->residual_shift;
    return divided(pair_i32((first * LEVEL - prediction) >> shift, (second * LEVEL - prediction) >> shift),
                   spread_divisor(model, p, g, 0));
}

SIMD_INLINE void fill_head_inputs(struct model *model, int p) {
    const struct history *history = &model->history;
    const struct plane_model *plane = &model->planes[p];
    lane_pairs *inputs = model->network.head_inputs + model->network.trunk_output_pairs;
    EACH_GROUP (g) {
        vi32 west = first_of(neighbours(history, WEST_PAIR, p, SAMPLES, g));
        vi32 north = first_of(neighbours(history, NORTH_PAIR, p, SAMPLES, g));
        vi16 ends = distances(model, p, g, splat_i32(-plane->middle), splat_i32(plane->top - plane->middle));
        vi32 grey = splat_i32(0);
        inputs[0][g] = distances(model, p, g, west, north);
        inputs[1][g] = 4 * ONE - abs_i16(min_i16(max_i16(ends, splat_i16(-4 * ONE)), splat_i16(4 * ONE)));
        if (p) {
            vi32 before = first_of(current(history, p - 1, SAMPLES, g));
            vi32 same_level = before + (model->planes[p - 1].middle - plane->middle);
            grey = clamp_i32(first_of(distances(model, p, g, same_level, same_level)), -4 * ONE, 4 * ONE);
            inputs[3][g] =
                distances(model, p, g, west + before - first_of(neighbours(history, WEST_PAIR, p - 1, SAMPLES, g)),
                          north + before - first_of(neighbours(history, NORTH_PAIR, p - 1, SAMPLES, g)));
        }
        inputs[2][g] = pair_i32(scale_offset(model, p) * (4 * ONE / OCTAVE), grey);
        for (int source = 0; source < p; source++) {
            vi32 surprise = model->planes[source].surprise[g];
            inputs[4 + source][g] = pair_i32(surprise, abs_i32(surprise));
        }
    }
}

/* The steps */

/* The plain model has so little to do that unrolling pays. */
#define EACH_PLANE(model, has_network, p, statement)                                                                   \
    if (has_network || GROUPS > 2)                                                                                     \
        for (int p = 0; p < (model)->plane_count; p++)                                                                 \
            statement;                                                                                                 \
    else                                                                                                               \
        _Pragma("GCC unroll 3") for (int p = 0; p < MAX_PLANES; p++) if (p < (model)->plane_count) statement

SIMD_INLINE void model_begin_step(struct model *model, int has_network) {
    history_begin_step(&model->history);
    if (has_network) {
        for (int p = 0; p < model->plane_count; p++) {
            measure_spread(model, p, has_network);
            fill_trunk_inputs(model, p);
        }
        network_run_trunk(&model->network, model->plane_count);
    }
}

SIMD_INLINE void refine_by_network(struct model *model, int p, struct guess guesses[GROUPS]) {
    const struct plane_model *plane = &model->planes[p];
    vi32 outputs[OUTPUTS][GROUPS];
    fill_head_inputs(model, p);
    network_run_head(&model->network, p, outputs);
    EACH_GROUP (g) {
        vi32 log_spread = log_spread_in_levels(model, p, g);
        vi32 move = clamp_i32(outputs[CENTRE_OUTPUT][g], -32 * ONE, 32 * ONE) * lookup16_i32(STRETCH, log_spread);
        vi32 doubled = move >> (STRETCH_BITS + VALUE_BITS - FRACTION_BITS - 1 - (log_spread >> 4));
        guesses[g].centre = clamp_i32(guesses[g].centre + ((doubled + 1) >> 1), -4 * LEVEL, (plane->top + 5) * LEVEL);
        guesses[g].log_scale += outputs[SCALE_OUTPUT][g] >> (VALUE_BITS - 4);
        guesses[g].shape = clamp_i32(outputs[SHAPE_OUTPUT][g] >> VALUE_BITS, 0, SHAPES - 1);
    }
}

/* Earlier planes' errors widen the distribution. A small spread is mostly its floor, so it overstates the scale. */
SIMD_INLINE void refine_plainly(const struct model *model, int p, struct guess guesses[GROUPS]) {
    EACH_GROUP (g) {
        vi32 surprises = splat_i32(0), is_flat = model->planes[p].spread[g] < model->flat_spread;
        for (int source = 0; source < p; source++)
            surprises += model->planes[source].surprise[g];
        guesses[g].log_scale += (3 * surprises >> 3) + STAIRS_WIDENING - (is_flat & OCTAVE);
    }
}

SIMD_INLINE void model_predict(struct model *model, int p, int has_network, struct guess guesses[GROUPS]) {
    const struct plane_model *plane = &model->planes[p];
    if (!has_network)
        measure_spread(model, p, has_network);
    predict_linearly(model, p);
    EACH_GROUP (g) {
        guesses[g].centre = plane->prediction[g] + plane->centre_offset;
        guesses[g].log_scale = log_spread_in_levels(model, p, g) + scale_offset(model, p);
        guesses[g].shape = splat_i32(0);
    }
    if (has_network)
        refine_by_network(model, p, guesses);
    else
        refine_plainly(model, p, guesses);
}

SIMD_INLINE void model_update(struct model *model, int p, int has_network, const vi32 levels[GROUPS]) {
    struct plane_model *plane = &model->planes[p];
    EACH_GROUP (g) {
        vi32 sample = levels[g] - plane->middle;
        vi32 residual = (sample * LEVEL - plane->prediction[g]) >> model->residual_shift;
        residual =
            has_network ? clamp_i32(residual, -INT16_MAX, INT16_MAX) : min_i32(abs_i32(residual), splat_i32(INT16_MAX));
        vi32 size = (has_network ? abs_i32(residual) : residual) << SPREAD_BITS;
        history_record(&model->history, p, SAMPLES, g, sample);
        history_record(&model->history, p, RESIDUALS, g, residual);
        if (has_network) {
            plane->surprise[g] = first_of(divided((vi16)residual, spread_divisor(model, p, g, 0)));
            plane->trend[g] += model->history.inside[g] & (size - plane->trend[g]) >> TREND_RATE_BITS;
        } else if (p < MAX_PLANES - 1) {
            plane->surprise[g] = log16(size + plane->spread[g]) - plane->log_spread[g] - USUAL_SURPRISE;
        }
    }
    history_end_plane(&model->history, p);
}

SIMD_INLINE void model_end_step(struct model *model) { history_end_step(&model->history); }

#endif
