/* The state of one plane's encoder or decoder, and the coding of one row. */
#ifndef TRIAD_GRAPHICS_COMMON_CODER_H
#define TRIAD_GRAPHICS_COMMON_CODER_H

#include "common/memory.h"
#include "graphics/common/block_copies.h"

/* Contexts reach four pixels beyond a row's ends, and vector loads further still. */
#define CONTEXT_RADIUS 4
#define MARGIN 32
#define MAX_TREE_BITS 18

typedef struct {
    const plane *plane;
    bool mixed;
    row_window rows;
    copy_list active, starting;
    copy_models copies;
    run_models runs;
    pixel_models pixels;
} plane_coder;

/* Hands out consecutive parts of one block, each on a cache line of its own. */
static void *take(uint8_t **next, size_t size) {
    uint8_t *part = align_to_cache_line(*next);
    *next = part + size;
    return part;
}

/* Returns NULL if memory ran out. One call of mem_free releases it. */
static plane_coder *plane_coder_new(const plane *p, bool mixed, const triad_allocator *allocator) {
    int tree_bits = min_int(bit_length((uint32_t)(p->width * p->height)) + 3, MAX_TREE_BITS);
    size_t pitch = (size_t)p->width + 2 * MARGIN, list = sizeof(block_copy) * (size_t)p->width;
    size_t trees = mixed ? sizeof(tree) << tree_bits : 0,
           long_table = mixed ? sizeof(hash_entry) << LONG_TABLE_BITS : 0;
    plane_coder *c = mem_calloc(allocator, sizeof *c + (3 * sizeof(colour) + 2) * pitch + 2 * list + trees +
                                               long_table + 9 * CACHE_LINE);
    if (!c)
        return NULL;
    uint8_t *next = (uint8_t *)(c + 1);
    c->plane = p;
    c->mixed = mixed;
    c->rows.row = (colour *)take(&next, sizeof(colour) * pitch) + MARGIN;
    c->rows.above = (colour *)take(&next, sizeof(colour) * pitch) + MARGIN;
    c->rows.two_above = (colour *)take(&next, sizeof(colour) * pitch) + MARGIN;
    c->rows.classes = (uint8_t *)take(&next, pitch) + MARGIN;
    c->rows.classes_above = (uint8_t *)take(&next, pitch) + MARGIN;
    c->active.items = take(&next, list);
    c->starting.items = take(&next, list);
    c->pixels.depth = p->depth;
    c->pixels.has_rgb = p->has_rgb;
    c->pixels.long_table = take(&next, long_table);
    c->pixels.mix.trees = take(&next, trees);
    c->pixels.mix.tree_bits = tree_bits;
    return c;
}

/* Moves down to row `y`. An encoder then fills `rows.row` and `starting`. */
static void start_row(plane_coder *c, int y) {
    row_window old = c->rows;
    c->rows = (row_window){old.two_above, old.row, old.above, old.classes_above, old.classes};
    for (int i = 0; i < CONTEXT_RADIUS; i++) {
        c->rows.above[c->plane->width + i] = c->rows.above[c->plane->width - 1];
        c->rows.row[-1 - i] = c->rows.above[0];
    }
    memset(c->rows.classes, CLASS_PREDICTED, (size_t)c->plane->width);
    drop_finished(&c->active, y);
}

/* Returns whether the row is valid. */
static bool code_row(stream *io, plane_coder *c, int y) {
    if (!code_copies(io, &c->copies, c->plane, y, &c->active, &c->starting))
        return false;
    merge_into(&c->active, &c->starting);
    for (int i = 0; i <= c->active.count; i++) {
        int left = gap_left(&c->active, i), right = gap_right(&c->active, i, c->plane->width);
        if (left < right &&
            !(c->mixed ? code_mixed_span : code_fast_span)(io, &c->runs, &c->pixels, &c->rows, left, right))
            return false;
        if (DECODING && i < c->active.count)
            apply_copy(c->plane, &c->active.items[i], y, c->rows.row);
    }
    return true;
}

#endif
