/* The `numeric` method: lossless coding of every sample type. spec/numeric.md is normative.
 *
 * A mapping turns samples into small unsigned integers, the indices:
 *
 *     sample  <- form ->  ordinal  <- stride or table ->  index  <-  graphics, predictive, adaptive or regression
 *
 * The form is the samples' own order, the levels of the near-lossless quantiser, or a uniform grid. The few values
 * that fit no form, such as NaN, are holes, and take the first indices. References go through the same mapping.
 *
 * Indices with references are an inter payload when `predictive` codes them. Those without may be one too, since its
 * model is the stronger. `adaptive` takes no references, and its holes lie in a mask.
 *
 * Regression is this method's own coder, for indices of any width and for floats as they are. It predicts in binary64
 * by weights that the encoder fits, and steps around holes. The taps of earlier rows and of other planes run in SIMD
 * lanes along a row; only those of the row itself, and the range coder, are serial. */
#ifndef TRIAD_NUMERIC_H
#define TRIAD_NUMERIC_H

#include "common/part.h"

enum { NUMERIC_MAX_CHANNELS = 3, NUMERIC_MAX_HOLES = 15, NUMERIC_MAX_TABLE = 1 << 16, NUMERIC_TABLE_WIDTH = 256 };

/* Samples, as their bits, that are coded apart from the others. */
typedef struct {
    int count;
    uint64_t bits[NUMERIC_MAX_HOLES];
} hole_list;

/* From 1 for a hole, and otherwise 0. */
static inline int hole_number(const hole_list *holes, uint64_t bits) {
    for (int i = 0; i < holes->count; i++)
        if (holes->bits[i] == bits)
            return i + 1;
    return 0;
}

part_decoder numeric_decode_part;

#endif
