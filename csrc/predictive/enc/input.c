/* Loads batches from the image. */
#include <string.h>

#include "predictive/common/batch.h"
#include "predictive/enc/encoder.h"
#include "predictive/enc/value_table.h"

static void load_dense_rgb8(const struct params *params, int step, value_batch batch) {
    struct run runs[MAX_RUNS];
    uint32_t pixels[BATCH][LANES] = {{0}}, darkest = darkest_pixel(params);
    for (int r = 0, count = list_runs(&params->image, step, runs); r < count; r++) {
        const uint8_t *from = (const uint8_t *)params->image.samples + runs[r].sample;
        int i = runs[r].first, last = i + runs[r].count - 1, lane = runs[r].lane;
#pragma GCC unroll 4
        for (; i < last; i++, from += 3)
            memcpy(&pixels[i][lane], from, 4);
        pixels[last][lane] = (uint32_t)(from[0] | from[1] << 8 | from[2] << 16);
    }
    for (int i = 0; i < BATCH; i++)
        for (int lane = 0; lane < LANES; lane++) {
            uint32_t sample_values = pixels[i][lane] - darkest;
            batch[i][0][lane] = (uint16_t)sample_values >> 8;
            batch[i][1][lane] = (uint16_t)sample_values & 0xff;
            batch[i][2][lane] = (uint16_t)(sample_values >> 16) & 0xff;
        }
}

void predictive_load_batch(const struct params *params, const uint16_t *value_maps, int step, value_batch batch) {
    const uint16_t *tables[MAX_PLANES] = {0};
    for (int p = 0; p < params->plane_count; p++)
        tables[p] = value_map_of_plane(params, value_maps, p);
    if (is_dense_rgb8(params))
        load_dense_rgb8(params, step, batch);
    else
        move(params, step, batch, tables, 0);
}
