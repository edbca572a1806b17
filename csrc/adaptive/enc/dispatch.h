/* The encoder's entry points for each SIMD target. */
#ifndef TRIAD_ADAPTIVE_ENC_DISPATCH_H
#define TRIAD_ADAPTIVE_ENC_DISPATCH_H

#include "adaptive/adaptive.h"
#include "simd/target.h"

typedef struct {
    triad_status (*encode)(image_view in, const uint8_t *header, size_t header_size, const adaptive_goal *goal,
                           adaptive_trace *trace, uint8_t **payload, size_t *size);
    triad_status (*estimate)(image_view in, const uint8_t *header, size_t header_size, const adaptive_goal *goal,
                             float *costs);
} adaptive_encoder_fns;

SIMD_DECLARE(adaptive_encoder_fns, adaptive_encoder);

#endif
