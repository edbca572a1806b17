/* Runs the model of inter payloads over a frame, and records what the network would see and should say. */
#include <stdlib.h>

#include "predictive/common/inter_model.h"
#include "predictive/enc/inter_encoder.h"

enum { STEPS_PER_RECORD = 3 }; /* odd, to meet every phase */
enum { IS_PRESENT = 1, IS_LOWEST = 2, IS_HIGHEST = 4 };

struct example {
    int32_t inputs[INPUTS];
    int32_t lower_edge; /* of the sample value, from the prediction; mirrored where the inputs are */
    int16_t log_local_scale;
    int8_t scale_offset, flags;
};

static struct example *record(struct inter_model *model, int g, struct example *to) {
    fill_scale_inputs(model, g);
    for (int i = 0; i < SIMD_LANES; i++) {
        if (!model->coded[g][i])
            continue;
        int value = known_value(model, g)[i], flipped = model->flipped[g][i];
        int error = (value - model->middle) * VALUE_UNIT - model->prediction[g][i];
        for (int k = 0; k < INPUTS; k++)
            to->inputs[k] = ((vi32)model->inputs[k][g])[i];
        to->lower_edge = (flipped ? -error : error) - VALUE_UNIT / 2;
        to->log_local_scale = (int16_t)(model->log_local_scale[g][i] + model->log_scale_bias);
        to->scale_offset = (int8_t)inter_scale_offset(model)[i];
        to->flags = (int8_t)(IS_PRESENT | (value == 0) * (flipped ? IS_HIGHEST : IS_LOWEST) |
                             (value == model->max_value) * (flipped ? IS_LOWEST : IS_HIGHEST));
        to++;
    }
    return to;
}

static struct example *observe_plane(struct inter_model *model, struct inter_params *inter, int p, struct example *to) {
    const struct side_kernels *side = SIMD_PICK(predictive_side, 0);
    side->find_hints(inter, p);
    inter_model_start(model, inter, p);
    for (int first = 0, steps = wavefront_steps(&inter->base->image); first < steps; first += BATCH) {
        side->load_batch(inter, p, first, SIDE_WORDS, &model->side);
        for (int step = first; step < min_int(first + BATCH, steps); step++) {
            vi32 sample_values[GROUPS];
            inter_begin_step(model, 1);
            for (int g = 0; g < GROUPS; g++) {
                sample_values[g] = known_value(model, g);
                to = step % STEPS_PER_RECORD ? to : record(model, g, to);
            }
            inter_end_step(model, 1, sample_values);
        }
        side->store_batch(inter, p, first, true, model->results);
    }
    return to;
}

/* `frames` are the frame and then its references. Sets the number of examples of each plane. */
void observe(void *const *frames, int frame_count, int width, int height, int channels, int sample_bytes,
             struct example *examples, int counts[MAX_PLANES]) {
    image_view image = {frames[0], width, height, channels, sample_bytes};
    struct inter_params *inter = predictive_inter_new(&image, frame_count - 1, NULL);
    struct inter_model *model = inter ? aligned_malloc(NULL, inter_model_size(inter)) : NULL;
    bool is_gaining;
    if (!model || predictive_inter_analyse(inter, (const void *const *)frames + 1, 0, 2, 0, &is_gaining) != TRIAD_OK)
        abort();
    for (int p = 0; p < inter->base->plane_count; examples += counts[p++])
        counts[p] = (int)(observe_plane(model, inter, p, examples) - examples);
    aligned_free(NULL, model);
    predictive_inter_free(inter);
}
