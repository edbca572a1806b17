/* The `bilevel` method: lossless coding of scans, halftones and masks with two values. spec/bilevel.md is normative.
 *
 * Where the rows above are blank or solid, pixels go in runs. Every other pixel is range coded under a logistic model:
 * each of a few templates selects an adaptive weight, and the sum of the weights is the logit of ink.
 *
 * A payload may also place glyphs. A glyph is the running mean of the rectangles where it has been placed, so it
 * converges on the letter without the scanner's noise. The placed glyphs form a guide, which more templates look at. */
#ifndef TRIAD_BILEVEL_H
#define TRIAD_BILEVEL_H

#include <stdbool.h>

#include "common/part.h"

#define BILEVEL_MAX_SIDE (1 << 15)
#define BILEVEL_MAX_PIXELS (1 << 24)

/* Images have one channel and are within the limits above. This is false if there are more than two values. Otherwise
 * `values` gets the bytes of the commoner one, the background, and of the other, the ink; a flat image's twice. */
bool bilevel_find_values(const image_view *image, uint64_t values[2]);

/* *size is the capacity of `payload` before the call, and the bytes used after it. The encoder stops as soon as the
 * payload is full. The guided profile is smaller for text, and slower. `target` is a simd_target. */
triad_status bilevel_encode(const image_view *image, const uint64_t values[2], bool is_guided, int target,
                            uint8_t *payload, size_t *size);

triad_status bilevel_decode(const uint8_t *payload, size_t size, int target, const image_view *image,
                            const triad_allocator *allocator);

part_decoder bilevel_decode_part;

#endif
