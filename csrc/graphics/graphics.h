/* The `graphics` method: exact coding of screenshots, plots, text and masks. spec/graphics.md is normative. */
#ifndef TRIAD_GRAPHICS_H
#define TRIAD_GRAPHICS_H

#include <stddef.h>
#include <stdint.h>

#include "common/image.h"
#include "common/status.h"

#define GRAPHICS_MAX_SIDE (1 << 15)
#define GRAPHICS_MAX_PIXELS (1 << 24)
#define GRAPHICS_MAX_CHANNELS 4

/* `size` is the room in `payload` before the call, and the bytes used after it. The encoder gives up as soon as it
 * runs out of room. Effort is 1, 2 or 3. */
triad_status graphics_encode(const image_view *picture, int effort, int level, uint8_t *payload, size_t *size);

triad_status graphics_decode(const uint8_t *payload, size_t size, int level, const image_view *picture);

#endif
