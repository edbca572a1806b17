/* Runs the codec's own model over an image, and records what the large network would see and should say. */
#include <stdlib.h>

#include "predictive/common/model.h"
#include "predictive/enc/encoder.h"
#include "predictive/enc/fit.h"
#include "predictive/enc/value_table.h"
#include "simd/target.h"

enum { STEPS_PER_RECORD = 5 }; /* odd, to meet every phase */
enum { IS_PRESENT = 1, IS_LOWEST = 2, IS_HIGHEST = 4 };

struct target {
    int32_t lower_edge; /* of the sample value, from the linear prediction */
    int16_t log_local_scale;
    int8_t scale_offset, flags;
};

static void copy_pairs(lane_pairs *from, int count, int lane, int32_t *to) {
    for (int i = 0; i < count; i++)
        to[i] = ((vi32)from[i][lane / SIMD_LANES])[lane % SIMD_LANES];
}

/* Fills a zeroed row of `inputs` (the trunk's, then each head's) and of `targets` for some of the pixels, and returns
 * their number. */
int observe(void *samples, int width, int height, int channels, int depth, int32_t *inputs, int row_pairs,
            struct target (*targets)[MAX_PLANES]) {
    struct params *params = predictive_params_new(&(image_view){samples, width, height, channels, depth / 8}, NULL);
    uint16_t *table = params ? predictive_choose_value_tables(params) : NULL;
    if (!table || (params->plane_count && predictive_fit_weights(params, table, 2, SIMD_PORTABLE) != TRIAD_OK))
        abort();
    params->model = MODEL_LARGE_NETWORK;
    struct model *model = model_new(params);
    if (!model)
        abort();
    struct network_state *network = &model->network;
    value_batch batch = {{{0}}};
    int count = 0;
    for (int step = 0; params->plane_count && step < wavefront_steps(&params->image); step++) {
        if (step % BATCH == 0)
            predictive_load_batch(params, table, step, batch);
        history_begin_step(&model->history);
        sum_spatial_taps(model, MAX_PLANES);
        int rows[LANES], column = MAX_PLANES * network->pairs_per_plane, is_recorded = step % STEPS_PER_RECORD == 0;
        for (int lane = 0; lane < LANES; lane++)
            rows[lane] = is_recorded && model->history.inside[lane / SIMD_LANES][lane % SIMD_LANES] ? count++ : -1;
        for (int p = 0; p < params->plane_count; column += HEAD_PAIRS[p++]) {
            const struct plane_model *plane = &model->planes[p];
            vi32 sample_values[GROUPS];
            EACH_GROUP (g)
                sample_values[g] = widen_u16(batch[step % BATCH][p] + g * SIMD_LANES);
            measure_local_scale(model, p, 1);
            predict_linearly(model, p);
            if (is_recorded) {
                fill_trunk_inputs(model, p);
                fill_head_inputs(model, p);
            }
            for (int lane = 0, first = p * network->pairs_per_plane; lane < LANES; lane++) {
                if (rows[lane] < 0)
                    continue;
                int g = lane / SIMD_LANES, i = lane % SIMD_LANES, sample_value = sample_values[g][i];
                int32_t *row = inputs + (size_t)rows[lane] * (size_t)row_pairs;
                copy_pairs(network->trunk_inputs + first, network->pairs_per_plane, lane, row + first);
                copy_pairs(network->head_inputs + network->trunk_output_pairs, HEAD_PAIRS[p], lane, row + column);
                targets[rows[lane]][p] = (struct target){
                    (sample_value - plane->middle) * VALUE_UNIT - VALUE_UNIT / 2 - plane->prediction[g][i],
                    (int16_t)log_scale_in_values(model, p, g)[i], (int8_t)scale_offset(model, p)[i],
                    (int8_t)(IS_PRESENT | IS_LOWEST * (sample_value == 0) |
                             IS_HIGHEST * (sample_value == plane->max_value))};
            }
            model_update(model, p, 1, sample_values);
        }
        model_end_step(model);
    }
    model_free(model, params);
    free(table);
    free(params);
    return count;
}
