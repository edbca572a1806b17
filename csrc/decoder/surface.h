/* Samples at any strides: the host's output, or some of a tile. */
#ifndef TRIAD_DECODER_SURFACE_H
#define TRIAD_DECODER_SURFACE_H

#include "common/image.h"
#include "common/status.h"

typedef struct {
    uint8_t *origin; /* the first sample of the top left pixel */
    uint32_t width, height, channels, sample_bytes;
    ptrdiff_t row_stride, pixel_stride, channel_stride;
    bool swaps_bytes;
} surface;

/* Refuses an output whose samples do not all lie within its buffer. */
triad_status surface_of_output(const triad_output *output, const triad_layout *layout, surface *s, triad_error *error);

surface surface_of_image(const image_view *image);

surface crop_surface(surface s, triad_rect rect);
surface select_channels(surface s, uint32_t first, uint32_t count);

/* Whether it is laid out as an image_view, so that a method can decode straight into it. */
bool is_packed(const surface *s);

/* Writes `count` packed pixels from column `x` of row `y` on. */
void store_pixels(const surface *s, uint32_t x, uint32_t y, const uint8_t *pixels, uint32_t count);

/* Fills it from packed rows that start `pitch` bytes apart. */
void store_rows(const surface *s, const uint8_t *rows, size_t pitch);

/* Packs some of an image_view: the channels of a pixel must be adjacent, and little-endian. */
void load_rows(const surface *s, uint8_t *rows);

void clear_surface(const surface *s);

#endif
