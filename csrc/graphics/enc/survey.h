/* A cheap estimate of the bits that `graphics` and `predictive` would each need for an image, from a few of its
 * rows. */
#ifndef TRIAD_GRAPHICS_ENC_SURVEY_H
#define TRIAD_GRAPHICS_ENC_SURVEY_H

#include "graphics/graphics.h"

/* The pixels of a row that are estimated together, as one cell. */
#define SURVEY_CELL 16

/* Costs in sixteenths of a bit, and then counts, for the sampled pixels alone. */
typedef struct {
    int64_t graphics, predictive;
    int64_t graphics_saving; /* over the cells where it is clearly the better method */
    int64_t mispredicted;    /* by a run, and by the reference if there is one */
    int64_t noiseless;       /* of those, the pixels in cells that are smooth but for rounding */
    int64_t unchanged;       /* pixels that a run mispredicts, and the reference does not */
} survey_totals;

/* `rows` are the sampled rows, and `above` the bytes of the rows above them. `before` is NULL, or the same rows of a
 * reference; pixels that repeat it then cost nothing. `gains` gets what the predictor would save in each cell. */
survey_totals graphics_survey(const image_view *rows, const uint8_t *above, const uint8_t *before, int max_error,
                              int32_t *gains);

#endif
