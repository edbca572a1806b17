/* Estimates what splitting would save, for all the nodes of a row of roots at once. */
#ifndef TRIAD_SPHERICAL_ENC_SPLIT_ESTIMATE_H
#define TRIAD_SPHERICAL_ENC_SPLIT_ESTIMATE_H

#include "quadtree/quadtree.h"
#include "simd/target.h"

/* A node's vector and mean, in its level's steps; its function's distortion and its best RD cost, in bits; and the
 * saving, from -1 where a split surely loses to 1 where it surely wins. */
enum { ACROSS, DOWN, TWIST, MEAN, MISFIT, COST, SAVING, FIELDS };

/* The nodes of one level, with a margin of one above and to the left. */
typedef struct {
    float *fields[FIELDS];
    ptrdiff_t stride;
} level_grid;

struct split_estimate_kernels {
    /* Fills grids 1 to ROOT_LEVEL for the roots at row `top`. They must hold the roots above, if there are any. */
    void (*estimate_splits)(const quadtree *tree, int top, const level_grid *grids);
};

SIMD_DECLARE(struct split_estimate_kernels, split_estimate_kernels);

#endif
