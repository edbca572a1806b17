/* Chooses the quadtree by rate and distortion, a root at a time, with the prices that the models have learned. */
#include <math.h>

#include "common/interrupt.h"
#include "quadtree/common/nodes.h"

#define BIT_PRICE 0.125f /* in squared steps */
#define MEAN_ROUNDING 0.45f
/* A leaf that costs fewer bits than this, its error included, is not worth trying to split. */
#define LEAST_SPLIT_BITS 11

static int source_mean(const quadtree *tree, const leaf *block) {
    return *pixel_at(tree->source[block->level], block->x >> block->level, block->y >> block->level);
}

static void code_as_leaf(quadtree *tree, syntax *s, const borders *around, leaf *block) {
    block->sent[0] = quantise(source_mean(tree, block) - around->guess, around->step, MEAN_ROUNDING);
    code_split(tree, s, around, block->level, false);
    code_mean(tree, s, around, block);
}

static float fit_leaf(quadtree *tree, const borders *around, leaf *block) {
    syntax s = {.mode = SYNTAX_PRICE};
    code_as_leaf(tree, &s, around, block);
    float miss = (float)(source_mean(tree, block) - block->mean);
    return s.bits * tree->bit_price + (block->level ? tree->method->fit(tree, around, block) : miss * miss);
}

static enum advice advice_on(quadtree *tree, int x, int y, int level) {
    return !level ? ADVISE_LEAF : tree->method->advise ? tree->method->advise(tree, x, y, level) : ADVISE_TRYING;
}

/* Adds the best leaves of a whole node and returns their cost. */
static float search(quadtree *tree, int x, int y, int level) {
    leaf block = {.x = (uint16_t)x, .y = (uint16_t)y, .level = (uint8_t)level};
    const borders around = quadtree_borders(tree, x, y, level);
    const enum advice advice = advice_on(tree, x, y, level);
    const size_t count = tree->count;
    float whole = advice == ADVISE_SPLIT ? INFINITY : fit_leaf(tree, &around, &block), parts = INFINITY;
    if (advice != ADVISE_LEAF && whole > LEAST_SPLIT_BITS * tree->bit_price) {
        syntax s = {.mode = SYNTAX_PRICE};
        code_split(tree, &s, &around, level, true);
        parts = s.bits * tree->bit_price;
    }
    for (int i = 0; i < 4 && parts < whole; i++)
        parts += search(tree, x + (i % 2 << (level - 1)), y + (i / 2 << (level - 1)), level - 1);
    if (parts < whole)
        return parts;
    tree->count = count;
    quadtree_add(tree, &block);
    return whole;
}

/* Where the advice is sure, nothing needs a price and the node is written at once. */
static void write_node(quadtree *tree, syntax *s, int x, int y, int level) {
    if (node_is_outside(tree, x, y))
        return;
    if (node_is_whole(tree, x, y, level)) {
        const enum advice advice = advice_on(tree, x, y, level);
        tree->count = 0; /* leaves that are written are not needed again */
        if (advice == ADVISE_TRYING) {
            search(tree, x, y, level);
            const leaf *next = tree->leaves;
            quadtree_code(tree, s, x, y, level, &next);
            return;
        }
        const borders around = quadtree_borders(tree, x, y, level);
        if (advice == ADVISE_LEAF) {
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
    syntax_even_bit(&s, tree->deblock);
    for (int y = 0; y < tree->canvas.height; y += 1 << ROOT_LEVEL) {
        if (is_interrupted())
            return TRIAD_INTERRUPTED;
        for (int x = 0; x < tree->canvas.width; x += 1 << ROOT_LEVEL)
            write_node(tree, &s, x, y, ROOT_LEVEL);
    }
    *size = range_encoder_finish(&s.writer);
    return tree->out_of_memory ? TRIAD_NO_MEMORY : *size > s.writer.capacity ? TRIAD_OUTPUT_FULL : TRIAD_OK;
}

triad_status quadtree_write(quadtree *tree, plane source, uint8_t *bytes, size_t *size) {
    tree->bit_price = BIT_PRICE * (float)tree->step * (float)tree->step / 64;
    tree->source[0] = source;
    for (int level = 1; level <= ROOT_LEVEL; level++)
        tree->source[level] = plane_halved(tree->source[level - 1]);
    bool ready = tree->source[ROOT_LEVEL].pixels && quadtree_allocate(tree, source.width, source.height);
    triad_status status = ready ? write_roots(tree, bytes, size) : TRIAD_NO_MEMORY;
    for (int level = 1; level <= ROOT_LEVEL; level++)
        free(tree->source[level].pixels);
    return status;
}
