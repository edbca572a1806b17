/* The network's inputs. Most are divided by the local scale, so that one network serves every bit depth and
 * contrast. */
#ifndef TRIAD_PREDICTIVE_COMMON_INPUTS_H
#define TRIAD_PREDICTIVE_COMMON_INPUTS_H

#include "predictive/common/linear.h"

/* A quotient beyond 2^22 is not exact, so callers saturate or compare it. */
ALWAYS_INLINE vi32 first_divided(vi16 pair, struct divisor by) {
    return shift_right_small(madd_i16(pair, (vi16)by.factor), by.shift);
}

ALWAYS_INLINE vi32 second_divided(vi16 pair, struct divisor by) {
    return shift_right_small(madd_i16(pair, (vi16)((vu32)by.factor << 16)), by.shift);
}

ALWAYS_INLINE vi16 divided(vi16 pair, struct divisor by) {
    return pair_i32(first_divided(pair, by), second_divided(pair, by));
}

/* Later planes are seen as differences from the first, modulo 2^16. */
ALWAYS_INLINE vu16 colour_neighbours(const struct history *history, int k, int p, int g) {
    vu16 own = (vu16)neighbours(history, k, p, SAMPLES, g);
    return p ? own - (vu16)neighbours(history, k, 0, SAMPLES, g) : own;
}

ALWAYS_INLINE void fill_trunk_inputs(struct model *model, int p) {
    const struct history *history = &model->history;
    const struct network *network = model->network.network;
    const struct plane_model *plane = &model->planes[p];
    lane_pairs *inputs = model->network.trunk_inputs + p * model->network.pairs_per_plane;
    struct divisor by[GROUPS];
    vu16 west[GROUPS];
    EACH_GROUP (g) {
        vi32 log_running_scale = log16(plane->running_scale[g] + model->min_local_scale);
        inputs[0][g] = pair_i32(min_i32(log_scale_in_values(model, p, g), splat_i32(5 * OCTAVE)) * (ONE / OCTAVE),
                                (log_running_scale - plane->log_local_scale[g]) * (ONE / OCTAVE));
        by[g] = plane->by_local_scale[g];
    }
    inputs++;
    for (int k = 0, count = network->residual_pairs; k < count; k++, inputs++)
        EACH_GROUP (g)
            inputs[0][g] = divided(neighbours(history, k, p, RESIDUALS, g), by[g]);
    EACH_GROUP (g) {
        vu32 high = (vu32)colour_neighbours(history, WEST_PAIR, p, g) << 16;
        west[g] = (vu16)(high | high >> 16);
        by[g].shift -= FRACTION_BITS - model->residual_shift; /* samples are in larger units than residuals */
    }
    for (int k = 0, count = network->sample_pairs; k < count; k++, inputs++)
        EACH_GROUP (g)
            inputs[0][g] = divided((vi16)(colour_neighbours(history, k, p, g) - west[g]), by[g]);
}

/* The first of each pair, in sixteenths of a sample value. */
ALWAYS_INLINE vi32 first_in_sixteenths(vi16 pair) { return madd_i16(pair, (vi16)splat_i32(VALUE_UNIT)); }

/* The distances of two values, given in sixteenths, from the linear prediction, divided by the local scale. */
ALWAYS_INLINE vi16 distances(const struct model *model, int p, int g, vi32 first, vi32 second) {
    const struct plane_model *plane = &model->planes[p];
    int shift = model->residual_shift;
    return divided(pair_i32((first - plane->prediction[g]) >> shift, (second - plane->prediction[g]) >> shift),
                   plane->by_local_scale[g]);
}

ALWAYS_INLINE vi16 within_four(vi16 pair) { return min_i16(max_i16(pair, splat_i16(-4 * ONE)), splat_i16(4 * ONE)); }

ALWAYS_INLINE void fill_head_inputs(struct model *model, int p) {
    const struct history *history = &model->history;
    const struct plane_model *plane = &model->planes[p];
    lane_pairs *inputs = model->network.head_inputs + model->network.trunk_output_pairs;
    vi32 west[GROUPS], north[GROUPS], offset = scale_offset(model, p) * (4 * ONE / OCTAVE);
    EACH_GROUP (g) {
        west[g] = first_in_sixteenths(neighbours(history, WEST_PAIR, p, SAMPLES, g));
        north[g] = first_in_sixteenths(neighbours(history, NORTH_PAIR, p, SAMPLES, g));
        inputs[0][g] = distances(model, p, g, west[g], north[g]);
        vi16 ends = distances(model, p, g, splat_i32(plane->min_prediction), splat_i32(plane->max_prediction));
        inputs[1][g] = 4 * ONE - abs_i16(within_four(ends));
    }
    if (!p) {
        EACH_GROUP (g)
            inputs[2][g] = pair_i32(offset, splat_i32(0));
        return;
    }
    EACH_GROUP (g) {
        vi32 before = first_in_sixteenths(current(history, p - 1, SAMPLES, g));
        vi32 same_value = before + (plane->min_prediction - plane[-1].min_prediction);
        vi32 apart = clamp_i32((same_value - plane->prediction[g]) >> model->residual_shift, INT16_MIN, INT16_MAX);
        inputs[2][g] =
            pair_i32(offset, clamp_i32(first_divided((vi16)apart, plane->by_local_scale[g]), -4 * ONE, 4 * ONE));
        vi32 from_west = before - first_in_sixteenths(neighbours(history, WEST_PAIR, p - 1, SAMPLES, g));
        vi32 from_north = before - first_in_sixteenths(neighbours(history, NORTH_PAIR, p - 1, SAMPLES, g));
        inputs[3][g] = distances(model, p, g, west[g] + from_west, north[g] + from_north);
        vi32 normalised_residual = plane[-1].normalised_residual[g];
        inputs[3 + p][g] =
            pair_i32(normalised_residual, abs_i32(normalised_residual)); /* earlier planes' entries are still there */
    }
}

#endif
