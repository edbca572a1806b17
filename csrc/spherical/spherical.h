/* The `spherical` method for one plane (spec/spherical.md), in the units of quadtree.h.
 *
 * Each leaf of a quadtree codes its mean and a vector of three differences between its quadrant means, all predicted
 * from the reconstructed borders. The vector's length is the leaf's contrast, and its direction picks a fixed pattern
 * and a symmetry, so there is no search for patterns. A range coder codes the residuals, and a deblocking filter
 * follows. */
#ifndef TRIAD_SPHERICAL_H
#define TRIAD_SPHERICAL_H

#include "quadtree/common/plane.h"

/* *size is the capacity of `bytes` before the call, and the stream's size after it. Effort is 1 to 3. */
triad_status spherical_encode(plane source, int step, int effort, bool deblock, uint8_t *bytes, size_t *size,
                              int target);

/* Fills a plane that is 2^zoom times as wide as the coded one; zoom is 0, 1 or 2. */
triad_status spherical_decode(const uint8_t *bytes, size_t size, int step, plane out, int zoom, int target);

#endif
