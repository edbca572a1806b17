/* The header of a payload: how channels become planes of levels, and how those are predicted. */
#ifndef TRIAD_PREDICTIVE_COMMON_PARAMS_H
#define TRIAD_PREDICTIVE_COMMON_PARAMS_H

#include "common/intmath.h"
#include "predictive/predictive.h"

enum {
    MAX_PLANES = PREDICTIVE_MAX_CHANNELS,
    MAX_PAIRS = 10,
    PHASES = 4, /* 2 * (y & 1) + (x & 1) */
    WEIGHT_BITS = 10,
    LEAST_PRECISION = 3,
    MAX_SCALE_OFFSET = 127,
};

enum model_kind { MODEL_PLAIN, MODEL_SMALL_NETWORK, MODEL_LARGE_NETWORK, MODEL_KINDS };

/* Neighbours come in pairs: the one named here, and the one to its left. */
static const struct {
    int8_t dy, dx;
} PAIR_AT[MAX_PAIRS] = {{0, -1}, {-1, 0}, {-1, 2}, {-2, 1}, {-2, -1}, {-1, -2}, {-2, 3}, {0, -3}, {-3, 0}, {-3, 2}};

/* The weights, out of 64, of the nearest residuals in the estimate of the next one's size. */
enum { SPREAD_PAIRS = 6, PLAIN_SPREAD_PAIRS = 4 };
static const int16_t SPREAD_WEIGHTS[SPREAD_PAIRS][2] = {{12, 5}, {12, 6}, {4, 7}, {3, 5}, {3, 2}, {3, 2}};
static const int16_t PLAIN_SPREAD_WEIGHTS[PLAIN_SPREAD_PAIRS][2] = {{14, 7}, {13, 7}, {5, 8}, {4, 6}};

struct channel_plan {
    int offset;       /* within a pixel */
    int copy_of;      /* the earlier channel that this one equals, or -1 */
    int count;        /* of levels */
    uint16_t *values; /* of each level, rising */
};

struct phase_plan {
    int16_t near[MAX_PLANES][2 * MAX_PAIRS]; /* for the neighbours in this plane and earlier ones */
    int16_t here[MAX_PLANES];                /* for this pixel in earlier planes */
    int scale_offset;
};

struct plane_plan {
    const struct channel_plan *channel;
    int phased;
    struct phase_plan phases[PHASES];
};

struct plan {
    image_view raster;
    struct channel_plan channels[PREDICTIVE_MAX_CHANNELS]; /* in coding order */
    int plane_count;
    struct plane_plan planes[MAX_PLANES];
    int model, pairs, precision;
    uint16_t storage[];
};

/* A plan without levels or planes, or NULL. The caller frees it. */
struct plan *plan_new(const image_view *raster);

/* Makes a plane of each channel that is neither constant nor a copy. */
void plan_list_planes(struct plan *plan);

/* Sets the weights of the west neighbours, which the others imply. Returns 0 if one does not fit. */
int plan_complete_weights(struct phase_plan *phase, int plane);

/* The orders of the Exp-Golomb codes in the header. */
enum { OFFSET_ORDER = 2 };
static inline int weight_order(const struct plan *plan) { return plan->precision - LEAST_PRECISION; }

#endif
