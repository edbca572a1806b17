/* The order in which pixels are coded: LANES rows at a time, each LAG pixels behind the one above. */
#ifndef TRIAD_PREDICTIVE_COMMON_WAVEFRONT_H
#define TRIAD_PREDICTIVE_COMMON_WAVEFRONT_H

#include "predictive/common/params.h"

enum { LANES = 16, LAG = 3, LEFT_PAD = 4, RIGHT_PAD = 3, BATCH = 64 };

/* The steps that a lane spends on a row. It is even, so that the phases of all lanes change together. */
static inline int sweep_period(const image_view *raster) {
    int padded = (raster->width + LEFT_PAD + RIGHT_PAD + 1) & ~1;
    return padded > LANES * LAG ? padded : LANES * LAG;
}

static inline int sweep_steps(const image_view *raster) {
    int last_row = raster->height - 1;
    return last_row / LANES * sweep_period(raster) + last_row % LANES * LAG + LEFT_PAD + raster->width;
}

static inline int sweep_lanes(const image_view *raster) { return raster->height < LANES ? raster->height : LANES; }

/* The levels of BATCH consecutive steps. */
typedef uint16_t level_batch[BATCH][MAX_PLANES][LANES];

#endif
