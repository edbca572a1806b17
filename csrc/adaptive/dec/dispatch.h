/* The entry points that are built once for each vector level. */
#ifndef TRIAD_ADAPTIVE_DEC_DISPATCH_H
#define TRIAD_ADAPTIVE_DEC_DISPATCH_H

#include "adaptive/common/tile.h"
#include "simd/target.h"

/* Corrects the first plane with the restoration network. Returns false without memory. */
typedef bool (*adaptive_restoring)(const tile *t);
typedef triad_status (*adaptive_decoding)(const uint8_t *payload, size_t size, image_view out, int reduction,
                                          adaptive_restoring restore);

SIMD_DECLARE(adaptive_restoring, adaptive_restorer);
SIMD_DECLARE(adaptive_decoding, adaptive_decoder);

#endif
