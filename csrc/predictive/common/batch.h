/* Moves samples between the image, in raster order, and a batch, in wavefront order. */
#ifndef TRIAD_PREDICTIVE_COMMON_BATCH_H
#define TRIAD_PREDICTIVE_COMMON_BATCH_H

#include "predictive/common/wavefront.h"

/* Some consecutive pixels of a row, and where they are in a batch. */
struct run {
    size_t sample;
    int lane, first, count;
};

enum { MAX_RUNS = LANES * (BATCH / (LANES * LAG) + 2) };

static inline int list_runs(const image_view *image, int step, struct run runs[MAX_RUNS]) {
    int period = wavefront_period(image), count = 0;
    int first_band = step < LANES * LAG ? 0 : (step - LANES * LAG) / period;
    for (int band = first_band; band * period < step + BATCH; band++)
        for (int lane = 0, y = band * LANES; lane < LANES && y < image->height; lane++, y++) {
            int start = band * period + lane * LAG + LEFT_PAD - step;
            int first = start > 0 ? start : 0, end = start + image->width < BATCH ? start + image->width : BATCH;
            size_t pixel = (size_t)y * (size_t)image->width + (size_t)(first - start);
            if (first < end)
                runs[count++] = (struct run){pixel * (size_t)image->channels, lane, first, end - first};
        }
    return count;
}

/* Inlined with constants for the usual layouts. `given` maps samples to values, or values to samples when `writing`. */
ALWAYS_INLINE void move_runs(const struct params *params, int step, value_batch batch, const uint16_t *const *given,
                             int writing, int depth, int channels, int planes) {
    struct run runs[MAX_RUNS];
    void *samples = params->image.samples;
    const uint16_t *tables[MAX_PLANES];
    int offsets[MAX_PLANES];
    for (int p = 0; p < planes; p++) {
        tables[p] = given[p];
        offsets[p] = params->planes[p].channel->offset;
    }
    for (int r = 0, count = list_runs(&params->image, step, runs); r < count; r++) {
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

ALWAYS_INLINE void move(const struct params *params, int step, value_batch batch, const uint16_t *const *tables,
                        int writing) {
    int depth = bit_depth(&params->image), channels = params->image.channels, planes = params->plane_count;
    if (depth == 8 && planes == 3)
        move_runs(params, step, batch, tables, writing, 8, 3, 3);
    else if (depth == 16 && planes == 3)
        move_runs(params, step, batch, tables, writing, 16, 3, 3);
    else if (planes == 1)
        move_runs(params, step, batch, tables, writing, depth, channels, 1);
    else
        move_runs(params, step, batch, tables, writing, depth, channels, 2);
}

#endif
