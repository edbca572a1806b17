/* What the quadtree's stream and its search share. */
#ifndef TRIAD_QUADTREE_COMMON_NODES_H
#define TRIAD_QUADTREE_COMMON_NODES_H

#include "quadtree/quadtree.h"

bool quadtree_allocate(quadtree *tree, int width, int height);
borders quadtree_borders(const quadtree *tree, int x, int y, int level);

/* Appends a leaf and reconstructs it, for its neighbours to predict from. */
void quadtree_add(quadtree *tree, const leaf *added);

/* Codes a node. A writer takes its leaves from `*next` on. */
void quadtree_code(quadtree *tree, syntax *s, int x, int y, int level, const leaf **next);

static inline bool node_is_outside(const quadtree *tree, int x, int y) {
    return x >= tree->reconstruction.width || y >= tree->reconstruction.height;
}

static inline bool node_is_whole(const quadtree *tree, int x, int y, int level) {
    return x + (1 << level) <= tree->reconstruction.width && y + (1 << level) <= tree->reconstruction.height;
}

static inline bool code_split(quadtree *tree, syntax *s, const borders *around, int level, bool split) {
    return level && syntax_bit(s, &tree->split[level - 1][around->finer][around->activity], split);
}

static inline void code_mean(quadtree *tree, syntax *s, const borders *around, leaf *block) {
    int residual = syntax_signed(s, &tree->mean[around->size][around->activity], block->sent[0]);
    block->sent[0] = (int16_t)residual;
    block->mean = as_pixel(around->prediction + residual * around->step);
}

#endif
