/* Predicts the distribution of each lane's next sample. The encoder and the decoder run exactly the same steps:
 * model_begin_step; model_predict and model_update for each plane; model_end_step. Their `has_network` is a constant
 * to the compiler. The plain model keeps only the sizes of residuals. */
#ifndef TRIAD_PREDICTIVE_COMMON_MODEL_H
#define TRIAD_PREDICTIVE_COMMON_MODEL_H

#include "predictive/common/inputs.h"

/* The plain model has so little to do that unrolling pays. */
#define EACH_PLANE(model, has_network, p, statement)                                                                   \
    if (has_network || GROUPS > 2)                                                                                     \
        for (int p = 0; p < (model)->plane_count; p++)                                                                 \
            statement;                                                                                                 \
    else                                                                                                               \
        _Pragma("GCC unroll 3") for (int p = 0; p < MAX_PLANES; p++) if (p < (model)->plane_count) statement

ALWAYS_INLINE void model_begin_step(struct model *model, int has_network) {
    history_begin_step(&model->history);
    if (model->plane_count == 1)
        weigh_neighbours(model, 1);
    else
        weigh_neighbours(model, MAX_PLANES);
    if (has_network) {
        for (int p = 0; p < model->plane_count; p++) {
            measure_spread(model, p, has_network);
            fill_trunk_inputs(model, p);
        }
        network_run_trunk(&model->network, model->plane_count);
    }
}

ALWAYS_INLINE void refine_by_network(struct model *model, int p, struct guess guesses[GROUPS]) {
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
ALWAYS_INLINE void refine_plainly(const struct model *model, int p, struct guess guesses[GROUPS]) {
    EACH_GROUP (g) {
        vi32 surprises = splat_i32(0), is_flat = model->planes[p].spread[g] < model->flat_spread;
        for (int source = 0; source < p; source++)
            surprises += model->planes[source].surprise[g];
        guesses[g].log_scale += (3 * surprises >> 3) + STAIRS_WIDENING - (is_flat & OCTAVE);
    }
}

ALWAYS_INLINE void model_predict(struct model *model, int p, int has_network, struct guess guesses[GROUPS]) {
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

ALWAYS_INLINE void model_update(struct model *model, int p, int has_network, const vi32 levels[GROUPS]) {
    struct plane_model *plane = &model->planes[p];
    vi32 values[TRACKS_PER_PLANE][GROUPS];
    EACH_GROUP (g) {
        vi32 sample = levels[g] - plane->middle;
        vi32 residual = (sample * LEVEL - plane->prediction[g]) >> model->residual_shift;
        residual =
            has_network ? clamp_i32(residual, -INT16_MAX, INT16_MAX) : min_i32(abs_i32(residual), splat_i32(INT16_MAX));
        vi32 size = (has_network ? abs_i32(residual) : residual) << SPREAD_BITS;
        values[SAMPLES][g] = sample;
        values[RESIDUALS][g] = residual;
        if (has_network) {
            plane->surprise[g] = first_divided((vi16)residual, plane->by_spread[g]);
            plane->trend[g] += model->history.inside[g] & (size - plane->trend[g]) >> TREND_RATE_BITS;
        } else if (p < MAX_PLANES - 1) {
            plane->surprise[g] = log16(size + plane->spread[g]) - plane->log_spread[g] - USUAL_SURPRISE;
        }
    }
    history_record(&model->history, p, values);
}

ALWAYS_INLINE void model_end_step(struct model *model) { history_end_step(&model->history); }

#endif
