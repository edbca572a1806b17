/* Stores decoded batches in the image. */
#include "predictive/common/batch.h"
#include "predictive/dec/decoder.h"

void predictive_store_batch(const struct params *params, int step, value_batch batch) {
    const uint16_t *tables[MAX_PLANES] = {0};
    for (int p = 0; p < params->plane_count; p++)
        tables[p] = params->planes[p].channel->value_table;
    move(params, step, batch, tables, 1);
}
