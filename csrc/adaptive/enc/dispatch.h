/* The encoder's entry point for each SIMD target. */
#ifndef TRIAD_ADAPTIVE_ENC_DISPATCH_H
#define TRIAD_ADAPTIVE_ENC_DISPATCH_H

#include "adaptive/adaptive.h"
#include "simd/target.h"

typedef triad_status (*adaptive_encode_fn)(image_view in, const uint8_t *header, size_t header_size,
                                           const adaptive_goal *goal, adaptive_trace *trace, uint8_t **payload,
                                           size_t *size);

SIMD_DECLARE(adaptive_encode_fn, adaptive_encoder);

#endif
