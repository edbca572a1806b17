/* The parameters in a payload's header: the value table of each channel, and the predictor weights of each plane. */
#ifndef TRIAD_PREDICTIVE_COMMON_PARAMS_H
#define TRIAD_PREDICTIVE_COMMON_PARAMS_H

#include "common/intmath.h"
#include "predictive/predictive.h"

enum {
    MAX_PLANES = PREDICTIVE_MAX_CHANNELS,
    MAX_PAIRS = 10,
    PHASES = 4, /* 2 * (y & 1) + (x & 1) */
    WEIGHT_BITS = 10,
    MIN_PRECISION = 3,
    MAX_SCALE_OFFSET = 127,
};

enum model_kind { MODEL_LAPLACE, MODEL_SMALL_NETWORK, MODEL_LARGE_NETWORK, MODEL_KINDS };

/* Neighbours come in pairs: the one named here, and the one to its left. */
static const struct {
    int8_t dy, dx;
} PAIR_AT[MAX_PAIRS] = {{0, -1}, {-1, 0}, {-1, 2}, {-2, 1}, {-2, -1}, {-1, -2}, {-2, 3}, {0, -3}, {-3, 0}, {-3, 2}};

/* The weights, out of 64, of the nearest residuals in the local scale. */
enum { SCALE_PAIRS = 6, LAPLACE_SCALE_PAIRS = 4 };
static const int16_t SCALE_WEIGHTS[SCALE_PAIRS][2] = {{12, 5}, {12, 6}, {4, 7}, {3, 5}, {3, 2}, {3, 2}};
static const int16_t LAPLACE_SCALE_WEIGHTS[LAPLACE_SCALE_PAIRS][2] = {{14, 7}, {13, 7}, {5, 8}, {4, 6}};

struct channel_params {
    int offset;            /* within a pixel */
    int copy_of;           /* the earlier channel that this one equals, or -1 */
    int count;             /* of entries in the value table */
    uint16_t *value_table; /* the sample that each value stands for, in rising order */
};

struct phase_params {
    int16_t spatial[MAX_PLANES][2 * MAX_PAIRS]; /* for the neighbours in this plane and earlier ones */
    int16_t cross[MAX_PLANES];                  /* for this pixel in earlier planes */
    int scale_offset;
};

struct plane_params {
    const struct channel_params *channel;
    int phased;
    struct phase_params phases[PHASES];
};

struct params {
    const triad_allocator *allocator; /* of these, and of the model made from them */
    image_view image;
    struct channel_params channels[PREDICTIVE_MAX_CHANNELS]; /* in coding order */
    int plane_count;
    struct plane_params planes[MAX_PLANES];
    int model, pairs, precision;
    uint16_t storage[];
};

/* Parameters with no value tables or planes yet, or NULL. The caller frees them. */
struct params *predictive_params_new(const image_view *image, const triad_allocator *allocator);

/* Makes a plane of each channel that is neither constant nor a copy. */
void predictive_list_planes(struct params *params);

/* Sets the weights of the west neighbours, which the others imply. Returns 0 if one does not fit. */
int predictive_complete_weights(struct phase_params *phase, int plane);

/* The orders of the Exp-Golomb codes in the header. */
enum { OFFSET_ORDER = 2 };
static inline int weight_order(const struct params *params) { return params->precision - MIN_PRECISION; }

#endif
