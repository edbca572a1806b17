/* The decoder's build for each SIMD target. */
#ifndef TRIAD_JPEG_MODEL_DEC_DECODER_H
#define TRIAD_JPEG_MODEL_DEC_DECODER_H

#include "jpeg/model/coefficients.h"
#include "simd/target.h"

struct coefficient_decoder {
    triad_status (*decode)(const uint8_t *payload, size_t size, const jpeg_plane *planes, int count,
                           const triad_allocator *allocator);
};

SIMD_DECLARE(struct coefficient_decoder, jpeg_coefficient_decoder);

#endif
