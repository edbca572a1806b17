/* A plane is a picture of 1 to 4 bytes a pixel: what the engine codes. */
#ifndef TRIAD_GRAPHICS_COMMON_PLANE_H
#define TRIAD_GRAPHICS_COMMON_PLANE_H

#include "entropy/range_coder.h"
#include "graphics/graphics.h"

#define PLANE_MAX_DEPTH 4

typedef struct {
    uint8_t *bytes;
    int width, height, depth;
    bool tinted; /* the first three bytes are red, green and blue, or behave like them */
} plane;

static inline uint8_t *plane_pixel(const plane *p, int x, int y) {
    return p->bytes + ((ptrdiff_t)y * p->width + x) * p->depth;
}

/* `mixed` chooses the slow profile, which mixes eight models where the fast one averages two. */
typedef struct {
    triad_status (*run)(range_encoder *io, const plane *p, bool mixed, int effort);
} plane_encoder;

typedef struct {
    triad_status (*run)(range_decoder *io, const plane *p, bool mixed);
} plane_decoder;

#endif
