/* The spherical method for one plane (spec/spherical.md), in the units of quadtree.h. */
#ifndef TRIAD_SPHERICAL_H
#define TRIAD_SPHERICAL_H

#include "quadtree/plane.h"

/* The size of the stream, which did not fit if that is above `capacity`; or a syntax_result. Effort is 1 to 3. */
ptrdiff_t spherical_encode(plane source, int step, int effort, bool deblock, uint8_t *bytes, size_t capacity, int simd);

/* Fills a plane that is 2^zoom times as wide as the coded one; zoom is 0, 1 or 2. Returns 0 or a syntax_result. */
int spherical_decode(const uint8_t *bytes, size_t size, int step, plane out, int zoom, int simd);

#endif
