#include "predictive/common/params.h"

#include <stdlib.h>

struct plan *plan_new(const image_view *raster) {
    size_t levels = (size_t)1 << bit_depth(raster);
    struct plan *plan = malloc(sizeof *plan + (size_t)raster->channels * levels * sizeof(uint16_t));
    if (!plan)
        return NULL;
    *plan = (struct plan){.raster = *raster};
    for (int c = 0; c < raster->channels; c++) {
        int green_first = raster->channels == 3 && c < 2 ? 1 - c : c;
        plan->channels[c] = (struct channel_plan){green_first, -1, 0, plan->storage + (size_t)c * levels};
    }
    return plan;
}

void plan_list_planes(struct plan *plan) {
    for (int c = 0; c < plan->raster.channels; c++)
        if (plan->channels[c].count > 1)
            plan->planes[plan->plane_count++].channel = &plan->channels[c];
}

int plan_complete_weights(struct phase_plan *phase, int plane) {
    for (int source = 0; source <= plane; source++) {
        int west = source == plane ? 1 << WEIGHT_BITS : -phase->here[source];
        for (int k = 1; k < 2 * MAX_PAIRS; k++)
            west -= phase->near[source][k];
        if (abs(west) > INT16_MAX)
            return 0;
        phase->near[source][0] = (int16_t)west;
    }
    return 1;
}
