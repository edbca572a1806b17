/* The subband method for one plane (spec/subband.md). Planes and coefficients have two fraction bits; the sides of a
 * plane are multiples of SUBBAND_SIDE; a step is in 1/128 of a level. */
#ifndef TRIAD_SUBBAND_H
#define TRIAD_SUBBAND_H

#include "quadtree/plane.h"

#define SUBBAND_SIDE 32

/* The size of the stream, which did not fit if that is above `capacity`; or a syntax_result. Each block keeps no more
 * than the subintervals that hold the share `energy`. */
ptrdiff_t subband_encode(plane source, int step, float energy, bool deblock, uint8_t *bytes, size_t capacity, int simd);

/* 0, or a syntax_result. */
int subband_decode(const uint8_t *bytes, size_t size, int step, plane out, int simd);

#endif
