/* The compiler vectorises these loops. */
/* SIMD targets: all */
#include "quadtree/dec/deblock.h"
#include "simd/simd.h"

/* How much more the picture rises into `after` than the slopes on either side explain. */
ALWAYS_INLINE int16_t jump(const int16_t *after, ptrdiff_t spacing, int limit) {
    int rise = after[0] - after[-spacing], slopes = after[spacing] - after[-2 * spacing] - rise;
    return (int16_t)clamp_int(rise - (slopes >> 1), -limit, limit);
}

ALWAYS_INLINE int16_t moved(int16_t pixel, int16_t size, int16_t weight) {
    return as_pixel(pixel + ((size * weight + 128) >> 8));
}

/* An edge, with the block after it if `inward` is 1 and before it if -1. */
ALWAYS_INLINE void level_edge(const int16_t *edge, int16_t *restrict out, ptrdiff_t stride, int side, const ramp *r,
                              int inward) {
    int16_t sizes[LONGEST_RAMP];
    for (int x = 0; x < side; x++)
        sizes[x] = (int16_t)(-inward * jump(edge + x, stride, r->limit));
    for (int i = 0; i < r->length; i++) {
        int16_t *row = out + (inward > 0 ? i : -1 - i) * stride;
        for (int x = 0; x < side; x++)
            row[x] = moved(row[x], sizes[x], r->weights[i]);
    }
}

ALWAYS_INLINE void upright_edge(const int16_t *edge, int16_t *restrict out, ptrdiff_t stride, int side, const ramp *r,
                                int inward) {
    for (int y = 0; y < side; y++, edge += stride, out += stride) {
        const int16_t size = (int16_t)(-inward * jump(edge, 1, r->limit));
        for (int i = 0; i < r->length; i++)
            out[inward > 0 ? i : -1 - i] = moved(out[inward > 0 ? i : -1 - i], size, r->weights[i]);
    }
}

static void smooth(plane before, plane out, int x, int y, int side, const ramp *r, bool sideways) {
    if (sideways && x)
        upright_edge(pixel_at(before, x, y), pixel_at(out, x, y), out.width, side, r, 1);
    if (sideways && x + side < out.width)
        upright_edge(pixel_at(before, x + side, y), pixel_at(out, x + side, y), out.width, side, r, -1);
    if (!sideways && y)
        level_edge(pixel_at(before, x, y), pixel_at(out, x, y), out.width, side, r, 1);
    if (!sideways && y + side < out.height)
        level_edge(pixel_at(before, x, y + side), pixel_at(out, x, y + side), out.width, side, r, -1);
}

const struct deblock_kernels SIMD_NAME(deblock_kernels) = {smooth};
