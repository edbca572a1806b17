/* A leaf's map: its domain, symmetry and contrast. */
#ifndef TRIAD_FRACTAL_COMMON_MAPS_H
#define TRIAD_FRACTAL_COMMON_MAPS_H

#include "fractal/fractal.h"
#include "quadtree/quadtree.h"

#define CONTRAST_BITS 5
#define CONTRASTS 16
#define NEAR_SIDE 4
#define NEAR_COUNT (NEAR_SIDE * NEAR_SIDE)
#define FAR NEAR_COUNT

/* The entries of a leaf's `sent`. The place is a near one or FAR; the grade is 0 for a flat leaf, and otherwise one
 * more than an index into fractal_contrasts, with the contrast's sign. */
enum { SENT_PLACE = 1, SENT_GRADE };

extern const int16_t fractal_contrasts[CONTRASTS];

typedef struct {
    bit_model mapped[ROOT_LEVEL][ACTIVITY_CONTEXTS][3], far[ROOT_LEVEL], place[NEAR_COUNT];
    bit_model symmetry[SYMMETRIES], negative[SYMMETRIES], grade[2][CONTRASTS];
} fractal_models;

/* How many domains of a level lie along a side of the plane: they are twice a leaf's size, and a leaf's size apart. */
static inline int domains_along(int side, int level) { return clamp_int((side >> level) - 1, 0, INT16_MAX); }

/* The column and row of the domain at one of the places near a leaf. */
static inline void near_domain(const quadtree *tree, const leaf *block, int place, uint16_t domain[2]) {
    int column = (block->x >> block->level) + place % NEAR_SIDE - 2;
    int row = (block->y >> block->level) + place / NEAR_SIDE - 2;
    domain[0] = (uint16_t)clamp_int(column, 0, domains_along(tree->reconstruction.width, block->level) - 1);
    domain[1] = (uint16_t)clamp_int(row, 0, domains_along(tree->reconstruction.height, block->level) - 1);
}

/* The tree's state must begin with its fractal_models. */
void fractal_code(quadtree *tree, syntax *s, const borders *around, leaf *block);

#endif
