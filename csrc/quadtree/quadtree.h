/* The quadtree that the fractal and spherical methods share (spec/quadtree.md). Each leaf is
 * mean + contrast x symmetry(pattern); a method says where patterns come from. Pixels have four fraction bits, the
 * sides of a plane are multiples of 4, and a step is in 1/128 of a level. */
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
    int16_t sent[4]; /* as in the stream: the mean's miss, then the method's own */
} leaf;

/* What a block knows of its surroundings: the means of both halves of the row above it and of the column to its
 * left, and the contexts that follow from them. */
typedef struct {
    int top[2], left[2];
    int guess, step; /* for its mean */
    int size, activity, finer;
} borders;

typedef struct quadtree quadtree;

enum advice { ADVISE_LEAF, ADVISE_SPLIT, ADVISE_TRYING };

/* None of these sees a leaf of level 0, and each finds the leaf's mean already set. */
typedef struct {
    /* Codes a leaf's pattern. */
    void (*code)(quadtree *, syntax *, const borders *, leaf *);
    /* Paints a leaf with contrast on the canvas; NULL if later leaves may see only its mean. */
    void (*paint)(quadtree *, const leaf *);
    /* For encoders. Chooses the pattern, and returns the leaf's squared error plus the price of the pattern's bits. */
    float (*fit)(quadtree *, const borders *, leaf *);
    /* Both or neither: a quick verdict on a node, and the choice that `fit` makes without its cost. */
    enum advice (*advise)(quadtree *, int x, int y, int level);
    void (*choose)(quadtree *, const borders *, leaf *);
} quadtree_method;

struct quadtree {
    const quadtree_method *method;
    void *state; /* the method's own */
    int step, simd;
    bool deblock, out_of_memory;
    plane canvas;
    uint8_t *levels; /* of the leaf over each pixel */
    leaf *leaves;
    size_t count, capacity;
    bit_model split[ROOT_LEVEL][3][ACTIVITY_CONTEXTS];
    signed_model mean[SIZE_CONTEXTS][ACTIVITY_CONTEXTS];
    /* For encoders: the picture at each level of reduction, and the squared error that a bit is worth. */
    plane source[ROOT_LEVEL + 1];
    float bit_price;
};

/* Both fill the canvas and the leaves of a tree whose method, state, step and simd are set and whose other fields
 * are zero (but for `deblock` in an encoder). Whatever they return, call quadtree_free.
 * Writing takes the capacity of `bytes` in *size, and leaves the stream's size there. */
triad_status quadtree_read(quadtree *tree, int width, int height, const uint8_t *bytes, size_t size);
triad_status quadtree_write(quadtree *tree, plane source, uint8_t *bytes, size_t *size);
void quadtree_free(quadtree *tree);

/* Hides the edges of the leaves in a plane that is 2^zoom times as wide as the tree. False if memory ran out. */
bool quadtree_deblock(const quadtree *tree, plane picture, int zoom);

/* The nearest multiple of `step` if `rounding` is one half; less leans towards zero. */
static inline int16_t quantise(int value, int step, float rounding) {
    return (int16_t)((float)value / (float)step + __builtin_copysignf(rounding, (float)value));
}

#endif
