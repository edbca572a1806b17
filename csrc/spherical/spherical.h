/* The spherical method for one plane (spec/spherical.md), in the units of quadtree.h. */
#ifndef TRIAD_SPHERICAL_H
#define TRIAD_SPHERICAL_H

#include "quadtree/common/plane.h"

/* *size is the capacity of `bytes` before the call, and the stream's size after it. Effort is 1 to 3. */
triad_status spherical_encode(plane source, int step, int effort, bool deblock, uint8_t *bytes, size_t *size, int simd);

/* Fills a plane that is 2^zoom times as wide as the coded one; zoom is 0, 1 or 2. */
triad_status spherical_decode(const uint8_t *bytes, size_t size, int step, plane out, int zoom, int simd);

#endif
