/* A tile's header, and the quantiser steps that it defines. */
#ifndef TRIAD_ADAPTIVE_COMMON_HEADER_H
#define TRIAD_ADAPTIVE_COMMON_HEADER_H

#include "adaptive/adaptive.h"
#include "adaptive/common/block.h"

enum {
    BANDS = 16,
    Q_OFFSETS = 16,
    STEP_OCTAVE = 64,
    STEP_LIMIT = 16 * STEP_OCTAVE - 1,
};

typedef struct {
    int restoration, deblocking, seams, seam_step;
    bool has_q_offsets;
    int matrix[ADAPTIVE_MAX_PLANES][ADAPTIVE_MAX_PLANES], shift, offsets[ADAPTIVE_MAX_PLANES];
    int16_t step_logs[ADAPTIVE_MAX_PLANES][Q_OFFSETS][BANDS]; /* in 1 / STEP_OCTAVE of an octave */
} tile_header;

/* Returns the size of the header, or 0 if it is invalid. */
size_t adaptive_read_header(tile_header *header, const uint8_t *bytes, size_t size, image_view shape);

/* 2^(14 + log / 64). Within an octave it is a parabola, which is right to 0.4% and needs no table. */
#define STEP_MANTISSA(fraction) (16384 + 256 * (fraction) - (11 * (fraction) * (STEP_OCTAVE - (fraction)) >> 3))
ALWAYS_INLINE int step_of_log(int log) { return STEP_MANTISSA(log % STEP_OCTAVE) << log / STEP_OCTAVE; }

/* A plane's step at a middle frequency. It sets the deblocking threshold and the step of the seam corrections. */
ALWAYS_INLINE int edge_step(const tile_header *header, int plane, int q_offset) {
    return step_of_log(header->step_logs[plane][q_offset][6]) >> 14;
}

/* Luma's step at a high frequency, which the restoration network takes as the strength of the noise. */
ALWAYS_INLINE int noise_step(const tile_header *header, int q_offset) {
    return min_int(step_of_log(header->step_logs[0][q_offset][10]) >> 14, PLANE_LIMIT);
}

#endif
