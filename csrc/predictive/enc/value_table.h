/* The encoder's choice of levels: which sample values each channel can take. */
#ifndef TRIAD_PREDICTIVE_ENC_VALUE_TABLE_H
#define TRIAD_PREDICTIVE_ENC_VALUE_TABLE_H

#include "predictive/common/params.h"

/* Fills in the plan's channels and lists its planes. Returns the level of each sample value, as a table of 2^depth
 * entries for each offset within a pixel, which the caller frees; or NULL. */
uint16_t *levels_choose(struct plan *plan);

static inline const uint16_t *levels_of_plane(const struct plan *plan, const uint16_t *levels, int plane) {
    return levels + ((size_t)plan->planes[plane].channel->offset << bit_depth(&plan->raster));
}

#endif
