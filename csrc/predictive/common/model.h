/* Predicts the distribution of each lane's next sample. The encoder and the decoder run exactly the same steps:
 * history_begin_step; model_begin_planes; model_predict and model_update for each plane; model_end_step. `has_network`
 * is a compile-time constant. The Laplace model keeps only the magnitudes of residuals. */
#ifndef TRIAD_PREDICTIVE_COMMON_MODEL_H
#define TRIAD_PREDICTIVE_COMMON_MODEL_H

#include "predictive/common/inputs.h"

/* The Laplace model has so little to do that unrolling pays. */
#define EACH_PLANE(model, has_network, p, statement)                                                                   \
    if (has_network || GROUPS > 2)                                                                                     \
        for (int p = 0; p < (model)->plane_count; p++)                                                                 \
            statement;                                                                                                 \
    else                                                                                                               \
        _Pragma("GCC unroll 3") for (int p = 0; p < MAX_PLANES; p++) if (p < (model)->plane_count) statement

ALWAYS_INLINE void model_begin_planes(struct model *model, int has_network) {
    if (model->plane_count == 1)
        sum_spatial_taps(model, 1);
    else
        sum_spatial_taps(model, MAX_PLANES);
    if (has_network) {
        for (int p = 0; p < model->plane_count; p++) {
            measure_local_scale(model, p, has_network);
            fill_trunk_inputs(model, p);
        }
        network_run_trunk(&model->network, model->plane_count);
    }
}

ALWAYS_INLINE void refine_by_network(struct model *model, int p, struct estimate estimates[GROUPS]) {
    const struct plane_model *plane = &model->planes[p];
    vi32 outputs[OUTPUTS][GROUPS];
    fill_head_inputs(model, p);
    network_run_head(&model->network, p, outputs);
    EACH_GROUP (g) {
        vi32 log_local_scale = log_scale_in_values(model, p, g);
        vi32 move = clamp_i32(outputs[CENTRE_OUTPUT][g], -32 * ONE, 32 * ONE) * lookup16_i32(STRETCH, log_local_scale);
        vi32 doubled =
            shift_right_small(move, STRETCH_BITS + ACTIVATION_BITS - FRACTION_BITS - 1 - (log_local_scale >> 4));
        estimates[g].centre =
            clamp_i32(estimates[g].centre + ((doubled + 1) >> 1), -4 * VALUE_UNIT, (plane->max_value + 5) * VALUE_UNIT);
        estimates[g].log_scale += outputs[SCALE_OUTPUT][g] >> (ACTIVATION_BITS - 4);
        estimates[g].shape = clamp_i32(outputs[SHAPE_OUTPUT][g] >> ACTIVATION_BITS, 0, SHAPES - 1);
    }
}

/* Earlier planes' residuals widen the distribution. A small local scale is mostly its floor, so it is reduced. */
ALWAYS_INLINE void refine_laplace(const struct model *model, int p, struct estimate estimates[GROUPS]) {
    EACH_GROUP (g) {
        vi32 residual_sum = splat_i32(0), is_flat = model->planes[p].local_scale[g] < model->flat_local_scale;
        for (int source = 0; source < p; source++)
            residual_sum += model->planes[source].normalised_residual[g];
        estimates[g].log_scale += (3 * residual_sum >> 3) + LAPLACE_SCALE_BIAS - (is_flat & OCTAVE);
    }
}

ALWAYS_INLINE void model_predict(struct model *model, int p, int has_network, struct estimate estimates[GROUPS]) {
    const struct plane_model *plane = &model->planes[p];
    if (!has_network)
        measure_local_scale(model, p, has_network);
    predict_linearly(model, p);
    EACH_GROUP (g) {
        estimates[g].centre = plane->prediction[g] + plane->centre_offset;
        estimates[g].log_scale = log_scale_in_values(model, p, g) + scale_offset(model, p);
        estimates[g].shape = splat_i32(0);
    }
    if (has_network)
        refine_by_network(model, p, estimates);
    else
        refine_laplace(model, p, estimates);
}

ALWAYS_INLINE void model_update(struct model *model, int p, int has_network, const vi32 sample_values[GROUPS]) {
    struct plane_model *plane = &model->planes[p];
    vi32 values[TRACKS_PER_PLANE][GROUPS];
    EACH_GROUP (g) {
        vi32 sample = sample_values[g] - plane->middle;
        vi32 residual = (sample * VALUE_UNIT - plane->prediction[g]) >> model->residual_shift;
        residual =
            has_network ? clamp_i32(residual, -INT16_MAX, INT16_MAX) : min_i32(abs_i32(residual), splat_i32(INT16_MAX));
        vi32 size = (has_network ? abs_i32(residual) : residual) << LOCAL_SCALE_BITS;
        values[SAMPLES][g] = sample;
        values[RESIDUALS][g] = residual;
        if (has_network) {
            plane->normalised_residual[g] = first_divided((vi16)residual, plane->by_local_scale[g]);
            plane->running_scale[g] +=
                model->history.inside[g] & (size - plane->running_scale[g]) >> RUNNING_SCALE_RATE_BITS;
        } else if (p < MAX_PLANES - 1) {
            plane->normalised_residual[g] =
                log16(size + plane->local_scale[g]) - plane->log_local_scale[g] - MEAN_NORMALISED_RESIDUAL;
        }
    }
    history_record(&model->history, p, values);
}

ALWAYS_INLINE void model_end_step(struct model *model) { history_end_step(&model->history); }

#endif
