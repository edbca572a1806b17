/* The stages between a tile's decoded blocks and its samples. */
#ifndef TRIAD_ADAPTIVE_DEC_POSTPROCESS_H
#define TRIAD_ADAPTIVE_DEC_POSTPROCESS_H

#include "adaptive/common/tile.h"
#include "simd/simd.h"

#define smooth_edges SIMD_NAME(adaptive_smooth_edges)
#define reduce_planes SIMD_NAME(adaptive_reduce_planes)
#define planes_to_samples SIMD_NAME(adaptive_planes_to_samples)

/* Spreads out the small jumps between blocks. */
void smooth_edges(const tile *t);

/* Leaves the means of squares of 2^reduction in the top left of each plane. */
void reduce_planes(const tile *t, int reduction);

void planes_to_samples(const tile *t, image_view out, int reduction);

#endif
