/* Planes of 16-bit pixels, square blocks of them, and the eight symmetries of a square. */
#ifndef TRIAD_QUADTREE_COMMON_PLANE_H
#define TRIAD_QUADTREE_COMMON_PLANE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "common/intmath.h"
#include "common/status.h"

#define PIXEL_LIMIT 8191

/* Calls an inline function whose last argument is a block's level, so that each small size gets its own loops. */
#define FOR_LEVEL(level, function, ...)                                                                                \
    ((level) == 1   ? function(__VA_ARGS__, 1)                                                                         \
     : (level) == 2 ? function(__VA_ARGS__, 2)                                                                         \
     : (level) == 3 ? function(__VA_ARGS__, 3)                                                                         \
     : (level) == 4 ? function(__VA_ARGS__, 4)                                                                         \
                    : function(__VA_ARGS__, level))

typedef struct {
    int16_t *pixels;
    int width, height;
} plane;

enum { MIRROR_X = 1, MIRROR_Y = 2, TRANSPOSE = 4, SYMMETRIES = 8 };

/* Pixel (x, y) of a block under a symmetry is the one at start + x * across + y * down. */
typedef struct {
    ptrdiff_t start, across, down;
} walk;

ALWAYS_INLINE walk walk_of(int symmetry, int side, ptrdiff_t stride) {
    ptrdiff_t across = symmetry & TRANSPOSE ? stride : 1, down = symmetry & TRANSPOSE ? 1 : stride;
    ptrdiff_t start = (side - 1) * ((symmetry & MIRROR_X ? across : 0) + (symmetry & MIRROR_Y ? down : 0));
    return (walk){start, symmetry & MIRROR_X ? -across : across, symmetry & MIRROR_Y ? -down : down};
}

/* The symmetry that does one, then transposes. */
ALWAYS_INLINE int then_transposed(int symmetry) {
    return (~symmetry & TRANSPOSE) | (symmetry & MIRROR_X) << 1 | (symmetry & MIRROR_Y) >> 1;
}

ALWAYS_INLINE int16_t as_pixel(int value) { return (int16_t)clamp_int(value, -PIXEL_LIMIT, PIXEL_LIMIT); }

ALWAYS_INLINE int16_t *pixel_at(plane p, int x, int y) { return p.pixels + (ptrdiff_t)y * p.width + x; }

/* Its pixels are NULL if memory ran out; release them with free. */
plane plane_new(int width, int height);

/* A new plane of the rounded means of whole 2x2 cells. */
plane plane_halved(plane whole);

static inline void plane_copy(plane from, plane to) {
    memcpy(to.pixels, from.pixels, (size_t)to.width * (size_t)to.height * sizeof *to.pixels);
}

void plane_fill(plane p, int x, int y, int level, int16_t value);

#endif
