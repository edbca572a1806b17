/* The wavefront order: LANES rows are coded at a time, each LAG pixels behind the one above. */
#ifndef TRIAD_PREDICTIVE_COMMON_WAVEFRONT_H
#define TRIAD_PREDICTIVE_COMMON_WAVEFRONT_H

#include "predictive/common/params.h"

enum { LANES = 16, LAG = 3, LEFT_PAD = 4, RIGHT_PAD = 3, BATCH = 64 };

/* The steps that a lane spends on a row. It is even, so that the phases of all lanes change together. */
static inline int wavefront_period(const image_view *image) {
    int padded = (image->width + LEFT_PAD + RIGHT_PAD + 1) & ~1;
    return padded > LANES * LAG ? padded : LANES * LAG;
}

static inline int wavefront_steps(const image_view *image) {
    int last_row = image->height - 1;
    return last_row / LANES * wavefront_period(image) + last_row % LANES * LAG + LEFT_PAD + image->width;
}

static inline int wavefront_lanes(const image_view *image) { return image->height < LANES ? image->height : LANES; }

/* The sample values of BATCH consecutive steps. */
typedef uint16_t value_batch[BATCH][MAX_PLANES][LANES];

#endif
