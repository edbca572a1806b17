/* The entry points that are built once for each vector level. */
#ifndef TRIAD_ADAPTIVE_ENGINE_H
#define TRIAD_ADAPTIVE_ENGINE_H

#include "adaptive/tile.h"
#include "simd/level.h"

/* Corrects the first plane with the restoration network. Returns false without memory. */
typedef bool (*adaptive_restoring)(const tile *t);
typedef adaptive_status (*adaptive_decoding)(const uint8_t *payload, size_t size, adaptive_pixels out, int reduction,
                                             adaptive_restoring restore);
typedef adaptive_status (*adaptive_encoding)(adaptive_pixels in, const uint8_t *header, size_t header_size,
                                             const adaptive_goal *goal, adaptive_trace *trace, uint8_t **payload,
                                             size_t *size);

SIMD_DECLARE(adaptive_restoring, adaptive_restorer);
SIMD_DECLARE(adaptive_decoding, adaptive_decoder);
SIMD_DECLARE(adaptive_encoding, adaptive_encoder);

#endif
