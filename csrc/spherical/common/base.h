/* The spherical base. A leaf's quadrant means, less their mean, are a vector: (right - left, bottom - top, one
 * diagonal - the other) / 4. Its length is the contrast; its direction picks the symmetry and the base function. */
#ifndef TRIAD_SPHERICAL_COMMON_BASE_H
#define TRIAD_SPHERICAL_COMMON_BASE_H

#include "quadtree/quadtree.h"
#include "simd/target.h"

#define SPHERE_DIVISIONS 16
#define SPHERE_CELLS 81
#define SEED_BITS 12

/* Each cell's 4x4 seed under each symmetry. */
typedef struct {
    int16_t values[SPHERE_CELLS][SYMMETRIES][16];
} seed_table;

struct spherical_kernels {
    /* Reconstructs a leaf of level 1 or more in a plane that is 2^zoom times as wide as the tree. */
    void (*reconstruct)(const seed_table *, const leaf *block, plane out, int zoom);
    float (*squared_error)(const seed_table *, const leaf *block, plane source);
};

SIMD_DECLARE(struct spherical_kernels, spherical_kernels);

/* A tree's state must begin with one of these, zeroed and then started. */
typedef struct {
    signed_model axes[3][SIZE_CONTEXTS - 1][ACTIVITY_CONTEXTS][3];
    seed_table seeds;
    const struct spherical_kernels *kernels;
} spherical_state;

void spherical_start(spherical_state *state, int target);
void spherical_code(quadtree *tree, syntax *s, const borders *around, leaf *block);
void spherical_reconstruct(quadtree *tree, const leaf *block);

static inline void predict_vector(const borders *b, int mean, int vector[3]) {
    vector[0] = (b->top[1] - b->top[0] + 2 * mean - b->left[0] - b->left[1] + 4) >> 3;
    vector[1] = (b->left[1] - b->left[0] + 2 * mean - b->top[0] - b->top[1] + 4) >> 3;
    vector[2] = 0;
}

#endif
