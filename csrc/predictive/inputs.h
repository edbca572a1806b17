/* The network's inputs. Most are divided by the spread, so that one network serves every depth and contrast. */
#ifndef TRIAD_PREDICTIVE_INPUTS_H
#define TRIAD_PREDICTIVE_INPUTS_H

#include "predictive/linear.h"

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

#endif
