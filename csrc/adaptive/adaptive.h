/* The `adaptive` method: a lossy block transform codec. spec/adaptive.md is normative.
 *
 * A tile is cut into 64x64 superblocks, each with a luma tree and a chroma tree of binary and ternary splits. A leaf
 * block has intra prediction (planar, DC or one of 32 angles, plus chroma from luma), a DCT or DST of its residual, and
 * trellis-coded quantisation at its own quantiser offset. rANS codes the symbols: side information under adaptive CDFs,
 * coefficients under fixed CDFs chosen by the nearby magnitudes. After the last block, the decoder corrects the tile's
 * seams, deblocks, and runs a small restoration network on luma.
 *
 * The encoder chooses partitions from cost estimates on the source, then modes and coefficients by RDO and RDOQ. */
#ifndef TRIAD_ADAPTIVE_H
#define TRIAD_ADAPTIVE_H

#include <stddef.h>
#include <stdint.h>

#include "common/part.h"

#define ADAPTIVE_MAX_PLANES 4

/* The perceptual weight of an error: `floor`, plus a term for each of three spatial scales that falls as the local
 * variance at that scale grows. */
typedef struct {
    float floor, fine, middle, coarse;
    float fine_knee, knee; /* the variances, in 8-bit sample values, that halve a term */
    float luma_masking;    /* how much of luma's variance masks errors in chroma */
    float dark;            /* the extra weight of dark areas */
    float edge, edge_knee; /* a term for an edge beside a flat ground, where ringing shows */
} adaptive_masking;

/* The encoder's settings, beyond those in the header. */
typedef struct {
    int effort;                                                /* from 1 to 3 */
    float to_planes[ADAPTIVE_MAX_PLANES][ADAPTIVE_MAX_PLANES]; /* the inverse of the header's matrix */
    float plane_unit[ADAPTIVE_MAX_PLANES];                     /* one unit of each plane, in 8-bit sample values */
    float inverse_lambda[ADAPTIVE_MAX_PLANES];                 /* the bits that a squared error of one step is worth */
    adaptive_masking masking[2];                               /* for luma, and for chroma */
} adaptive_goal;

/* A log of what the encoder coded, for training and analysis. Each row starts with its kind:
 *   0  a symbol: context, value
 *   1  a flag: context, value
 *   2  a coefficient: diagonal class, magnitude, quantiser, and the inputs of its scale
 *   3  a block: tree, mode, x, y, width, height, and the restoration network's step and density */
#define ADAPTIVE_TRACE_WIDTH 15
typedef struct {
    int32_t *rows;
    size_t count, capacity;
    int has_symbols; /* otherwise only blocks are logged */
} adaptive_trace;

/* Fills the tables that all tiles share. Call it before the rest; adaptive_decode_part does so itself. */
void adaptive_init(void);

/* Fills the tables that only the encoder needs. Call it once, after adaptive_init. */
void adaptive_encoder_init(void);

/* Decodes at 1 / 2^reduction of the size, for a reduction from 0 to 3. The width and height in `out` are the tile's
 * own, even if its samples are reduced. `target` is a simd_target. */
triad_status adaptive_decode(int target, const uint8_t *payload, size_t size, image_view out, int reduction,
                             const triad_allocator *allocator);

/* A whole payload, with its preview. */
part_decoder adaptive_decode_part;

/* The payload starts with `header`, and is the caller's to free. `trace` may be NULL. */
triad_status adaptive_encode(int target, image_view in, const uint8_t *header, size_t header_size,
                             const adaptive_goal *goal, adaptive_trace *trace, uint8_t **payload, size_t *size);

/* Codes nothing, and so takes a fraction of the time. `costs` starts as zeros, one for each square of ADAPTIVE_CELL
 * pixels, and receives rough RD costs in bits. */
#define ADAPTIVE_CELL 8
triad_status adaptive_estimate(int target, image_view in, const uint8_t *header, size_t header_size,
                               const adaptive_goal *goal, float *costs);

#endif
