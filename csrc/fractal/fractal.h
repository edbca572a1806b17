/* The `fractal` method for one plane (spec/fractal.md), in the units of quadtree.h.
 *
 * Each leaf of a quadtree (a range) is its mean, plus a contrast times a block of twice its side from the same image
 * (a domain), shrunk and under one of eight symmetries. The encoder searches the nearby domains, then those in the
 * range's class. The decoder finds the fixed point of these maps from coarse to fine, and deblocks it. */
#ifndef TRIAD_FRACTAL_H
#define TRIAD_FRACTAL_H

#include "quadtree/common/plane.h"

#define DESCRIPTOR_SIZE 8

enum fractal_classifier { CLASSIFY_NONE, CLASSIFY_FISHER, CLASSIFY_FEATURES, CLASSIFY_KOHONEN, CLASSIFY_KEYPOINTS };

typedef struct {
    int classifier;
    int effort; /* 1 to 3 */
    bool deblock;
} fractal_options;

/* *size is the capacity of `bytes` before the call, and the stream's size after it. */
triad_status fractal_encode(plane source, int step, fractal_options options, uint8_t *bytes, size_t *size, int target);

/* Fills a plane that is 2^zoom times as wide as the coded one; zoom is 0, 1 or 2. */
triad_status fractal_decode(const uint8_t *bytes, size_t size, int step, plane out, int zoom, int target);

/* What a classifier other than "none" knows of a packed block of level 2 or 3 whose mean is zero: Fisher's class,
 * the five features, or the histogram of key point weights. The rest is zero. */
void fractal_describe(int kind, const int16_t *block, int level, float descriptor[DESCRIPTOR_SIZE]);

#endif
