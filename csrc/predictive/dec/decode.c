/* The decoder's entry point: the header, the stream, then the channels that are not coded. */
#include <stdlib.h>

#include "predictive/dec/decoder.h"

static void fill_constants_and_copies(const struct plan *plan) {
    void *samples = plan->raster.samples;
    int depth = bit_depth(&plan->raster);
    size_t stride = (size_t)plan->raster.channels,
           end = stride * (size_t)plan->raster.width * (size_t)plan->raster.height;
    for (size_t c = 0; c < stride; c++) {
        struct channel_plan channel = plan->channels[c];
        if (channel.copy_of >= 0)
            for (size_t i = 0, from = (size_t)plan->channels[channel.copy_of].offset; i < end; i += stride)
                set_sample(samples, depth, i + channel.offset, sample_at(samples, depth, i + from));
        else if (channel.count == 1)
            for (size_t i = 0, value = channel.values[0]; i < end; i += stride)
                set_sample(samples, depth, i + channel.offset, (unsigned)value);
    }
}

triad_status predictive_decode(const uint8_t *payload, size_t size, int simd_level, const image_view *raster) {
    struct plan *plan = plan_new(raster);
    if (!plan)
        return TRIAD_NO_MEMORY;
    size_t header = plan_read(plan, payload, size);
    triad_status status = TRIAD_BAD_HEADER;
    if (header && plan->plane_count)
        status = SIMD_PICK(predictive_decoder, simd_level)->decode(plan, payload + header, size - header);
    else if (header)
        status = header == size ? TRIAD_OK : TRIAD_BAD_LENGTH;
    if (status == TRIAD_OK)
        fill_constants_and_copies(plan);
    free(plan);
    return status;
}
