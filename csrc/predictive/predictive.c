#include "predictive/predictive.h"

#include <stdlib.h>
#include <string.h>

#include "predictive/fit.h"
#include "predictive/levels.h"
#include "predictive/stream.h"
#include "simd/level.h"

SIMD_DECLARE(struct stream_encoder, predictive_encoder);
SIMD_DECLARE(struct stream_decoder, predictive_decoder);

static int write_payload(const struct plan *plan, const uint16_t *levels, int simd_level, uint8_t **payload,
                         size_t *size) {
    uint8_t *header = calloc(1, plan_size_bound(plan));
    if (!header)
        return PREDICTIVE_NO_MEMORY;
    *size = plan_write(plan, header);
    if (!plan->plane_count) {
        *payload = header;
        return PREDICTIVE_OK;
    }
    size_t stream_size;
    int status = SIMD_PICK(predictive_encoder, simd_level)->encode(plan, levels, *size, payload, &stream_size);
    if (status == PREDICTIVE_OK) {
        memcpy(*payload, header, *size);
        *size += stream_size;
    }
    free(header);
    return status;
}

int predictive_encode(const struct raster *raster, int effort, int simd_level, uint8_t **payload, size_t *size) {
    struct plan *plan = plan_new(raster);
    uint16_t *levels = plan ? levels_choose(plan) : NULL;
    int status = levels ? PREDICTIVE_OK : PREDICTIVE_NO_MEMORY;
    if (status == PREDICTIVE_OK && plan->plane_count)
        status = fit_plan(plan, levels, effort, simd_level);
    if (status == PREDICTIVE_OK)
        status = write_payload(plan, levels, simd_level, payload, size);
    free(levels);
    free(plan);
    return status;
}

static void fill_constants_and_copies(const struct plan *plan) {
    void *samples = plan->raster.samples;
    int depth = plan->raster.depth;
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

int predictive_decode(const uint8_t *payload, size_t size, int simd_level, const struct raster *raster) {
    struct plan *plan = plan_new(raster);
    if (!plan)
        return PREDICTIVE_NO_MEMORY;
    size_t header = plan_read(plan, payload, size);
    int status = PREDICTIVE_BAD_HEADER;
    if (header && plan->plane_count)
        status = SIMD_PICK(predictive_decoder, simd_level)->decode(plan, payload + header, size - header);
    else if (header)
        status = header == size ? PREDICTIVE_OK : PREDICTIVE_BAD_STREAM;
    if (status == PREDICTIVE_OK)
        fill_constants_and_copies(plan);
    free(plan);
    return status;
}
