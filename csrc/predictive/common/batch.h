/* Moves samples between the image, in raster order, and a batch, in wavefront order. */
#ifndef TRIAD_PREDICTIVE_COMMON_BATCH_H
#define TRIAD_PREDICTIVE_COMMON_BATCH_H

#include "predictive/common/wavefront.h"

/* Some consecutive pixels of a row, and where they are in a batch. */
struct run {
    size_t sample;
    int lane, first, count;
};

enum { MOST_RUNS = LANES * (BATCH / (LANES * LAG) + 2) };

static int list_runs(const image_view *raster, int step, struct run runs[MOST_RUNS]) {
    int period = sweep_period(raster), count = 0;
    int first_band = step < LANES * LAG ? 0 : (step - LANES * LAG) / period;
    for (int band = first_band; band * period < step + BATCH; band++)
        for (int lane = 0, y = band * LANES; lane < LANES && y < raster->height; lane++, y++) {
            int start = band * period + lane * LAG + LEFT_PAD - step;
            int first = start > 0 ? start : 0, end = start + raster->width < BATCH ? start + raster->width : BATCH;
            size_t pixel = (size_t)y * (size_t)raster->width + (size_t)(first - start);
            if (first < end)
                runs[count++] = (struct run){pixel * (size_t)raster->channels, lane, first, end - first};
        }
    return count;
}

/* Inlined with constants for the usual layouts. `tables` map values to levels, or levels to values when `writing`. */
ALWAYS_INLINE void move_runs(const struct plan *plan, int step, level_batch batch, const uint16_t *const *given,
                             int writing, int depth, int channels, int planes) {
    struct run runs[MOST_RUNS];
    void *samples = plan->raster.samples;
    const uint16_t *tables[MAX_PLANES];
    int offsets[MAX_PLANES];
    for (int p = 0; p < planes; p++) {
        tables[p] = given[p];
        offsets[p] = plan->planes[p].channel->offset;
    }
    for (int r = 0, count = list_runs(&plan->raster, step, runs); r < count; r++) {
        struct run run = runs[r];
#pragma GCC unroll 2
        for (int i = run.first; i < run.first + run.count; i++, run.sample += (size_t)channels)
            for (int p = 0; p < planes; p++)
                if (writing)
                    set_sample(samples, depth, run.sample + offsets[p], tables[p][batch[i][p][run.lane]]);
                else
                    batch[i][p][run.lane] = tables[p][sample_at(samples, depth, run.sample + offsets[p])];
    }
}

ALWAYS_INLINE void move(const struct plan *plan, int step, level_batch batch, const uint16_t *const *tables,
                        int writing) {
    int depth = bit_depth(&plan->raster), channels = plan->raster.channels, planes = plan->plane_count;
    if (depth == 8 && planes == 3)
        move_runs(plan, step, batch, tables, writing, 8, 3, 3);
    else if (depth == 16 && planes == 3)
        move_runs(plan, step, batch, tables, writing, 16, 3, 3);
    else if (planes == 1)
        move_runs(plan, step, batch, tables, writing, depth, channels, 1);
    else
        move_runs(plan, step, batch, tables, writing, depth, channels, 2);
}

/* Most pictures have three planes of bytes whose levels are consecutive values. Those move a word at a time. */
static int is_plain_colour(const struct plan *plan) {
    int planes = 0;
    for (int p = 0; p < plan->plane_count; p++) {
        const struct channel_plan *channel = plan->planes[p].channel;
        planes += channel->values[channel->count - 1] - channel->values[0] == channel->count - 1;
    }
    return bit_depth(&plan->raster) == 8 && planes == MAX_PLANES;
}

static uint32_t darkest_pixel(const struct plan *plan) {
    return (uint32_t)(plan->channels[1].values[0] | plan->channels[0].values[0] << 8 |
                      plan->channels[2].values[0] << 16);
}

#endif
