/* Chooses the value tables: the samples that each channel can take. */
#ifndef TRIAD_PREDICTIVE_ENC_VALUE_TABLE_H
#define TRIAD_PREDICTIVE_ENC_VALUE_TABLE_H

#include "predictive/common/params.h"

/* Fills in the value tables and lists the planes. Returns the inverse maps, from sample to value, with 2^depth entries
 * for each offset within a pixel, which the caller frees; or NULL. */
uint16_t *predictive_choose_value_tables(struct params *params);

static inline const uint16_t *value_map_of_plane(const struct params *params, const uint16_t *value_maps, int plane) {
    return value_maps + ((size_t)params->planes[plane].channel->offset << bit_depth(&params->image));
}

#endif
