/* Deblocking of square blocks (spec/planes.md). Each block takes up part of the step across each of its edges. */
#ifndef TRIAD_QUADTREE_DEC_DEBLOCK_H
#define TRIAD_QUADTREE_DEC_DEBLOCK_H

#include "quadtree/common/plane.h"
#include "simd/target.h"

#define MAX_RAMP 128

/* The pixel i places inside an edge moves by weights[i] / 256 of the step there, which is clamped to `limit`. */
typedef struct {
    int limit, length;
    int16_t weights[MAX_RAMP];
} ramp;

struct deblock_kernels {
    /* Filters a block's left and right edges, or else its top and bottom, by the steps that they have in `before`. */
    void (*deblock)(plane before, plane out, int x, int y, int side, const ramp *, bool vertical_edges);
};

SIMD_DECLARE(struct deblock_kernels, deblock_kernels);

/* Weights that fall from `gain` as a parabola. */
static inline ramp falling_ramp(int gain, int length, int limit) {
    ramp r = {.limit = limit, .length = length};
    for (int i = 0; i < length; i++)
        r.weights[i] = (int16_t)(gain * (length - i) * (length - i) / (length * length));
    return r;
}

#endif
