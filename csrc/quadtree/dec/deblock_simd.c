/* The compiler vectorises these loops. */
/* SIMD targets: all */
#include "quadtree/dec/deblock.h"
#include "simd/simd.h"

/* How much more the image rises into `after` than the slopes on either side explain. */
ALWAYS_INLINE int16_t edge_delta(const int16_t *after, ptrdiff_t spacing, int limit) {
    int rise = after[0] - after[-spacing], slopes = after[spacing] - after[-2 * spacing] - rise;
    return (int16_t)clamp_int(rise - (slopes >> 1), -limit, limit);
}

ALWAYS_INLINE int16_t filtered(int16_t pixel, int16_t delta, int16_t weight) {
    return as_pixel(pixel + ((delta * weight + 128) >> 8));
}

/* An edge, with the block after it if `inward` is 1 and before it if -1. */
ALWAYS_INLINE void horizontal_edge(const int16_t *edge, int16_t *restrict out, ptrdiff_t stride, int side,
                                   const ramp *r, int inward) {
    int16_t deltas[MAX_RAMP];
    for (int x = 0; x < side; x++)
        deltas[x] = (int16_t)(-inward * edge_delta(edge + x, stride, r->limit));
    for (int i = 0; i < r->length; i++) {
        int16_t *row = out + (inward > 0 ? i : -1 - i) * stride;
        for (int x = 0; x < side; x++)
            row[x] = filtered(row[x], deltas[x], r->weights[i]);
    }
}

ALWAYS_INLINE void vertical_edge(const int16_t *edge, int16_t *restrict out, ptrdiff_t stride, int side, const ramp *r,
                                 int inward) {
    for (int y = 0; y < side; y++, edge += stride, out += stride) {
        const int16_t delta = (int16_t)(-inward * edge_delta(edge, 1, r->limit));
        for (int i = 0; i < r->length; i++)
            out[inward > 0 ? i : -1 - i] = filtered(out[inward > 0 ? i : -1 - i], delta, r->weights[i]);
    }
}

static void deblock(plane before, plane out, int x, int y, int side, const ramp *r, bool vertical_edges) {
    if (vertical_edges && x)
        vertical_edge(pixel_at(before, x, y), pixel_at(out, x, y), out.width, side, r, 1);
    if (vertical_edges && x + side < out.width)
        vertical_edge(pixel_at(before, x + side, y), pixel_at(out, x + side, y), out.width, side, r, -1);
    if (!vertical_edges && y)
        horizontal_edge(pixel_at(before, x, y), pixel_at(out, x, y), out.width, side, r, 1);
    if (!vertical_edges && y + side < out.height)
        horizontal_edge(pixel_at(before, x, y + side), pixel_at(out, x, y + side), out.width, side, r, -1);
}

const struct deblock_kernels SIMD_NAME(deblock_kernels) = {deblock};
