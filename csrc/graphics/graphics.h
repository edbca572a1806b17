/* The `graphics` method: lossless coding of screenshots, plots, text and masks. spec/graphics.md is normative.
 *
 * Each row declares block copies, which are rectangles that repeat earlier pixels. The pixels between them go in runs,
 * or singly: predicted from a hash of their neighbours, picked from a few candidate colours, or coded as a residual
 * from the median predictor, with colour differences and a colour cache for RGB. An adaptive range coder codes every
 * value, under the mean of two CDFs in the fast profile and by logistic mixing of eight contexts in the mixed
 * profile.
 *
 * With references, block copies may come from earlier frames, the pixel of the frame before is a second prediction and
 * a context, and the models are first primed on rows of that frame. */
#ifndef TRIAD_GRAPHICS_H
#define TRIAD_GRAPHICS_H

#include <stddef.h>
#include <stdint.h>

#include "common/part.h"

#define GRAPHICS_MAX_SIDE (1 << 15)
#define GRAPHICS_MAX_PIXELS (1 << 24)
#define GRAPHICS_MAX_CHANNELS 4

/* Earlier frames, the nearest first, each laid out like the image. */
typedef struct {
    const void *samples[MAX_REFERENCES];
    int count;
} graphics_references;

/* Images are within the limits above, with samples of 1, 2, 4 or 8 bytes. *size is the capacity of `payload` before the
 * call, and the bytes used after it. The encoder stops as soon as the payload is full. Effort is 1, 2 or 3, and
 * `target` is a simd_target. */
triad_status graphics_encode(const image_view *image, graphics_references references, int effort, int target,
                             uint8_t *payload, size_t *size);

triad_status graphics_decode(const uint8_t *payload, size_t size, int target, const image_view *image,
                             graphics_references references, const triad_allocator *allocator);

/* Also for a payload that another method nests: give it a part and a context with that payload's samples and
 * references. */
part_decoder graphics_decode_part;

#endif
