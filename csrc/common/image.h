/* The pixels that an engine reads or writes. */
#ifndef TRIAD_COMMON_IMAGE_H
#define TRIAD_COMMON_IMAGE_H

#include <stddef.h>
#include <stdint.h>

#include "common/compiler.h"

/* Interleaved, unsigned, little-endian samples, with no padding between rows. It does not own them. */
typedef struct {
    void *samples;
    int width, height, channels, sample_bytes;
} image_view;

static inline int bit_depth(const image_view *image) { return 8 * image->sample_bytes; }
static inline uint8_t *image_bytes(const image_view *image) { return image->samples; }
static inline size_t pixel_bytes(const image_view *image) { return (size_t)image->channels * image->sample_bytes; }
static inline size_t pixel_count(const image_view *image) { return (size_t)image->width * (size_t)image->height; }
static inline size_t sample_count(const image_view *image) { return pixel_count(image) * (size_t)image->channels; }
static inline size_t row_bytes(const image_view *image) { return (size_t)image->width * pixel_bytes(image); }
static inline size_t image_size(const image_view *image) { return pixel_count(image) * pixel_bytes(image); }

/* For a `depth` of 8 or 16 bits, which hot loops pass as a constant. */
ALWAYS_INLINE unsigned sample_at(const void *samples, int depth, size_t index) {
    return depth == 8 ? ((const uint8_t *)samples)[index] : ((const uint16_t *)samples)[index];
}

ALWAYS_INLINE void set_sample(void *samples, int depth, size_t index, unsigned value) {
    if (depth == 8)
        ((uint8_t *)samples)[index] = (uint8_t)value;
    else
        ((uint16_t *)samples)[index] = (uint16_t)value;
}

#endif
