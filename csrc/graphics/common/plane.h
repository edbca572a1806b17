/* A plane is an image of 1 to 4 bytes per pixel: the unit that the engine codes. */
#ifndef TRIAD_GRAPHICS_COMMON_PLANE_H
#define TRIAD_GRAPHICS_COMMON_PLANE_H

#include "entropy/range_coder.h"
#include "graphics/graphics.h"

#define PLANE_MAX_DEPTH 4

typedef struct {
    uint8_t *bytes;
    int width, height, depth;
    bool has_rgb; /* the first three bytes are red, green and blue, or behave like them */
    const uint8_t *references[MAX_REFERENCES];
    int reference_count;
} plane;

typedef struct {
    int top, count;
} row_range;

static inline uint8_t *plane_pixel(const plane *p, int x, int y) {
    return p->bytes + ((ptrdiff_t)y * p->width + x) * p->depth;
}

/* A pixel of the frame `back` frames before: of the plane itself, or of reference `back - 1`. */
static inline const uint8_t *source_pixel(const plane *p, int back, int x, int y) {
    return (back ? p->references[back - 1] : p->bytes) + ((ptrdiff_t)y * p->width + x) * p->depth;
}

/* The entry points for each SIMD target. There is no AVX-512 build: the engine is mostly scalar, and AVX-512 would
 * lower the clock by more than its wider scans save. `mixed` chooses the mixed profile over the fast one. */
typedef struct {
    triad_status (*run)(range_encoder *io, const plane *p, bool mixed, int effort);
} plane_encoder;

typedef struct {
    triad_status (*run)(range_decoder *io, const plane *p, bool mixed, const triad_allocator *allocator);
} plane_decoder;

#endif
