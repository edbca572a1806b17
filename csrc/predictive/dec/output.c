/* Stores decoded batches in the image. */
#include <string.h>

#include "predictive/common/batch.h"
#include "predictive/dec/decoder.h"

static void store_dense_rgb8(const struct params *params, int step, value_batch batch) {
    struct run runs[MAX_RUNS];
    uint32_t pixels[BATCH][LANES], darkest = darkest_pixel(params);
    for (int i = 0; i < BATCH; i++)
        for (int lane = 0; lane < LANES; lane++)
            pixels[i][lane] =
                darkest + ((uint16_t)(batch[i][1][lane] | batch[i][0][lane] << 8) | (uint32_t)batch[i][2][lane] << 16);
    for (int r = 0, count = list_runs(&params->image, step, runs); r < count; r++) {
        uint8_t *to = (uint8_t *)params->image.samples + runs[r].sample;
        int i = runs[r].first, last = i + runs[r].count - 1, lane = runs[r].lane;
#pragma GCC unroll 4
        for (; i < last; i++, to += 3)
            memcpy(to, &pixels[i][lane], 4);
        memcpy(to, &pixels[last][lane], 3);
    }
}

void predictive_store_batch(const struct params *params, int step, value_batch batch) {
    const uint16_t *tables[MAX_PLANES] = {0};
    for (int p = 0; p < params->plane_count; p++)
        tables[p] = params->planes[p].channel->value_table;
    if (is_dense_rgb8(params))
        store_dense_rgb8(params, step, batch);
    else
        move(params, step, batch, tables, 1);
}
