/* The syntax of block copies: rectangles that repeat earlier pixels, such as a letter or a button seen before. */
#ifndef TRIAD_GRAPHICS_COMMON_BLOCK_COPIES_H
#define TRIAD_GRAPHICS_COMMON_BLOCK_COPIES_H

#include "graphics/common/copy_list.h"
#include "graphics/common/runs.h"

#define RECENT_OFFSETS 15
#define MAX_SHORT_DX 63

typedef struct {
    int dx, dy;
} offset;

typedef struct {
    bit_model any[2], more[SIZE_CLASSES][3], fills[2], same_dx[RECENT_OFFSETS], short_dx;
    symbol_model which;
    number_model gap[SIZE_CLASSES], width, height, dy, dx;
    offset recent[RECENT_OFFSETS];
    bool had_any;
} copy_models;

/* Letters of one line of text come from few other lines, so `dy` repeats more often than `dx`. */
static void code_offset(stream *io, copy_models *m, int plane_width, block_copy *c) {
    int which = 0;
    while (!DECODING && which < RECENT_OFFSETS && m->recent[which].dy != c->dy)
        which++;
    which = code_symbol(io, &m->which, which);
    bool known = which < RECENT_OFFSETS;
    c->dy = known ? m->recent[which].dy : code_number(io, &m->dy, c->dy);
    if (known && code_bit(io, &m->same_dx[which], c->dx == m->recent[which].dx))
        c->dx = m->recent[which].dx;
    else if (code_bit(io, &m->short_dx, abs(c->dx) <= MAX_SHORT_DX))
        c->dx = code_number(io, &m->dx, c->dx + MAX_SHORT_DX) - MAX_SHORT_DX;
    else
        c->dx = c->left - code_uniform(io, plane_width - (c->right - c->left) + 1, c->left - c->dx);
    memmove(m->recent + 1, m->recent, sizeof(offset) * (size_t)min_int(which, RECENT_OFFSETS - 1));
    m->recent[0] = (offset){c->dx, c->dy};
}

/* A copy that starts in row `y`, between `left` and `right`. Returns whether it is valid. */
static bool code_copy(stream *io, copy_models *m, const plane *p, int y, int left, int right, block_copy *c) {
    c->left = left + code_number(io, &m->gap[size_class(right - left)], c->left - left);
    bool fills = code_bit(io, &m->fills[right - c->left < 24], c->right == right);
    c->right = fills ? right : c->left + 1 + code_number(io, &m->width, c->right - c->left - 1);
    c->bottom = y + 1 + code_number(io, &m->height, c->bottom - y - 1);
    if (c->left >= right || c->right > right || c->bottom > p->height)
        return false;
    code_offset(io, m, p->width, c);
    return c->dy <= y && c->left >= c->dx && c->right - c->dx <= p->width && (c->dy || c->dx > 0);
}

/* The copies that start in row `y`, which `starting` holds before an encoder's call and after a decoder's. */
static bool code_copies(stream *io, copy_models *m, const plane *p, int y, const copy_list *active,
                        copy_list *starting) {
    m->had_any = code_bit(io, &m->any[m->had_any], starting->count > 0);
    int count = 0;
    for (int i = 0; m->had_any && i <= active->count; i++) {
        int right = gap_right(active, i, p->width), before = count;
        for (int left = gap_left(active, i); left < right; left = starting->items[count++].right) {
            block_copy *next = &starting->items[count];
            bit_model *more = &m->more[size_class(right - left)][(count > 0) + (count > before)];
            if (!code_bit(io, more, !DECODING && count < starting->count && next->left < right))
                break;
            if (!code_copy(io, m, p, y, left, right, next))
                return false;
        }
    }
    starting->count = count;
    return true;
}

static void drop_finished(copy_list *active, int y) {
    int kept = 0;
    for (int i = 0; i < active->count; i++)
        if (active->items[i].bottom > y)
            active->items[kept++] = active->items[i];
    active->count = kept;
}

static void merge_into(copy_list *active, const copy_list *starting) {
    int old = active->count, new = starting->count;
    active->count += new;
    for (block_copy *end = active->items + active->count; new;) {
        bool take_old = old && active->items[old - 1].left > starting->items[new - 1].left;
        *--end = take_old ? active->items[--old] : starting->items[--new];
    }
}

static inline void apply_copy(const plane *p, const block_copy *c, int y, colour *row) {
    if (c->dy)
        unpack_colours(plane_pixel(p, c->left - c->dx, y - c->dy), p->depth, c->right - c->left, row + c->left);
    else
        for (int x = c->left; x < c->right; x++)
            row[x] = row[x - c->dx];
}

#endif
