/* The encoder's entry point: the value tables, the predictor fit, then the header and the stream. */
#include <stdlib.h>
#include <string.h>

#include "predictive/enc/encoder.h"
#include "predictive/enc/fit.h"
#include "predictive/enc/value_table.h"

static triad_status write_payload(const struct plan *plan, const uint16_t *levels, int simd_level, uint8_t **payload,
                                  size_t *size) {
    uint8_t *header = calloc(1, plan_size_bound(plan));
    if (!header)
        return TRIAD_NO_MEMORY;
    *size = plan_write(plan, header);
    if (!plan->plane_count) {
        *payload = header;
        return TRIAD_OK;
    }
    size_t stream_size;
    triad_status status = SIMD_PICK(predictive_encoder, simd_level)->encode(plan, levels, *size, payload, &stream_size);
    if (status == TRIAD_OK) {
        memcpy(*payload, header, *size);
        *size += stream_size;
    }
    free(header);
    return status;
}

triad_status predictive_encode(const image_view *raster, int effort, int simd_level, uint8_t **payload, size_t *size) {
    struct plan *plan = plan_new(raster);
    uint16_t *levels = plan ? levels_choose(plan) : NULL;
    triad_status status = levels ? TRIAD_OK : TRIAD_NO_MEMORY;
    if (status == TRIAD_OK && plan->plane_count)
        status = fit_plan(plan, levels, effort, simd_level);
    if (status == TRIAD_OK)
        status = write_payload(plan, levels, simd_level, payload, size);
    free(levels);
    free(plan);
    return status;
}
