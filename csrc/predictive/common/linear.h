/* The model's state, and its linear stage: a prediction and a local scale for each lane. */
#ifndef TRIAD_PREDICTIVE_COMMON_LINEAR_H
#define TRIAD_PREDICTIVE_COMMON_LINEAR_H

#include "common/memory.h"
#include "predictive/common/network.h"

/* Predictions are in sixteenths of a sample value, and logarithms in sixteenths of an octave. */
enum {
    FRACTION_BITS = 4,
    VALUE_UNIT = 1 << FRACTION_BITS,
    OCTAVE = 16,
    LOCAL_SCALE_BITS = 6,
    UNSHIFTED_SAMPLE_BITS = 12
};
enum { MIN_LOCAL_SCALE = 256, RUNNING_SCALE_RATE_BITS = 5, MEAN_NORMALISED_RESIDUAL = 14, LAPLACE_SCALE_BIAS = 5 };

/* The parameters of a sample's distribution. Value v covers [VALUE_UNIT v, VALUE_UNIT (v + 1)) on the axis of
 * `centre`. */
struct estimate {
    vi32 centre, log_scale, shape;
};

/* Lanes alternate between even and odd rows, so a vector of weights is two values repeated. */
typedef union {
    int32_t words[2];
    int16_t halves[2][2];
} alternating;

/* A division, as a product and a shift. */
struct divisor {
    vi32 factor, shift;
};

struct plane_model {
    vu32 spatial_sum[GROUPS]; /* the part of the prediction that earlier steps decide */
    vi32 prediction[GROUPS];  /* of the linear stage, measured from `middle` */
    vi32 local_scale[GROUPS], log_local_scale[GROUPS];
    struct divisor by_local_scale[GROUPS];
    vi32 running_scale[GROUPS];       /* a running mean of the residuals' magnitudes */
    vi32 normalised_residual[GROUPS]; /* this step's residual, relative to its local scale */
    int max_value, middle, min_prediction, max_prediction, centre_offset;
    struct {
        alternating spatial[MAX_PLANES][MAX_PAIRS], cross[MAX_PLANES], scale_offset;
    } by_step_parity[2];
};

struct model {
    struct history history;
    struct plane_model planes[MAX_PLANES];
    struct network_state network;
    int plane_count, pairs;
    int residual_shift; /* keeps the residuals of high bit depths within 16 bits */
    int min_local_scale, flat_local_scale, log_scale_bias;
};

ALWAYS_INLINE vi32 splat_alternating(alternating values) {
    typedef int64_t vi64 __attribute__((vector_size(SIMD_BYTES)));
    int64_t both;
    memcpy(&both, &values, sizeof both);
    return (vi32)(both - (vi64){0});
}

/* 16 floor(log2 v), plus the four bits after v's highest. The conversion, exact below 2^24, finds that bit. */
ALWAYS_INLINE vi32 log16(vi32 v) { return ((vi32)to_f32(v) >> 19) - 127 * OCTAVE; }

static inline void load_weights(struct plane_model *plane, const struct plane_params *params, int sources, int pairs) {
    for (int parity = 0; parity < 2; parity++)
        for (int row = 0; row < 2; row++) {
            const struct phase_params *phase = &params->phases[2 * row + (parity ^ row)];
            plane->by_step_parity[parity].scale_offset.words[row] = phase->scale_offset;
            for (int source = 0; source < sources; source++) {
                plane->by_step_parity[parity].cross[source].halves[row][0] = phase->cross[source];
                for (int k = 0; k < pairs; k++)
                    memcpy(plane->by_step_parity[parity].spatial[source][k].halves[row], &phase->spatial[source][2 * k],
                           2 * sizeof(int16_t));
            }
        }
}

static inline struct model *model_new(const struct params *params) {
    struct model *model =
        aligned_calloc(params->allocator, sizeof *model + history_carry_length(&params->image) * sizeof(carried_cells));
    if (!model)
        return NULL;
    model->plane_count = params->plane_count;
    model->pairs = params->pairs;
    history_init(&model->history, params, (carried_cells *)(model + 1));
    if (params->model != MODEL_LAPLACE)
        network_init(&model->network, &predictive_networks[params->model]);
    for (int p = 0; p < params->plane_count; p++) {
        struct plane_model *plane = &model->planes[p];
        plane->max_value = params->planes[p].channel->count - 1;
        plane->middle = (plane->max_value + 1) / 2;
        plane->min_prediction = -VALUE_UNIT * plane->middle;
        plane->max_prediction = VALUE_UNIT * (plane->max_value - plane->middle);
        plane->centre_offset = VALUE_UNIT * plane->middle + VALUE_UNIT / 2;
        load_weights(plane, &params->planes[p], p + 1, params->pairs);
        int excess = bit_length((uint32_t)plane->max_value) - UNSHIFTED_SAMPLE_BITS;
        model->residual_shift = excess > model->residual_shift ? excess : model->residual_shift;
    }
    model->min_local_scale = MIN_LOCAL_SCALE >> model->residual_shift;
    model->flat_local_scale = model->min_local_scale * 9 / 8;
    model->log_scale_bias = OCTAVE * (model->residual_shift - LOCAL_SCALE_BITS - FRACTION_BITS);
    return model;
}

static inline void model_free(struct model *model, const struct params *params) {
    aligned_free(params->allocator, model);
}

ALWAYS_INLINE void measure_local_scale(struct model *model, int p, int has_network) {
    struct plane_model *plane = &model->planes[p];
    int pairs = has_network ? SCALE_PAIRS : LAPLACE_SCALE_PAIRS;
    EACH_GROUP (g) {
        vi32 local_scale = splat_i32(model->min_local_scale);
        UNROLLED_FOR (int k = 0; k < pairs; k++) {
            vi16 residuals = neighbours(&model->history, k, p, RESIDUALS, g);
            local_scale += has_network ? madd_i16(abs_i16(residuals), splat_pair(SCALE_WEIGHTS[k]))
                                       : madd_i16(residuals, splat_pair(LAPLACE_SCALE_WEIGHTS[k]));
        }
        plane->local_scale[g] = local_scale;
        vi32 log_local_scale = plane->log_local_scale[g] = log16(local_scale);
        if (has_network)
            plane->by_local_scale[g] =
                (struct divisor){lookup16_i32(SHRINK, log_local_scale),
                                 (log_local_scale >> 4) + (SHRINK_BITS - LOCAL_SCALE_BITS - ACTIVATION_BITS)};
    }
}

/* All planes at once, as they share their loads. The west pair comes last, as it is the last to be known. */
ALWAYS_INLINE void sum_spatial_taps(struct model *model, int planes) {
    const struct history *history = &model->history;
    int parity = history->step & 1, k = model->pairs - 1;
    vu32 sums[MAX_PLANES][GROUPS];
    UNROLLED_FOR (int p = 0; p < planes; p++)
        EACH_GROUP (g)
            sums[p][g] = splat_u32(1 << (WEIGHT_BITS - FRACTION_BITS - 1));
    do {
        UNROLLED_FOR (int source = 0; source < planes; source++)
            UNROLLED_FOR (int p = source; p < planes; p++) {
                vi16 weights = (vi16)splat_alternating(model->planes[p].by_step_parity[parity].spatial[source][k]);
                EACH_GROUP (g)
                    sums[p][g] += (vu32)madd_i16(neighbours(history, k, source, SAMPLES, g), weights);
            }
    } while (k--);
    UNROLLED_FOR (int p = 0; p < planes; p++)
        EACH_GROUP (g)
            model->planes[p].spatial_sum[g] = sums[p][g];
}

ALWAYS_INLINE void predict_linearly(struct model *model, int p) {
    const struct history *history = &model->history;
    struct plane_model *plane = &model->planes[p];
    int parity = history->step & 1;
    vu32 sums[GROUPS];
    EACH_GROUP (g)
        sums[g] = plane->spatial_sum[g];
    for (int source = 0; source < p; source++) {
        vi16 weights = (vi16)splat_alternating(plane->by_step_parity[parity].cross[source]);
        EACH_GROUP (g)
            sums[g] += (vu32)madd_i16(current(history, source, SAMPLES, g), weights);
    }
    EACH_GROUP (g) {
        plane->prediction[g] =
            clamp_i32((vi32)sums[g] >> (WEIGHT_BITS - FRACTION_BITS), plane->min_prediction, plane->max_prediction);
    }
}

ALWAYS_INLINE vi32 scale_offset(const struct model *model, int p) {
    return splat_alternating(model->planes[p].by_step_parity[model->history.step & 1].scale_offset);
}

/* The logarithm of the local scale, in units of a sample value. */
ALWAYS_INLINE vi32 log_scale_in_values(const struct model *model, int p, int g) {
    return model->planes[p].log_local_scale[g] + model->log_scale_bias;
}

#endif
