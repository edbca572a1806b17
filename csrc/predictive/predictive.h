/* The `predictive` method: lossless coding of photographs and measurements. spec/predictive.md is normative.
 *
 * A linear predictor, whose weights the encoder fits and sends, predicts each sample from its causal neighbours and
 * from earlier planes. Nearby residuals give a local scale. Together they set a piecewise Laplace CDF, or a small fixed
 * network refines them and picks a tabulated CDF. Sixteen interleaved rANS coders take a row each and advance as a
 * wavefront, so that they run in SIMD lanes.
 *
 * An inter payload (spec/predictive-inter.md) also predicts from references: the same samples in earlier frames. It
 * shares the wavefront, the distributions and the rANS stream; common/inter.h introduces the rest.
 *
 * Images have 8- or 16-bit samples, at most 2^15 pixels a side and 2^24 in all. `target` is a simd_target. */
#ifndef TRIAD_PREDICTIVE_H
#define TRIAD_PREDICTIVE_H

#include <stddef.h>
#include <stdint.h>

#include "common/part.h"

enum { PREDICTIVE_MAX_CHANNELS = 3 };

/* Builds the tables. Call it before anything else here; predictive_decode_part does so itself. */
void predictive_init(void);

/* On success the caller frees *payload. */
triad_status predictive_encode(const image_view *image, int effort, int target, uint8_t **payload, size_t *size);

/* Writes an inter payload. The 0 to MAX_REFERENCES references are laid out as the image is. If they would save less
 * than `least_gain`, a share of the size, it stops after the fit and sets *payload to NULL. Otherwise the caller frees
 * it. */
triad_status predictive_encode_inter(const image_view *image, const void *const *references, int reference_count,
                                     double least_gain, int effort, int target, uint8_t **payload, size_t *size);

triad_status predictive_decode(const uint8_t *payload, size_t size, int target, const image_view *image,
                               const triad_allocator *allocator);

/* A whole payload, of any sample type; with the context's references, of uint8, uint16 or int16. Another method decodes
 * a nested payload by passing a part and a context of its own making. */
part_decoder predictive_decode_part;

/* An inter payload, even with no references. */
part_decoder predictive_decode_inter_part;

#endif
