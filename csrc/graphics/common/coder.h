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
    int next_reference_row;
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
static inline plane_coder *plane_coder_new(const plane *p, bool mixed, const triad_allocator *allocator) {
    int tree_bits = min_int(bit_length((uint32_t)(p->width * p->height)) + 3, MAX_TREE_BITS);
    size_t pitch = (size_t)p->width + 2 * MARGIN, list = sizeof(block_copy) * (size_t)p->width;
    size_t trees = mixed ? sizeof(tree) << tree_bits : 0,
           long_table = mixed ? sizeof(hash_entry) << LONG_TABLE_BITS : 0;
    int flag_bits = min_int(tree_bits, MAX_FLAG_BITS);
    size_t flags = p->reference_count ? sizeof(uint32_t) << flag_bits : 0,
           reference_row = p->reference_count ? sizeof(colour) * pitch : 0;
    plane_coder *c = mem_calloc(allocator, sizeof *c + (3 * sizeof(colour) + 2) * pitch + 2 * list + trees +
                                               long_table + flags + 3 * reference_row + 13 * CACHE_LINE);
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
    if (p->reference_count) {
        c->rows.reference = (colour *)take(&next, reference_row) + MARGIN;
        c->rows.reference_above = (colour *)take(&next, reference_row) + MARGIN;
        c->rows.reference_below = (colour *)take(&next, reference_row) + MARGIN;
        c->next_reference_row = -1;
        c->pixels.referenced = true;
        c->pixels.flags.models = take(&next, flags);
        c->pixels.flags.bits = flag_bits;
        for (int i = 0; i < RECENT_OFFSETS; i++)
            c->copies.recent[i].back = 1;
    }
    return c;
}

static void advance_window(row_window *rows, int width) {
    row_window old = *rows;
    rows->row = old.two_above, rows->above = old.row, rows->two_above = old.above;
    rows->classes = old.classes_above, rows->classes_above = old.classes;
    for (int i = 0; i < CONTEXT_RADIUS; i++) {
        rows->above[width + i] = rows->above[width - 1];
        rows->row[-1 - i] = rows->above[0];
    }
    memset(rows->classes, CLASS_PREDICTED, (size_t)width);
}

/* Beyond its edges, the reference repeats its nearest pixel. */
static void load_reference_row(const plane *p, int y, colour *row) {
    unpack_colours(source_pixel(p, 1, 0, clamp_int(y, 0, p->height - 1)), p->depth, p->width, row);
    for (int i = 0; i < CONTEXT_RADIUS; i++)
        row[-1 - i] = row[0], row[p->width + i] = row[p->width - 1];
}

/* Rows that block copies cover need no reference, so the window may have to catch up by several. */
static void advance_reference(plane_coder *c, int y) {
    row_window *rows = &c->rows;
    for (int next = max_int(c->next_reference_row, y - 1); next <= y + 1; next++) {
        colour *spare = rows->reference_above;
        rows->reference_above = rows->reference, rows->reference = rows->reference_below, rows->reference_below = spare;
        load_reference_row(c->plane, next, spare);
    }
    c->next_reference_row = y + 2;
}

void SIMD_NAME(graphics_prime)(plane_coder *c, row_range primer);

/* A plane with references begins by naming the rows to prime with. */
static inline void code_primer(stream *io, plane_coder *c, row_range primer) {
    primer.count = code_uniform(io, c->plane->height + 1, primer.count);
    if (!primer.count)
        return;
    primer.top = code_uniform(io, c->plane->height - primer.count + 1, primer.top);
    SIMD_NAME(graphics_prime)(c, primer);
}

/* Moves down to row `y`. An encoder then fills `rows.row` and `starting`. */
static inline void start_row(plane_coder *c, int y) {
    advance_window(&c->rows, c->plane->width);
    drop_finished(&c->active, y);
}

static inline bool code_span(stream *io, plane_coder *c, int y, int left, int right) {
    if (!c->pixels.referenced)
        return (c->mixed ? code_mixed_span : code_fast_span)(io, &c->runs, &c->pixels, &c->rows, left, right);
    advance_reference(c, y);
    return (c->mixed ? code_mixed_span : code_referenced_span)(io, &c->runs, &c->pixels, &c->rows, left, right);
}

/* Returns whether the row is valid. */
static inline bool code_row(stream *io, plane_coder *c, int y) {
    if (!code_copies(io, &c->copies, c->plane, y, &c->active, &c->starting))
        return false;
    merge_into(&c->active, &c->starting);
    for (int i = 0; i <= c->active.count; i++) {
        int left = gap_left(&c->active, i), right = gap_right(&c->active, i, c->plane->width);
        if (left < right && !code_span(io, c, y, left, right))
            return false;
        if (DECODING && i < c->active.count)
            apply_copy(c->plane, &c->active.items[i], y, c->rows.row);
    }
    return true;
}

#endif
