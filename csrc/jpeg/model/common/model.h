/* The model's state while it codes a plane. */
#ifndef TRIAD_JPEG_MODEL_COMMON_MODEL_H
#define TRIAD_JPEG_MODEL_COMMON_MODEL_H

#include "common/memory.h"
#include "jpeg/model/coefficients.h"
#include "jpeg/model/common/distribution.h"

/* A residual is a coefficient's distance from its centre, in 16ths of a step. */
enum { RESIDUAL_BITS = 4, MAX_RESIDUAL = 2047, MAX_STEP = 255 };

/* The pairs that sum a block up. Later planes see the first OUTLINE_WORDS of them. */
enum {
    LENGTH_WORD,      /* its length, and the running average of lengths */
    RESIDUAL_WORD,    /* the residual of DC, and the running sum of its residuals */
    ACTIVITY_WORD,    /* the number of non-zero coefficients, and its running average */
    BOTTOM_EDGE_WORD, /* the low and the high frequencies along its bottom border */
    RIGHT_EDGE_WORD,
    HISTOGRAM_WORD,                         /* two words: the running shares of lengths 0 to 3 */
    SURROUNDINGS_WORD = HISTOGRAM_WORD + 2, /* an input for its own coefficients */
    SUMMARY_WORDS,
    OUTLINE_WORDS = 2
};

/* Sums for the regression of a plane on its two guides, and the guides' values at the far borders. */
enum {
    CROSS_0,
    CROSS_1,
    SQUARE_0,
    SQUARE_1,
    OWN_SQUARE,
    SUMS,
    GUIDES_BOTTOM = SUMS,
    GUIDES_RIGHT,
    REGRESSION_WORDS = 8
};

/* What a block leaves for the blocks below it and to its right. */
struct record {
    uint16_t averages[POSITIONS]; /* running averages of residuals, times 4 */
    uint32_t borders[8];          /* by frequency along them, the values at the bottom and at the right */
    uint32_t summary[SUMMARY_WORDS];
    uint32_t regression[REGRESSION_WORDS];
};

/* Up to LANES blocks of a wavefront. A missing neighbour is replaced by the other, and spare lanes get spare memory. */
struct group {
    int count;
    int x[LANES], y[LANES];
    void *own[LANES], *above[LANES], *left[LANES]; /* records */
    int16_t *blocks[LANES];
    lane_ints has_above, has_left, lengths;
};

/* What has been seen at one position of the plane. */
enum { TALLY_WORDS = 4 };
struct statistics {
    vu16 tallies[TALLY_WORDS]; /* since the last refresh, spread over a vector's lanes */
    int pending, count, totals[2 * TALLY_WORDS];
};

/* What a position's quantiser step gives. All but the first two are pairs. */
struct step {
    int size, reciprocal;
    uint32_t sizes, log_origins, factors;
    uint32_t down, across; /* what a dequantised coefficient adds to `columns` and to `rows` */
};

/* An earlier plane, from which this one is predicted. */
struct guide {
    const jpeg_plane *plane; /* or NULL */
    uint32_t (*outlines)[OUTLINE_WORDS];
    int x_ratio, y_ratio; /* its blocks to one of ours, or 0 if its coefficients are of no use */
    int16_t factors[64];  /* dequantise, with 3 bits of fraction */
};

/* The blocks of a group, transposed. */
struct contexts {
    lane_pairs residuals[POSITIONS + 1]; /* its own so far, and what the neighbours add to its averages */
    lane_pairs averages[POSITIONS / 2];  /* as in its record */
    lane_pairs guides[64];               /* in natural order */
    /* The gap that the uncoded coefficients must fill to continue the neighbour, and the value at the far border. */
    lane_pairs columns[9], rows[9];
    lane_pairs has_neighbours;
    lane_pairs running_residuals, running_guides;
    lane_pairs summary[SUMMARY_WORDS];
    lane_ints non_zeros, beyond, sums[SUMS];
    lane_pairs regression[REGRESSION_WORDS], slopes[2], correlations[2]; /* its own, then the neighbours' */
};

struct model {
    struct contexts contexts;
    lane_pairs inputs[MAX_PAIRS], outputs[MAX_OUTPUTS / 2];
    lane_pairs predictions[3];  /* which the network's gates weigh */
    lane_ints origins, offsets; /* the first guess at DC, in whole steps and the rest */
    struct group group;
    struct predictor predictors[POSITIONS + 1];
    struct statistics statistics[POSITIONS];
    struct step steps[POSITIONS];
    const jpeg_plane *plane;
    bool is_tallied; /* the current wavefront */
    struct guide guides[2];
    const struct network_set *network_sets;
    struct record *records[2]; /* of the even and the odd wavefronts, by row */
    struct record blank, spare;
    int16_t spare_block[64];
    uint32_t (*outlines[JPEG_MAX_PLANES])[OUTLINE_WORDS];
    uint8_t *lengths; /* by row */
    uint16_t *order;
    void *memory;
};

static inline struct model *lay_out_model(arena *a, const jpeg_plane *planes, int count) {
    struct model *model = arena_take(a, sizeof *model, true);
    size_t rows = 0;
    for (int p = 0; p < count; p++) {
        size_t blocks = p + 1 < count ? (size_t)planes[p].rows * (size_t)planes[p].columns : 0;
        void *outlines = arena_take(a, blocks * sizeof *model->outlines[p], false);
        if (model)
            model->outlines[p] = outlines;
        rows = (size_t)max_int((int)rows, planes[p].rows);
    }
    struct record *records = arena_take(a, 2 * rows * sizeof *records, false);
    uint8_t *lengths = arena_take(a, rows, false);
    uint16_t *order = arena_take(a, rows * sizeof *order, false);
    if (model) {
        model->records[0] = records;
        model->records[1] = records + rows;
        model->lengths = lengths;
        model->order = order;
    }
    return model;
}

/* Or NULL. The caller frees its `memory`. */
static inline struct model *model_new(const jpeg_plane *planes, int count, const triad_allocator *allocator) {
    arena a = {0};
    lay_out_model(&a, planes, count);
    if (!arena_allocate(allocator, &a))
        return NULL;
    struct model *model = lay_out_model(&a, planes, count);
    model->memory = a.memory;
    model->network_sets = jpeg_network_sets;
    return model;
}

ALWAYS_INLINE int step_size(const jpeg_plane *plane, int natural) {
    return clamp_int(plane->steps[natural], 1, MAX_STEP);
}

/* The input for a pair of residuals, or of sums of them. */
ALWAYS_INLINE vu16 residual_input(vu16 pair) { return logs_of(pair + 4, 5 * OCTAVE); }

/* What a coefficient adds to the value at the block's top or left border. Odd frequencies are negated at
 * the far border. */
static const int16_t BORDER_VALUES[8] = {16384, 24109, 26423, 28780, 29491, 27112, 20976, 11478};

#endif
