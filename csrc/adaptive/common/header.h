/* A tile's header, and the quantiser steps that it defines. */
#ifndef TRIAD_ADAPTIVE_COMMON_HEADER_H
#define TRIAD_ADAPTIVE_COMMON_HEADER_H

#include "adaptive/adaptive.h"
#include "adaptive/common/block.h"

enum {
    BANDS = 16,
    COARSENESSES = 16,
    STEP_OCTAVE = 64,
    STEP_LIMIT = 16 * STEP_OCTAVE - 1,
};

typedef struct {
    int restoration, smoothing, seams, seam_step;
    bool has_coarseness;
    int matrix[ADAPTIVE_MAX_PLANES][ADAPTIVE_MAX_PLANES], shift, offsets[ADAPTIVE_MAX_PLANES];
    int16_t steps[ADAPTIVE_MAX_PLANES][COARSENESSES][BANDS]; /* logarithms */
} tile_header;

/* Returns the size of the header, or 0 if it is invalid. */
size_t adaptive_read_header(tile_header *header, const uint8_t *bytes, size_t size, image_view shape);

/* 2^(14 + log / 64). Within an octave it is a parabola, which is right to 0.4% and needs no table. */
#define STEP_MANTISSA(fraction) (16384 + 256 * (fraction) - (11 * (fraction) * (STEP_OCTAVE - (fraction)) >> 3))
ALWAYS_INLINE int step_of_log(int log) { return STEP_MANTISSA(log % STEP_OCTAVE) << log / STEP_OCTAVE; }

/* A plane's step at a middling frequency, by which the edges between blocks and tiles are judged. */
ALWAYS_INLINE int edge_step(const tile_header *header, int plane, int coarseness) {
    return step_of_log(header->steps[plane][coarseness][6]) >> 14;
}

/* The first plane's step at a high frequency, which the restoration network takes as the size of the noise. */
ALWAYS_INLINE int noise_step(const tile_header *header, int coarseness) {
    return min_int(step_of_log(header->steps[0][coarseness][10]) >> 14, PLANE_LIMIT);
}

#endif
