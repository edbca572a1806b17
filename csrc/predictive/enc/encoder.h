/* The encoder's stages, after the value tables and the predictor fit. */
#ifndef TRIAD_PREDICTIVE_ENC_ENCODER_H
#define TRIAD_PREDICTIVE_ENC_ENCODER_H

#include "predictive/common/wavefront.h"
#include "simd/target.h"

size_t plan_size_bound(const struct plan *plan);

/* Returns the header's size. `to` must be zeroed. */
size_t plan_write(const struct plan *plan, uint8_t *to);

/* Loads the batch that starts at `step` from the image. Entries outside the image are left alone. */
void sweep_read(const struct plan *plan, const uint16_t *levels, int step, level_batch batch);

struct stream_encoder {
    /* Allocates *buffer: `reserved` bytes, then the stream of *size bytes. */
    triad_status (*encode)(const struct plan *plan, const uint16_t *levels, size_t reserved, uint8_t **buffer,
                           size_t *size);
};

SIMD_DECLARE(struct stream_encoder, predictive_encoder);

#endif
