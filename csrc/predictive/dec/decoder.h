/* The decoder's stages. */
#ifndef TRIAD_PREDICTIVE_DEC_DECODER_H
#define TRIAD_PREDICTIVE_DEC_DECODER_H

#include "predictive/common/wavefront.h"
#include "simd/target.h"

/* Returns the header's size, or 0 if it is invalid. */
size_t predictive_read_header(struct params *params, const uint8_t *from, size_t size);

/* Stores the batch that starts at `step` in the image. */
void predictive_store_batch(const struct params *params, int step, value_batch batch);

struct stream_decoder {
    triad_status (*decode)(const struct params *params, const uint8_t *stream, size_t size);
};

SIMD_DECLARE(struct stream_decoder, predictive_decoder);

#endif
