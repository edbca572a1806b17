/* Loads batches from the image. */
#include "predictive/common/batch.h"
#include "predictive/enc/encoder.h"
#include "predictive/enc/value_table.h"

void predictive_load_batch(const struct params *params, const uint16_t *value_maps, int step, value_batch batch) {
    const uint16_t *tables[MAX_PLANES] = {0};
    for (int p = 0; p < params->plane_count; p++)
        tables[p] = value_map_of_plane(params, value_maps, p);
    move(params, step, batch, tables, 0);
}
