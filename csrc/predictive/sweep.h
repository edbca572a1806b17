/* The order in which pixels are coded: LANES rows at a time, each LAG pixels behind the one above. */
#ifndef TRIAD_PREDICTIVE_SWEEP_H
#define TRIAD_PREDICTIVE_SWEEP_H

#include "predictive/plan.h"

enum { LANES = 16, LAG = 3, LEFT_PAD = 4, RIGHT_PAD = 3, BATCH = 64 };

/* The steps that a lane spends on a row. It is even, so that the phases of all lanes change together. */
static inline int sweep_period(const struct raster *raster) {
    int padded = (raster->width + LEFT_PAD + RIGHT_PAD + 1) & ~1;
    return padded > LANES * LAG ? padded : LANES * LAG;
}

static inline int sweep_steps(const struct raster *raster) {
    int last_row = raster->height - 1;
    return last_row / LANES * sweep_period(raster) + last_row % LANES * LAG + LEFT_PAD + raster->width;
}

static inline int sweep_lanes(const struct raster *raster) { return raster->height < LANES ? raster->height : LANES; }

/* The levels of BATCH consecutive steps. */
typedef uint16_t level_batch[BATCH][MAX_PLANES][LANES];

/* Move pixels between the raster and the batch that starts at `step`. Cells outside the raster are left alone. */
void sweep_read(const struct plan *plan, const uint16_t *levels, int step, level_batch batch);
void sweep_write(const struct plan *plan, int step, level_batch batch);

#endif
