/* SIMD targets: all */
#include "predictive/common/rgb8.h"
#include "predictive/enc/encoder.h"
#include "predictive/enc/packed_step.h"
#include "predictive/enc/rans_writer.h"

ALWAYS_INLINE void model_plane(struct model *model, int p, int has_network, const uint16_t *given,
                               struct pending *pending) {
    struct estimate estimates[GROUPS];
    vi32 sample_values[GROUPS];
    model_predict(model, p, has_network, estimates);
    EACH_GROUP (g)
        sample_values[g] = widen_u16(given + g * SIMD_LANES);
    record_values(pending, estimates, model->planes[p].max_value, has_network, model->history.inside,
                  model->history.has_padding, sample_values);
    model_update(model, p, has_network, sample_values);
}

static NOINLINE void load_batch(const struct params *params, const uint16_t *value_maps, int step, value_batch batch) {
    if (is_dense_rgb8(params))
        load_dense_rgb8(params, step, batch);
    else
        predictive_load_batch(params, value_maps, step, batch);
}

ALWAYS_INLINE void model_image(struct model *model, const struct params *params, int has_network,
                               const uint16_t *value_maps, struct pending *pending) {
    value_batch batch = {{{0}}};
    struct packed_model packed;
    int may_pack = !has_network && packed_model_init(&packed, model);
    for (int step = 0, steps = wavefront_steps(&params->image); step < steps; step++) {
        if (step % BATCH == 0)
            load_batch(params, value_maps, step, batch);
        history_begin_step(&model->history);
        if (!may_pack || model->history.has_padding ||
            !record_packed_step(&packed, model, batch[step % BATCH], pending)) {
            model_begin_planes(model, has_network);
            EACH_PLANE(model, has_network, p, model_plane(model, p, has_network, batch[step % BATCH][p], pending));
        }
        model_end_step(model);
    }
}

static triad_status encode(const struct params *params, const uint16_t *value_maps, size_t reserved, uint8_t **buffer,
                           size_t *size) {
    struct model *model = model_new(params);
    struct pending pending = pending_new(params);
    *buffer = NULL;
    if (model && pending.rows) {
        if (params->model == MODEL_LAPLACE)
            model_image(model, params, 0, value_maps, &pending);
        else
            model_image(model, params, 1, value_maps, &pending);
        *buffer = write_stream(&pending, wavefront_lanes(&params->image), reserved, size);
    }
    model_free(model, params);
    free(pending.rows);
    return *buffer ? TRIAD_OK : TRIAD_NO_MEMORY;
}

const struct stream_encoder SIMD_NAME(predictive_encoder) = {encode};
