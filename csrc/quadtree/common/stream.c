/* The quadtree's stream, and what a block predicts from its borders. */
#include "common/waivers.h"
#include "quadtree/common/nodes.h"

/* Makes room for the leaves of one more root. */
static bool reserve_leaves(quadtree *tree) {
    if (tree->count + ROOT_AREA <= tree->capacity)
        return true;
    size_t capacity = 2 * tree->capacity + ROOT_AREA;
    leaf *leaves = realloc(tree->leaves, capacity * sizeof *leaves);
    if (leaves) {
        tree->leaves = leaves;
        tree->capacity = capacity;
    }
    return leaves != NULL;
}

bool quadtree_allocate(quadtree *tree, int width, int height) {
    tree->reconstruction = plane_new(width, height);
    tree->levels = malloc((size_t)width * (size_t)height);
    return tree->reconstruction.pixels && tree->levels && reserve_leaves(tree);
}

void quadtree_free(quadtree *tree) {
    free(tree->reconstruction.pixels);
    free(tree->levels);
    free(tree->leaves);
}

ALWAYS_INLINE void half_means(const int16_t *line, ptrdiff_t spacing, int means[2], int level) {
    int shift = level ? level - 1 : 0, count = 1 << shift;
    for (int half = 0; half < 2; half++) {
        int sum = count / 2;
        for (int i = 0; i < count; i++)
            sum += line[((level ? half * count : 0) + i) * spacing];
        means[half] = sum >> shift;
    }
}

ALWAYS_INLINE borders borders_of(const quadtree *tree, int x, int y, int level) {
    const ptrdiff_t stride = tree->reconstruction.width, at = y * stride + x;
    const int16_t *pixel = tree->reconstruction.pixels + at;
    borders b = {.step = clamp_int(tree->step >> (3 + level), 1, INT16_MAX),
                 .size = clamp_int(level, 0, SIZE_CONTEXTS - 1)};
    if (y) {
        half_means(pixel - stride, 1, b.top, level);
        b.finer += tree->levels[at - stride] < level;
    }
    if (x) {
        half_means(pixel - 1, stride, b.left, level);
        b.finer += tree->levels[at - 1] < level;
    }
    if (!y)
        b.top[0] = b.top[1] = b.left[0];
    if (!x)
        b.left[0] = b.left[1] = b.top[0];
    int top = (b.top[0] + b.top[1]) >> 1, left = (b.left[0] + b.left[1]) >> 1;
    int across = b.top[1] - b.top[0], down = b.left[1] - b.left[0];
    if (!level && x && y) {
        across = top - pixel[-stride - 1];
        down = left - pixel[-stride - 1];
    }
    /* A change along the top border is an edge that runs down into the block, which then resembles that border. */
    int weight_top = abs(across) + b.step, weight_left = abs(down) + b.step;
    b.prediction = as_pixel(left + (top - left) * weight_top / (weight_top + weight_left) + ((across + down) >> 3));
    int change = abs(across) + abs(down) + abs(top - left);
    b.activity = (change > 2 * b.step) + (change > 5 * b.step) + (change > 12 * b.step);
    return b;
}

borders quadtree_borders(const quadtree *tree, int x, int y, int level) {
    return level ? FOR_LEVEL(level, borders_of, tree, x, y) : borders_of(tree, x, y, 0);
}

void quadtree_add(quadtree *tree, const leaf *added) {
    tree->leaves[tree->count++] = *added;
    if (added->contrast && tree->method->reconstruct)
        tree->method->reconstruct(tree, added);
    else
        plane_fill(tree->reconstruction, added->x, added->y, added->level, added->mean);
    /* Later blocks look only at the last row and column. */
    const ptrdiff_t stride = tree->reconstruction.width, last = (1 << added->level) - 1;
    uint8_t *corner = tree->levels + (added->y + last) * stride + added->x + last;
    for (ptrdiff_t i = 0; i <= last; i++)
        corner[-i] = corner[-i * stride] = added->level;
}

void quadtree_code(quadtree *tree, syntax *s, int x, int y, int level, const leaf **next) {
    if (node_is_outside(tree, x, y))
        return;
    if (node_is_whole(tree, x, y, level)) {
        borders around = quadtree_borders(tree, x, y, level);
        if (!code_split(tree, s, &around, level, next && (*next)->level < level)) {
            leaf block = next ? *(*next)++ : (leaf){.x = (uint16_t)x, .y = (uint16_t)y, .level = (uint8_t)level};
            code_mean(tree, s, &around, &block);
            if (level)
                tree->method->code(tree, s, &around, &block);
            if (!next)
                quadtree_add(tree, &block);
            return;
        }
    }
    for (int i = 0; i < 4; i++)
        quadtree_code(tree, s, x + (i % 2 << (level - 1)), y + (i / 2 << (level - 1)), level - 1, next);
}

/* In this file so that the compiler can specialise quadtree_code for reading. */
triad_status quadtree_read(quadtree *tree, int width, int height, const uint8_t *bytes, size_t size) {
    if (!quadtree_allocate(tree, width, height))
        return TRIAD_NO_MEMORY;
    syntax s = syntax_reader(bytes, size);
    tree->deblock = syntax_bypass_bit(&s, false);
    for (int y = 0; y < height && !syntax_overrun(&s); y += 1 << ROOT_LEVEL)
        for (int x = 0; x < width; x += 1 << ROOT_LEVEL) {
            if (!reserve_leaves(tree))
                return TRIAD_NO_MEMORY;
            quadtree_code(tree, &s, x, y, ROOT_LEVEL, NULL);
        }
    return !syntax_overrun(&s) && ending_passes(range_decoder_finished(&s.reader)) ? TRIAD_OK : TRIAD_BAD_LENGTH;
}
