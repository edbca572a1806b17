/* The work of an inter payload that can be done in raster order, ahead of the wavefront. */
#ifndef TRIAD_PREDICTIVE_COMMON_GUIDES_H
#define TRIAD_PREDICTIVE_COMMON_GUIDES_H

#include "predictive/common/inter.h"
#include "simd/target.h"

/* What the guides tell about a pixel. All words but the first are pairs of 16 bits. */
enum {
    SIDE_SUM,       /* the guides' part of the linear prediction */
    SIDE_HINTS,     /* both hints */
    SIDE_AROUND,    /* their activity around the pixel */
    SIDE_CAUSAL,    /* their activity among its causal neighbours */
    SIDE_REFERENCE, /* the first reference, and -1 if the pixel is skipped */
    SIDE_SAMPLE,    /* only for the encoder: the entry of the plane itself */
    SIDE_WORDS,
};
enum { MAX_HINT = 2047, ACTIVITY_BITS = 4 };

typedef int32_t side_step[SIDE_WORDS][LANES];

/* Rows are worked on in chunks of so many pixels, which may spill past the batch. */
enum { ROW_CHUNK = 32 };
typedef int32_t lane_words[LANES][BATCH + ROW_CHUNK];

struct side_batch {
    CACHE_ALIGNED side_step steps[BATCH];
    lane_words by_lane[SIDE_WORDS];
};

/* For each step and lane, the entry of the working plane, then the residual. */
typedef int16_t result_batch[BATCH][LANES][2];

typedef int16_t motion_block[MOTION_BLOCK][MOTION_BLOCK];

struct plane_kernels {
    /* Maps a plane's channel of the image, or of a reference, into a working plane. `flip` is XORed with each sample.
     */
    void (*load)(struct inter_params *inter, int plane, const void *samples, unsigned flip, int16_t *to);
    /* The block at (x, y) of a working plane, displaced. It does not use the margins. */
    void (*displace)(const struct inter_params *inter, const int16_t *from, int x, int y, struct motion_vector vector,
                     motion_block to);
    /* Loads a reference of a plane, with its motion and margins. */
    void (*load_reference)(struct inter_params *inter, int plane, int reference, const void *samples, unsigned flip);
    /* Fills the margins of a working plane as the wavefront pads its neighbours. */
    void (*pad)(const struct inter_params *inter, int16_t *plane);
};

struct side_kernels {
    /* Must come before a plane's first batch. */
    void (*find_hints)(struct inter_params *inter, int plane);
    /* Fills the first `words` of the batch that starts at `step`. It must be zeroed before a plane's first.
     * Entries outside the image mean nothing. */
    void (*load_batch)(const struct inter_params *inter, int plane, int step, int words, struct side_batch *batch);
    /* Keeps what later planes need of a batch: its residuals, and its samples unless the plane `is_known`. */
    void (*store_batch)(struct inter_params *inter, int plane, int step, bool is_known, result_batch batch);
};

SIMD_DECLARE(struct plane_kernels, predictive_planes);
SIMD_DECLARE(struct side_kernels, predictive_side);

#endif
