/* The `subband` method for one plane (spec/subband.md).
 *
 * Each 32x32 block has a separable transform into 8x8 subintervals of 4x4 coefficients, with a uniform dead-zone
 * quantiser. A range coder codes the block's mean and each subinterval's class, which is the bit length of its
 * coefficients. Fixed Huffman codes carry the coefficients, and a deblocking filter follows.
 *
 * Planes and coefficients have two fraction bits; the sides of a plane are multiples of SUBBAND_SIDE; a step is in
 * 1/128 of a sample value. */
#ifndef TRIAD_SUBBAND_H
#define TRIAD_SUBBAND_H

#include "quadtree/common/plane.h"

#define SUBBAND_SIDE 32

/* *size is the capacity of `bytes` before the call, and the stream's size after it. Each block keeps no more
 * than the subintervals that hold the share `energy`. */
triad_status subband_encode(plane source, int step, float energy, bool deblock, uint8_t *bytes, size_t *size,
                            int target);

triad_status subband_decode(const uint8_t *bytes, size_t size, int step, plane out, int target);

#endif
