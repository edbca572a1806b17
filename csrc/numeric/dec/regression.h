/* The regression coder's decoder. */
#ifndef TRIAD_NUMERIC_DEC_REGRESSION_H
#define TRIAD_NUMERIC_DEC_REGRESSION_H

#include "common/cursor.h"
#include "entropy/range_coder.h"
#include "numeric/common/regression.h"

typedef struct {
    range_decoder range;
    byte_span bypass;
    uint64_t bypass_position; /* in bits; it goes on counting past the end, where zeros are read */
    bool is_damaged;
} regression_reader;

typedef struct {
    triad_status (*run)(regression_reader *, const regression_image *, int channel, const regression_predictor *,
                        const triad_allocator *);
} channel_decoder;

triad_status regression_decode(byte_span payload, const regression_image *image, const part_context *context);

#endif
