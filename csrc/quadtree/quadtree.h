/* The quadtree that the fractal and spherical methods share (spec/quadtree.md). Each leaf is mean + contrast x
 * symmetry(pattern); a method says where patterns come from. Pixels have four fraction bits, the sides of a plane are
 * multiples of 4, and a step is in 1/128 of a sample value. A node's `level` is the log2 of its side. */
#ifndef TRIAD_QUADTREE_H
#define TRIAD_QUADTREE_H

#include "entropy/syntax.h"
#include "quadtree/common/plane.h"

#define ROOT_LEVEL 5
#define ROOT_AREA (1 << 2 * ROOT_LEVEL)
#define SIZE_CONTEXTS 3
#define ACTIVITY_CONTEXTS 4

typedef struct {
    uint16_t x, y;
    uint8_t level; /* its side is 2^level */
    uint8_t symmetry;
    int16_t mean, contrast; /* a leaf without contrast is flat */
    uint16_t pattern[2];
    int16_t sent[4]; /* as in the stream: the mean's residual, then the method's own */
} leaf;

/* What a block knows of its surroundings: the means of both halves of the row above it and of the column to its
 * left, and the contexts that follow from them. */
typedef struct {
    int top[2], left[2];
    int prediction, step; /* for its mean */
    int size, activity, finer;
} borders;

typedef struct quadtree quadtree;

enum split_hint { HINT_LEAF, HINT_SPLIT, HINT_TRY_BOTH };

/* None of these sees a leaf of level 0, and each finds the leaf's mean already set. */
typedef struct {
    /* Codes a leaf's pattern. */
    void (*code)(quadtree *, syntax *, const borders *, leaf *);
    /* Reconstructs a leaf that has contrast; NULL if later leaves predict only from its mean. */
    void (*reconstruct)(quadtree *, const leaf *);
    /* For encoders. Chooses the pattern, and returns the leaf's squared error plus lambda times the pattern's rate. */
    float (*fit)(quadtree *, const borders *, leaf *);
    /* Both or neither: a fast split decision, and the choice that `fit` makes without computing its cost. */
    enum split_hint (*hint_split)(quadtree *, int x, int y, int level);
    void (*choose)(quadtree *, const borders *, leaf *);
} quadtree_method;

struct quadtree {
    const quadtree_method *method;
    void *state; /* the method's own */
    int step, target;
    bool deblock, out_of_memory;
    plane reconstruction;
    uint8_t *levels; /* of the leaf over each pixel */
    leaf *leaves;
    size_t count, capacity;
    bit_model split[ROOT_LEVEL][3][ACTIVITY_CONTEXTS];
    signed_model mean[SIZE_CONTEXTS][ACTIVITY_CONTEXTS];
    /* For encoders: the source pyramid, and the squared error that one bit is worth. */
    plane source[ROOT_LEVEL + 1];
    float lambda;
};

/* Both fill the reconstruction and the leaves of a tree whose method, state, step and target are set and whose other
 * fields are zero (but for `deblock` in an encoder). Whatever they return, call quadtree_free. Writing takes the
 * capacity of `bytes` in *size, and leaves the stream's size there. */
triad_status quadtree_read(quadtree *tree, int width, int height, const uint8_t *bytes, size_t size);
triad_status quadtree_write(quadtree *tree, plane source, uint8_t *bytes, size_t *size);
void quadtree_free(quadtree *tree);

/* Deblocks the leaves in a plane that is 2^zoom times as wide as the tree. False if memory ran out. */
bool quadtree_deblock(const quadtree *tree, plane image, int zoom);

/* A dead-zone quantiser: `rounding` of one half gives the nearest multiple of `step`, and less widens the dead zone. */
static inline int16_t quantise(int value, int step, float rounding) {
    return (int16_t)((float)value / (float)step + __builtin_copysignf(rounding, (float)value));
}

#endif
