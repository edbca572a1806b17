/* The adaptive method, as its callers see it. spec/adaptive.md is normative. */
#ifndef TRIAD_ADAPTIVE_H
#define TRIAD_ADAPTIVE_H

#include <stddef.h>
#include <stdint.h>

#include "common/image.h"
#include "common/status.h"

#define ADAPTIVE_MAX_PLANES 4

/* How much an error matters at a place: `floor`, plus a share for each scale that fades as the detail there grows. */
typedef struct {
    float floor, fine, middle, coarse;
    float fine_knee, knee; /* the variances, in 8-bit levels, that halve a share */
    float from_luma;       /* how much of the first plane's variance hides errors in the others */
    float dark;            /* how much more the shadows matter */
} adaptive_masking;

/* What the encoder is asked for, beyond what the header says. */
typedef struct {
    int effort;                                                /* from 1 to 3 */
    float to_planes[ADAPTIVE_MAX_PLANES][ADAPTIVE_MAX_PLANES]; /* the inverse of the header's matrix */
    float level[ADAPTIVE_MAX_PLANES];                          /* one unit of each plane, in 8-bit levels */
    float error_bits[ADAPTIVE_MAX_PLANES];                     /* the bits that an error of one step is worth */
    adaptive_masking masking[2];                               /* for the first plane, and for the rest */
} adaptive_goal;

/* Where the encoder reports what it coded, in rows that start with one of these numbers:
 *   0  a symbol: context, value
 *   1  a flag: context, value
 *   2  a level: class of diagonal, steps, quantiser, and the inputs of its scale
 *   3  a block: layer, mode, x, y, width, height, and the restoration network's step and density */
#define ADAPTIVE_TRACE_WIDTH 15
typedef struct {
    int32_t *rows;
    size_t count, capacity;
    int has_symbols; /* otherwise it is told only of blocks */
} adaptive_trace;

/* Fills the tables that all tiles share. Call it once, before the rest. */
void adaptive_init(void);

/* Fills the tables that only the encoder needs. Call it once, after adaptive_init. */
void adaptive_encoder_init(void);

/* Decodes at 1 / 2^reduction of the size, for a reduction from 0 to 3. */
triad_status adaptive_decode(int level, const uint8_t *payload, size_t size, image_view out, int reduction);

/* The payload starts with `header`, and is the caller's to free. `trace` may be NULL. */
triad_status adaptive_encode(int level, image_view in, const uint8_t *header, size_t header_size,
                             const adaptive_goal *goal, adaptive_trace *trace, uint8_t **payload, size_t *size);

#endif
