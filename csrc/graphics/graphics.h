/* The `graphics` method: exact coding of screenshots, plots, text and masks. spec/graphics.md is normative. */
#ifndef TRIAD_GRAPHICS_H
#define TRIAD_GRAPHICS_H

#include <stddef.h>
#include <stdint.h>

#define GRAPHICS_MAX_SIDE (1 << 15)
#define GRAPHICS_MAX_PIXELS (1 << 24)
#define GRAPHICS_MAX_CHANNELS 4

typedef enum { GRAPHICS_OK, GRAPHICS_NO_MEMORY, GRAPHICS_NO_ROOM, GRAPHICS_INVALID } graphics_status;

/* Packed pixels, within the limits above, of little-endian samples of 1, 2 or 4 bytes. */
typedef struct {
    uint8_t *bytes;
    int width, height, channels, sample_bytes;
} graphics_picture;

/* `size` is the room in `payload` before the call, and the bytes used after it. The encoder gives up as soon as it
 * runs out of room. Effort is 1, 2 or 3. */
graphics_status graphics_encode(const graphics_picture *picture, int effort, int level, uint8_t *payload, size_t *size);

graphics_status graphics_decode(const uint8_t *payload, size_t size, int level, const graphics_picture *picture);

#endif
