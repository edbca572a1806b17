/* From coefficients to pixels, with the arithmetic of libjpeg: its accurate integer IDCT, its "fancy" upsampling and
 * its colour conversion. */
#ifndef TRIAD_JPEG_DEC_PIXELS_H
#define TRIAD_JPEG_DEC_PIXELS_H

#include "jpeg/common/image.h"
#include "jpeg/common/records.h"
#include "simd/target.h"

/* Without its right and bottom edges. */
typedef struct {
    int left, top, right, bottom;
} jpeg_box;

/* Some of a component's samples. */
typedef struct {
    uint8_t *samples; /* the top left one of the box */
    size_t stride;
    jpeg_box box;
} jpeg_window;

/* The directions in which a component is interpolated. In any other its samples are repeated. */
typedef struct {
    bool across, down;
} jpeg_filter;

static inline jpeg_filter jpeg_filter_of(const jpeg_image *image, const jpeg_component *c) {
    bool is_half_width = 16 * c->h == image->mcu_width, is_half_height = 16 * c->v == image->mcu_height;
    bool across = is_half_width && c->width > 2 && (is_half_height || 8 * c->v == image->mcu_height);
    return (jpeg_filter){across, is_half_height && (across || 8 * c->h == image->mcu_width)};
}

typedef struct {
    /* Writes 8 rows of 8 samples for each block. */
    void (*inverse_dct)(const jpeg_plane *plane, uint8_t *samples, size_t stride);
    /* Writes the packed pixels of `box`. Each component's window must hold the samples that those depend on: beyond
     * its edges they are repeated, as at the edges of the image. */
    void (*paint)(const jpeg_image *image, jpeg_colours colours, const jpeg_window *windows, jpeg_box box,
                  uint8_t *pixels);
} jpeg_pixel_kernels;
SIMD_DECLARE(jpeg_pixel_kernels, jpeg_pixel_kernel);

#endif
