/* The `predictive` method: lossless coding of photographs and measurements. spec/predictive.md is normative.
 *
 * A linear predictor, whose weights the encoder fits and sends, predicts each sample from its causal neighbours and
 * from earlier planes. Nearby residuals give a local scale. Together they set a piecewise Laplace CDF, or a small fixed
 * network refines them and picks a tabulated CDF. Sixteen interleaved rANS coders take a row each and advance as a
 * wavefront, so that they run in SIMD lanes.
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

triad_status predictive_decode(const uint8_t *payload, size_t size, int target, const image_view *image,
                               const triad_allocator *allocator);

/* A whole payload, of any sample type; with the context's references, of uint8, uint16 or int16. Another method decodes
 * a nested payload by passing a part and a context of its own making. */
part_decoder predictive_decode_part;

#endif
