/* The encoder's stages, after the value tables and the predictor fit. */
#ifndef TRIAD_PREDICTIVE_ENC_ENCODER_H
#define TRIAD_PREDICTIVE_ENC_ENCODER_H

#include "predictive/common/wavefront.h"
#include "simd/target.h"

size_t predictive_header_bound(const struct params *params);

/* Returns the header's size. `to` must be zeroed. */
size_t predictive_write_header(const struct params *params, uint8_t *to);

/* Loads the batch that starts at `step` from the image. Entries outside the image are left alone. */
void predictive_load_batch(const struct params *params, const uint16_t *value_maps, int step, value_batch batch);

struct stream_encoder {
    /* Allocates *buffer: `reserved` bytes, then the stream of *size bytes. */
    triad_status (*encode)(const struct params *params, const uint16_t *value_maps, size_t reserved, uint8_t **buffer,
                           size_t *size);
};

SIMD_DECLARE(struct stream_encoder, predictive_encoder);

#endif
