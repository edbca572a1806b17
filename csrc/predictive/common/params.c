#include "predictive/common/params.h"

#include <stdlib.h>

#include "common/memory.h"

struct params *predictive_params_new(const image_view *image, const triad_allocator *allocator) {
    size_t table_size = (size_t)1 << bit_depth(image);
    struct params *params =
        mem_alloc(allocator, sizeof *params + (size_t)image->channels * table_size * sizeof(uint16_t));
    if (!params)
        return NULL;
    *params = (struct params){.allocator = allocator, .image = *image};
    for (int c = 0; c < image->channels; c++) {
        int green_first = image->channels == 3 && c < 2 ? 1 - c : c;
        params->channels[c] = (struct channel_params){green_first, -1, 0, params->storage + (size_t)c * table_size};
    }
    return params;
}

void predictive_list_planes(struct params *params) {
    for (int c = 0; c < params->image.channels; c++)
        if (params->channels[c].count > 1)
            params->planes[params->plane_count++].channel = &params->channels[c];
}

int predictive_complete_weights(struct phase_params *phase, int plane) {
    for (int source = 0; source <= plane; source++) {
        int west = source == plane ? 1 << WEIGHT_BITS : -phase->cross[source];
        for (int k = 1; k < 2 * MAX_PAIRS; k++)
            west -= phase->spatial[source][k];
        if (abs(west) > INT16_MAX)
            return 0;
        phase->spatial[source][0] = (int16_t)west;
    }
    return 1;
}
