/* Estimates what splitting would save, for all the nodes of a row of roots at once. Only the encoder uses it. */
#ifndef TRIAD_SPHERICAL_ENC_SPLIT_ESTIMATE_H
#define TRIAD_SPHERICAL_ENC_SPLIT_ESTIMATE_H

#include "quadtree/quadtree.h"
#include "simd/target.h"

/* A node's vector and mean, in its level's steps; what its function misses and its best cost, in bits; and the saving,
 * from -1 where a split surely loses to 1 where it surely wins. */
enum { ACROSS, DOWN, TWIST, MEAN, MISFIT, COST, SAVING, FIELDS };

/* The nodes of one level, with a margin of one above and to the left. */
typedef struct {
    float *fields[FIELDS];
    ptrdiff_t stride;
} layer;

struct forecast_kernels {
    /* Fills layers 1 to ROOT_LEVEL for the roots at row `top`. They must hold the roots above, if there are any. */
    void (*forecast)(const quadtree *tree, int top, const layer *layers);
};

SIMD_DECLARE(struct forecast_kernels, forecast_kernels);

#endif
