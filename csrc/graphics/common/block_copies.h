/* The syntax of block copies: rectangles that repeat earlier pixels, such as a letter or a button seen before. */
#ifndef TRIAD_GRAPHICS_COMMON_BLOCK_COPIES_H
#define TRIAD_GRAPHICS_COMMON_BLOCK_COPIES_H

#include "graphics/common/copy_list.h"
#include "graphics/common/runs.h"

#define RECENT_OFFSETS 15
#define MAX_SHORT_DX 63

typedef struct {
    int dx, dy, back;
} offset;

typedef struct {
    bit_model any[2], more[SIZE_CLASSES][3], fills[2], same_dx[RECENT_OFFSETS], short_dx, from_below;
    symbol_model which, back;
    number_model gap[SIZE_CLASSES], width, height, dy[2], dx;
    offset recent[RECENT_OFFSETS];
    bool had_any;
} copy_models;

/* With references, unchanged and moved pixels may share a `dy`, so an entry with the same `dx` too is preferred. */
static int recent_index(const copy_models *m, const plane *p, const block_copy *c) {
    int found = RECENT_OFFSETS;
    for (int i = 0; i < RECENT_OFFSETS; i++) {
        if (m->recent[i].dy != c->dy || m->recent[i].back != c->back)
            continue;
        if (!p->reference_count || m->recent[i].dx == c->dx)
            return i;
        found = min_int(found, i);
    }
    return found;
}

static void code_source_row(stream *io, copy_models *m, const plane *p, block_copy *c) {
    c->back = p->reference_count ? code_symbol(io, &m->back, c->back) : 0;
    bool from_below = c->back && code_bit(io, &m->from_below, c->dy < 0);
    int distance = code_number(io, &m->dy[c->back > 0], abs(c->dy));
    c->dy = from_below ? -distance : distance;
}

/* Letters of one line of text come from few other lines, so `dy` repeats more often than `dx`. */
static void code_offset(stream *io, copy_models *m, const plane *p, block_copy *c) {
    int which = code_symbol(io, &m->which, DECODING ? 0 : recent_index(m, p, c));
    bool known = which < RECENT_OFFSETS;
    if (known)
        c->dy = m->recent[which].dy, c->back = m->recent[which].back;
    else
        code_source_row(io, m, p, c);
    if (known && code_bit(io, &m->same_dx[which], c->dx == m->recent[which].dx))
        c->dx = m->recent[which].dx;
    else if (code_bit(io, &m->short_dx, abs(c->dx) <= MAX_SHORT_DX))
        c->dx = code_number(io, &m->dx, c->dx + MAX_SHORT_DX) - MAX_SHORT_DX;
    else
        c->dx = c->left - code_uniform(io, p->width - (c->right - c->left) + 1, c->left - c->dx);
    memmove(m->recent + 1, m->recent, sizeof(offset) * (size_t)min_int(which, RECENT_OFFSETS - 1));
    m->recent[0] = (offset){c->dx, c->dy, c->back};
}

/* A copy that starts in row `y`, between `left` and `right`. Returns whether it is valid. */
static bool code_copy(stream *io, copy_models *m, const plane *p, int y, int left, int right, block_copy *c) {
    c->left = left + code_number(io, &m->gap[size_class(right - left)], c->left - left);
    bool fills = code_bit(io, &m->fills[right - c->left < 24], c->right == right);
    c->right = fills ? right : c->left + 1 + code_number(io, &m->width, c->right - c->left - 1);
    c->bottom = y + 1 + code_number(io, &m->height, c->bottom - y - 1);
    if (c->left >= right || c->right > right || c->bottom > p->height)
        return false;
    code_offset(io, m, p, c);
    return c->back <= p->reference_count && c->dy <= y && c->bottom - c->dy <= p->height && c->left >= c->dx &&
           c->right - c->dx <= p->width && (c->back || c->dy || c->dx > 0);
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
    if (c->back || c->dy)
        unpack_colours(source_pixel(p, c->back, c->left - c->dx, y - c->dy), p->depth, c->right - c->left,
                       row + c->left);
    else
        for (int x = c->left; x < c->right; x++)
            row[x] = row[x - c->dx];
}

#endif
