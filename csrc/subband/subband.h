/* The subband method for one plane (spec/subband.md). Planes and coefficients have two fraction bits; the sides of a
 * plane are multiples of SUBBAND_SIDE; a step is in 1/128 of a level. */
#ifndef TRIAD_SUBBAND_H
#define TRIAD_SUBBAND_H

#include "quadtree/common/plane.h"

#define SUBBAND_SIDE 32

/* *size is the capacity of `bytes` before the call, and the stream's size after it. Each block keeps no more
 * than the subintervals that hold the share `energy`. */
triad_status subband_encode(plane source, int step, float energy, bool deblock, uint8_t *bytes, size_t *size, int simd);

triad_status subband_decode(const uint8_t *bytes, size_t size, int step, plane out, int simd);

#endif
