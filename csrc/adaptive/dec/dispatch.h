/* The decoder's entry points for each SIMD target. Most blocks are too small to fill AVX-512's vectors, which lower the
 * clock, so only the restoration network is built for that target. */
#ifndef TRIAD_ADAPTIVE_DEC_DISPATCH_H
#define TRIAD_ADAPTIVE_DEC_DISPATCH_H

#include "adaptive/common/tile.h"
#include "simd/target.h"

/* Corrects luma with the restoration network. Returns false if memory ran out. */
typedef bool (*adaptive_restore_fn)(const tile *t, const triad_allocator *allocator);
typedef triad_status (*adaptive_decode_fn)(const uint8_t *payload, size_t size, image_view out, int reduction,
                                           const triad_allocator *allocator, adaptive_restore_fn restore);

SIMD_DECLARE(adaptive_restore_fn, adaptive_restorer);
SIMD_DECLARE(adaptive_decode_fn, adaptive_decoder);

#endif
