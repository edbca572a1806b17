/* Encodes the planes of an inter payload. */
/* SIMD targets: all */
#include "predictive/common/inter_model.h"
#include "predictive/enc/inter_encoder.h"
#include "predictive/enc/rans_writer.h"

extern const struct side_kernels SIMD_NAME(predictive_side);

ALWAYS_INLINE void model_step(struct inter_model *model, int has_network, struct pending *pending) {
    struct estimate estimates[GROUPS];
    vi32 sample_values[GROUPS];
    inter_begin_step(model, has_network);
    EACH_GROUP (g)
        sample_values[g] = known_value(model, g);
    if (model->has_coded) {
        inter_estimate(model, has_network, estimates);
        record_values(pending, estimates, model->max_value, has_network, model->coded, model->has_idle, sample_values);
    }
    inter_end_step(model, has_network, sample_values);
}

ALWAYS_INLINE void model_plane(struct inter_model *model, struct inter_params *inter, int p, int has_network,
                               struct pending *pending) {
    const struct side_kernels *side = &SIMD_NAME(predictive_side);
    side->find_hints(inter, p);
    inter_model_start(model, inter, p);
    for (int first = 0, steps = wavefront_steps(&inter->base->image); first < steps; first += BATCH) {
        side->load_batch(inter, p, first, SIDE_WORDS, &model->side);
        for (int left = min_int(BATCH, steps - first); left--;)
            model_step(model, has_network, pending);
        side->store_batch(inter, p, first, true, model->results);
    }
}

static uint8_t *encode(struct inter_params *inter, size_t reserved, size_t *size) {
    struct inter_model *model = aligned_malloc(NULL, inter_model_size(inter));
    struct pending pending = pending_new(inter->base);
    uint8_t *buffer = NULL;
    if (model && pending.rows) {
        for (int p = 0; p < inter->base->plane_count; p++)
            if (inter->base->model == MODEL_LAPLACE)
                model_plane(model, inter, p, 0, &pending);
            else
                model_plane(model, inter, p, 1, &pending);
        buffer = write_stream(&pending, wavefront_lanes(&inter->base->image), reserved, size);
    }
    aligned_free(NULL, model);
    free(pending.rows);
    return buffer;
}

const inter_encoder SIMD_NAME(predictive_inter_encoder) = encode;
