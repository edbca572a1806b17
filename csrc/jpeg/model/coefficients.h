/* The entropy coding of a JPEG's quantised DCT coefficients. spec/jpeg-coefficients.md is normative.
 *
 * Each block sends its last non-zero diagonal, then its coefficients from there down to DC. A small network gives each
 * coefficient a scale, a dead zone and the weights of its predictions: what would continue the pixels of the blocks
 * above and to the left, and a running regression on earlier components. The blocks of a wavefront are sorted by length
 * and coded sixteen at a time, one in each rANS lane, so that all lanes are at the same position and few of them are
 * idle.
 *
 * One call codes one tile, independently of all others: the same whole number of MCUs in each component, from one block
 * up. Both sides know the geometry and the steps, which are not in the payload. Any int16 values come back.
 *
 * The decoder is common/ and dec/, and links without enc/. */
#ifndef TRIAD_JPEG_MODEL_COEFFICIENTS_H
#define TRIAD_JPEG_MODEL_COEFFICIENTS_H

#include <stddef.h>
#include <stdint.h>

#include "common/part.h"

enum { JPEG_MAX_PLANES = 4 };

/* One component of a tile. */
typedef struct {
    int16_t *blocks;       /* 64 coefficients a block, in natural (row-major) order, quantised, with DC absolute */
    size_t stride;         /* in blocks, from one row to the next */
    int columns, rows;     /* blocks in this tile, from 1 to 8192 */
    int h, v;              /* sampling factors, from 1 to 4 */
    const uint16_t *steps; /* 64 quantiser steps in natural order, of any values */
} jpeg_plane;

/* Only reads the blocks. `target` is a simd_target. On success the caller frees *payload. */
triad_status jpeg_encode_coefficients(const jpeg_plane *planes, int count, int target, uint8_t **payload, size_t *size);

/* Writes all 64 coefficients of every block. Every failure but TRIAD_NO_MEMORY comes with its message. */
triad_status jpeg_decode_coefficients(const uint8_t *payload, size_t size, const jpeg_plane *planes, int count,
                                      const part_context *context);

#endif
