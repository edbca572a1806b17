/* Where a frame differs from the one before, and how it has moved. */
#ifndef TRIAD_GRAPHICS_ENC_CHANGES_H
#define TRIAD_GRAPHICS_ENC_CHANGES_H

#include "common/image.h"

typedef struct {
    int left, top, right, bottom;
} changed_box;

/* The least rectangle that holds every pixel that differs, bit for bit. Its bottom is 0 if there is none. */
changed_box graphics_changed_box(const image_view *image, const uint8_t *before);

typedef struct {
    int dx, dy;
} displacement;

/* The displacement by which a good part of the image repeats `before` exactly, as after scrolling; or none. */
displacement graphics_find_motion(const image_view *image, const uint8_t *before);

#endif
