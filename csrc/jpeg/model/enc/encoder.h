/* The encoder's build for each SIMD target. */
#ifndef TRIAD_JPEG_MODEL_ENC_ENCODER_H
#define TRIAD_JPEG_MODEL_ENC_ENCODER_H

#include "jpeg/model/coefficients.h"
#include "simd/target.h"

struct coefficient_encoder {
    triad_status (*encode)(const jpeg_plane *planes, int count, uint8_t **payload, size_t *size);
};

SIMD_DECLARE(struct coefficient_encoder, jpeg_coefficient_encoder);

#endif
