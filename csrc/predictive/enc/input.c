/* Loads batches from the image. */
#include <string.h>

#include "predictive/common/batch.h"
#include "predictive/enc/encoder.h"
#include "predictive/enc/value_table.h"

static void read_plain_colour(const struct plan *plan, int step, level_batch batch) {
    struct run runs[MOST_RUNS];
    uint32_t pixels[BATCH][LANES] = {{0}}, darkest = darkest_pixel(plan);
    for (int r = 0, count = list_runs(&plan->raster, step, runs); r < count; r++) {
        const uint8_t *from = (const uint8_t *)plan->raster.samples + runs[r].sample;
        int i = runs[r].first, last = i + runs[r].count - 1, lane = runs[r].lane;
#pragma GCC unroll 4
        for (; i < last; i++, from += 3)
            memcpy(&pixels[i][lane], from, 4);
        pixels[last][lane] = (uint32_t)(from[0] | from[1] << 8 | from[2] << 16);
    }
    for (int i = 0; i < BATCH; i++)
        for (int lane = 0; lane < LANES; lane++) {
            uint32_t levels = pixels[i][lane] - darkest;
            batch[i][0][lane] = (uint16_t)levels >> 8;
            batch[i][1][lane] = (uint16_t)levels & 0xff;
            batch[i][2][lane] = (uint16_t)(levels >> 16) & 0xff;
        }
}

void sweep_read(const struct plan *plan, const uint16_t *levels, int step, level_batch batch) {
    const uint16_t *tables[MAX_PLANES] = {0};
    for (int p = 0; p < plan->plane_count; p++)
        tables[p] = levels_of_plane(plan, levels, p);
    if (is_plain_colour(plan))
        read_plain_colour(plan, step, batch);
    else
        move(plan, step, batch, tables, 0);
}
