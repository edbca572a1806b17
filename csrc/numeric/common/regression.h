/* What the regression coder works on, and the predictor of one channel: see "Regression" in spec/numeric.md. */
#ifndef TRIAD_NUMERIC_REGRESSION_H
#define TRIAD_NUMERIC_REGRESSION_H

#include "numeric/common/samples.h"
#include "numeric/numeric.h"

enum { MAX_SOURCES = NUMERIC_MAX_CHANNELS + MAX_REFERENCES, MAX_TAPS = 127, MAX_REACH = 7 };
/* A weight is its mantissa times 2^(WEIGHT_BIAS - a byte). */
enum { WEIGHT_BIAS = 64 };

typedef struct {
    image_view image; /* unsigned integers, or floats */
    bool is_float;
    int dropped_bits; /* the lowest bits of a float, which are all zero */
    hole_list holes;
    const void *references[MAX_REFERENCES];
    int reference_count;
} regression_image;

/* Source 0 is the channel itself. The earlier channels follow, nearest first, and then the references. */
static inline int source_count(const regression_image *r, int channel) { return 1 + channel + r->reference_count; }

typedef struct {
    int source, dy, dx;
    double weight;
} regression_tap;

static inline bool is_serial(const regression_tap *tap) { return tap->source == 0 && tap->dy == 0; }

typedef struct {
    /* The total order of the polynomial that stands in where a tap is missing, or 0; and its vertical share. */
    int edge_order, edge_rows;
    int tap_count, first_serial; /* the taps in the channel's own row come last */
    regression_tap taps[MAX_TAPS];
} regression_predictor;

#endif
