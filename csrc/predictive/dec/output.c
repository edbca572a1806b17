/* Stores decoded batches in the image. */
#include <string.h>

#include "predictive/common/batch.h"
#include "predictive/dec/decoder.h"

static void write_plain_colour(const struct plan *plan, int step, level_batch batch) {
    struct run runs[MOST_RUNS];
    uint32_t pixels[BATCH][LANES], darkest = darkest_pixel(plan);
    for (int i = 0; i < BATCH; i++)
        for (int lane = 0; lane < LANES; lane++)
            pixels[i][lane] =
                darkest + ((uint16_t)(batch[i][1][lane] | batch[i][0][lane] << 8) | (uint32_t)batch[i][2][lane] << 16);
    for (int r = 0, count = list_runs(&plan->raster, step, runs); r < count; r++) {
        uint8_t *to = (uint8_t *)plan->raster.samples + runs[r].sample;
        int i = runs[r].first, last = i + runs[r].count - 1, lane = runs[r].lane;
#pragma GCC unroll 4
        for (; i < last; i++, to += 3)
            memcpy(to, &pixels[i][lane], 4);
        memcpy(to, &pixels[last][lane], 3);
    }
}

void sweep_write(const struct plan *plan, int step, level_batch batch) {
    const uint16_t *tables[MAX_PLANES] = {0};
    for (int p = 0; p < plan->plane_count; p++)
        tables[p] = plan->planes[p].channel->values;
    if (is_plain_colour(plan))
        write_plain_colour(plan, step, batch);
    else
        move(plan, step, batch, tables, 1);
}
