/* The format's tables: the shapes of the distribution of a sample, and the networks. */
#ifndef TRIAD_PREDICTIVE_COMMON_TABLES_H
#define TRIAD_PREDICTIVE_COMMON_TABLES_H

#include <stdint.h>

enum {
    SHAPES = 4,
    SLOT_BITS = 15,
    SLOTS = 1 << SLOT_BITS,
    ESCAPE_SLOTS = 4,
    SHAPED_SLOTS = SLOTS - ESCAPE_SLOTS,
    MAX_POINT = 4096, /* a shape has points from -MAX_POINT to MAX_POINT, 128 to one unit of scale */
    POINT_STRIDE_BITS = 14,
};

/* The CDF in slots, at (shape << POINT_STRIDE_BITS) + MAX_POINT + point. */
extern uint16_t predictive_shape_cdfs[SHAPES << POINT_STRIDE_BITS];
/* The inverse, at (shape << SLOT_BITS) + slot: MAX_POINT + the first point with more slots than that below it. */
extern uint16_t predictive_inverse_cdfs[(SHAPES << SLOT_BITS) + 1];

/* 2^(13 - i/16), and 2^28 divided by that. */
enum { SHRINK_BITS = 13, STRETCH_BITS = 15 };
static const int32_t SHRINK[16] = {8192, 7845, 7512, 7194, 6889, 6597, 6317, 6049,
                                   5793, 5547, 5312, 5087, 4871, 4664, 4467, 4277};
static const int32_t STRETCH[16] = {32768, 34217, 35734, 37314, 38966, 40691, 42494, 44377,
                                    46338, 48393, 50534, 52769, 55109, 57555, 60093, 62763};

struct network {
    int residual_pairs, sample_pairs; /* of each plane, as inputs of the trunk */
    int trunk_widths[2];              /* the second may be 0 */
    int head_width;
    const int16_t *weights;
};

/* By model kind; the Laplace model's has no weights. */
extern const struct network predictive_networks[];

/* The networks of inter payloads have two hidden layers. */
struct inter_network {
    int widths[2];
    const int16_t *weights[2]; /* for the first plane, and for later ones */
};

extern const struct inter_network predictive_inter_networks[];

#endif
