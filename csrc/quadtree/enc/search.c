/* The RDO search of the quadtree, one root at a time, with rates from the current state of the models. */
#include <math.h>

#include "common/interrupt.h"
#include "quadtree/common/nodes.h"

#define LAMBDA 0.125f /* the distortion that one bit is worth, in squared steps */
#define MEAN_ROUNDING 0.45f
/* A leaf whose RD cost is below this many bits is not worth trying to split. */
#define MIN_SPLIT_BITS 11

static int source_mean(const quadtree *tree, const leaf *block) {
    return *pixel_at(tree->source[block->level], block->x >> block->level, block->y >> block->level);
}

static void code_as_leaf(quadtree *tree, syntax *s, const borders *around, leaf *block) {
    block->sent[0] = quantise(source_mean(tree, block) - around->prediction, around->step, MEAN_ROUNDING);
    code_split(tree, s, around, block->level, false);
    code_mean(tree, s, around, block);
}

static float fit_leaf(quadtree *tree, const borders *around, leaf *block) {
    syntax s = {.mode = SYNTAX_ESTIMATE};
    code_as_leaf(tree, &s, around, block);
    float residual = (float)(source_mean(tree, block) - block->mean);
    return s.bits * tree->lambda + (block->level ? tree->method->fit(tree, around, block) : residual * residual);
}

static enum split_hint hint_for(quadtree *tree, int x, int y, int level) {
    return !level ? HINT_LEAF : tree->method->hint_split ? tree->method->hint_split(tree, x, y, level) : HINT_TRY_BOTH;
}

/* Adds the best leaves of a whole node and returns their cost. */
static float search(quadtree *tree, int x, int y, int level) {
    leaf block = {.x = (uint16_t)x, .y = (uint16_t)y, .level = (uint8_t)level};
    const borders around = quadtree_borders(tree, x, y, level);
    const enum split_hint hint = hint_for(tree, x, y, level);
    const size_t count = tree->count;
    float whole = hint == HINT_SPLIT ? INFINITY : fit_leaf(tree, &around, &block), parts = INFINITY;
    if (hint != HINT_LEAF && whole > MIN_SPLIT_BITS * tree->lambda) {
        syntax s = {.mode = SYNTAX_ESTIMATE};
        code_split(tree, &s, &around, level, true);
        parts = s.bits * tree->lambda;
    }
    for (int i = 0; i < 4 && parts < whole; i++)
        parts += search(tree, x + (i % 2 << (level - 1)), y + (i / 2 << (level - 1)), level - 1);
    if (parts < whole)
        return parts;
    tree->count = count;
    quadtree_add(tree, &block);
    return whole;
}

/* Where the hint is certain, no cost is needed and the node is written at once. */
static void write_node(quadtree *tree, syntax *s, int x, int y, int level) {
    if (node_is_outside(tree, x, y))
        return;
    if (node_is_whole(tree, x, y, level)) {
        const enum split_hint hint = hint_for(tree, x, y, level);
        tree->count = 0; /* leaves that are written are not needed again */
        if (hint == HINT_TRY_BOTH) {
            search(tree, x, y, level);
            const leaf *next = tree->leaves;
            quadtree_code(tree, s, x, y, level, &next);
            return;
        }
        const borders around = quadtree_borders(tree, x, y, level);
        if (hint == HINT_LEAF) {
            leaf block = {.x = (uint16_t)x, .y = (uint16_t)y, .level = (uint8_t)level};
            code_as_leaf(tree, s, &around, &block);
            if (level) {
                tree->method->choose(tree, &around, &block);
                tree->method->code(tree, s, &around, &block);
            }
            quadtree_add(tree, &block);
            return;
        }
        code_split(tree, s, &around, level, true);
    }
    for (int i = 0; i < 4; i++)
        write_node(tree, s, x + (i % 2 << (level - 1)), y + (i / 2 << (level - 1)), level - 1);
}

static triad_status write_roots(quadtree *tree, uint8_t *bytes, size_t *size) {
    syntax s = syntax_writer(bytes, *size);
    syntax_bypass_bit(&s, tree->deblock);
    for (int y = 0; y < tree->reconstruction.height; y += 1 << ROOT_LEVEL) {
        if (is_interrupted())
            return TRIAD_INTERRUPTED;
        for (int x = 0; x < tree->reconstruction.width; x += 1 << ROOT_LEVEL)
            write_node(tree, &s, x, y, ROOT_LEVEL);
    }
    *size = range_encoder_finish(&s.writer);
    return tree->out_of_memory ? TRIAD_NO_MEMORY : *size > s.writer.capacity ? TRIAD_OUTPUT_FULL : TRIAD_OK;
}

triad_status quadtree_write(quadtree *tree, plane source, uint8_t *bytes, size_t *size) {
    tree->lambda = LAMBDA * (float)tree->step * (float)tree->step / 64;
    tree->source[0] = source;
    for (int level = 1; level <= ROOT_LEVEL; level++)
        tree->source[level] = plane_halved(tree->source[level - 1]);
    bool ready = tree->source[ROOT_LEVEL].pixels && quadtree_allocate(tree, source.width, source.height);
    triad_status status = ready ? write_roots(tree, bytes, size) : TRIAD_NO_MEMORY;
    for (int level = 1; level <= ROOT_LEVEL; level++)
        free(tree->source[level].pixels);
    return status;
}
