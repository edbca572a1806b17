/* The encoder's entry point: the value tables, the predictor fit, then the header and the stream. */
#include <stdlib.h>
#include <string.h>

#include "predictive/enc/encoder.h"
#include "predictive/enc/fit.h"
#include "predictive/enc/value_table.h"

static triad_status write_payload(const struct params *params, const uint16_t *value_maps, int target,
                                  uint8_t **payload, size_t *size) {
    uint8_t *header = calloc(1, predictive_header_bound(params));
    if (!header)
        return TRIAD_NO_MEMORY;
    *size = predictive_write_header(params, header);
    if (!params->plane_count) {
        *payload = header;
        return TRIAD_OK;
    }
    size_t stream_size;
    triad_status status =
        SIMD_PICK(predictive_encoder, target)->encode(params, value_maps, *size, payload, &stream_size);
    if (status == TRIAD_OK) {
        memcpy(*payload, header, *size);
        *size += stream_size;
    }
    free(header);
    return status;
}

triad_status predictive_encode(const image_view *image, int effort, int target, uint8_t **payload, size_t *size) {
    struct params *params = predictive_params_new(image, NULL);
    uint16_t *value_maps = params ? predictive_choose_value_tables(params) : NULL;
    triad_status status = value_maps ? TRIAD_OK : TRIAD_NO_MEMORY;
    if (status == TRIAD_OK && params->plane_count)
        status = predictive_fit_weights(params, value_maps, effort, target);
    if (status == TRIAD_OK)
        status = write_payload(params, value_maps, target, payload, size);
    free(value_maps);
    free(params);
    return status;
}
