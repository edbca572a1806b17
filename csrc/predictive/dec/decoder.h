/* The decoder's stages. */
#ifndef TRIAD_PREDICTIVE_DEC_DECODER_H
#define TRIAD_PREDICTIVE_DEC_DECODER_H

#include "predictive/common/inter.h"
#include "simd/target.h"

/* Returns the header's size, or 0 if it is invalid. */
size_t predictive_read_header(struct params *params, const uint8_t *from, size_t size);

/* Stores the batch that starts at `step` in the image. */
void predictive_store_batch(const struct params *params, int step, value_batch batch);

struct stream_decoder {
    triad_status (*decode)(const struct params *params, const uint8_t *stream, size_t size);
};

SIMD_DECLARE(struct stream_decoder, predictive_decoder);

/* Also allocates the working planes, if there is a plane. Sets *header_size on success. */
triad_status predictive_read_inter_header(struct inter_params *inter, const uint8_t *from, size_t size,
                                          size_t *header_size);

/* `flip` is XORed with each sample of the references. */
triad_status predictive_decode_inter(const uint8_t *payload, size_t size, const image_view *image, unsigned flip,
                                     const part_context *context);

/* Decodes every plane into the image. */
typedef triad_status (*inter_decoder)(struct inter_params *inter, const uint8_t *stream, size_t size);

SIMD_DECLARE(inter_decoder, predictive_inter_decoder);

#endif
