/* Sorts blocks into classes, numbered so that like classes tend to be neighbours. */
#ifndef TRIAD_FRACTAL_ENC_CLASSES_H
#define TRIAD_FRACTAL_ENC_CLASSES_H

#include "fractal/fractal.h"
#include "quadtree/quadtree.h"

#define MAX_CLASSES 72
#define MAP_SIDE 8
#define MAP_NODES (MAP_SIDE * MAP_SIDE)
#define TREE_DEPTH 6
/* Larger blocks are classified by a copy of this size. */
#define DESCRIBED_LEVEL 3
#define DESCRIBED_SIDE (1 << DESCRIBED_LEVEL)
#define DESCRIBED_AREA (DESCRIBED_SIDE * DESCRIBED_SIDE)

enum { DEVIATION, SKEWNESS, NEIGHBOUR_CONTRAST, BETA, GRADIENT, FEATURES };

typedef struct {
    float at[DESCRIPTOR_SIZE];
} point;

typedef struct {
    int kind; /* a fractal_classifier */
    /* A tree of thresholds, for "features" and "keypoints"; node n has the children 2n and 2n + 1. */
    uint8_t axes[1 << TREE_DEPTH];
    float thresholds[1 << TREE_DEPTH];
    /* The self-organising map of "kohonen". */
    float nodes[FEATURES][MAP_NODES];
} classifier;

/* The symmetries that give a packed block, and its negative, the canonical orientation: the brightest quadrant first,
 * with the brighter of that quadrant's neighbours to its right. */
void fractal_canonical_symmetries(const int16_t *block, int level, int symmetries[2]);

/* The feature vector of a block in canonical orientation. */
point classifier_point(const classifier *c, const int16_t *block, int level);

/* Moves a block's point to where its negative lies, which "fisher" cannot tell from the point alone. */
void classifier_negate(const classifier *c, point *p);

/* Learns the classes from at least one point. */
void classifier_train(classifier *c, const point *points, int count);

int classifier_class(const classifier *c, const point *p);

#endif
