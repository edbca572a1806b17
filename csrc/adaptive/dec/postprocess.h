/* The stages between a tile's reconstructed blocks and its output samples. */
#ifndef TRIAD_ADAPTIVE_DEC_POSTPROCESS_H
#define TRIAD_ADAPTIVE_DEC_POSTPROCESS_H

#include "adaptive/common/tile.h"
#include "simd/simd.h"

#define deblock_tile SIMD_NAME(adaptive_deblock_tile)
#define downscale_planes SIMD_NAME(adaptive_downscale_planes)
#define planes_to_samples SIMD_NAME(adaptive_planes_to_samples)

/* Filters all vertical block edges of each tree, then all horizontal ones. */
void deblock_tile(const tile *t);

/* Box-filters each plane by 2^reduction, into its own top-left corner. */
void downscale_planes(const tile *t, int reduction);

void planes_to_samples(const tile *t, image_view out, int reduction);

#endif
