/* Scaling by powers of two, for methods that have no better way: see "Other scales" in spec/container.md. */
#ifndef TRIAD_DECODER_RESAMPLE_H
#define TRIAD_DECODER_RESAMPLE_H

#include "common/part.h"

/* The shape of `image` at a scale, without samples. */
static inline image_view scaled_shape(const image_view *image, int scale_log2) {
    return (image_view){NULL, (int)scaled_side((uint64_t)image->width, scale_log2),
                        (int)scaled_side((uint64_t)image->height, scale_log2), image->channels, image->sample_bytes};
}

/* Fills `to`, which has the scaled shape of `from`. Enlarging repeats pixels, and reducing takes the means of squares.
 */
void resample(const image_view *from, triad_sample_type type, int scale_log2, void *to);

#endif
