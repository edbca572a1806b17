/* Glyphs: their placements in the stream, the guide that they paint, and what they learn from each row. */
#ifndef TRIAD_BILEVEL_COMMON_GLYPHS_H
#define TRIAD_BILEVEL_COMMON_GLYPHS_H

#include <string.h>

#include "bilevel/common/payload.h"
#include "entropy/stream.h"

#define GLYPH_MAX_COUNT 24
/* The means after one sighting, which leave room for doubt. */
#define FIRST_BACKGROUND 32
#define FIRST_INK 224

/* Each row is a count of the rows that it has learnt from, and then `width` means. A mean of 0 is not yet known. */
typedef struct {
    uint8_t *rows;
    int width, height;
} glyph;

typedef struct {
    uint16_t left, top, glyph;
} open_placement;

typedef struct {
    int width, height; /* of the part */
    int count, open_count;
    glyph_budget budget;
    uint8_t *store;         /* the next of the budget's glyph_bytes */
    open_placement *open;   /* at most `width` placements with rows still to come, in the order of the stream */
    placement_list waiting; /* only in the encoder */
    bit_model more[3][4], is_new, index[MAX_GLYPHS];
    number_model gap[2], new_width, new_height;
    glyph glyphs[MAX_GLYPHS];
} glyph_set;

/* Sets p->glyph. Returns false if it is invalid. */
static inline bool code_glyph(stream *io, glyph_set *set, placement *p) {
    if (code_bit(io, &set->is_new, p->glyph == set->count)) {
        int width = 1 + code_number(io, &set->new_width, p->width - 1);
        int height = 1 + code_number(io, &set->new_height, p->height - 1);
        size_t size = glyph_size(width, height);
        if (set->count == MAX_GLYPHS || max_int(width, height) > GLYPH_MAX_SIDE || size > set->budget.glyph_bytes)
            return false;
        set->glyphs[p->glyph = set->count++] = (glyph){memset(set->store, 0, size), width, height};
        set->store += size;
        set->budget.glyph_bytes -= size;
        return true;
    }
    int index = 0;
    for (int bit = MAX_GLYPHS / 2; bit; bit >>= 1)
        if (index + bit < set->count && code_bit(io, &set->index[index + bit], p->glyph & bit))
            index += bit;
    p->glyph = index;
    return set->count > 0;
}

/* The placements whose top is row y. Returns false if one is invalid. */
static inline bool code_placements(stream *io, glyph_set *set, int y) {
    for (int x = 0, n = 0;; n++) {
        placement p = !DECODING && set->waiting.count ? *set->waiting.items : (placement){.top = -1};
        if (!code_bit(io, &set->more[min_int(n, 2)][4 * x / (set->width + 1)], p.top == y))
            return true;
        if (!DECODING)
            set->waiting = (placement_list){set->waiting.items + 1, set->waiting.count - 1};
        int left = x + code_number(io, &set->gap[n > 0], p.left - x);
        if (!code_glyph(io, set, &p))
            return false;
        const glyph *g = &set->glyphs[p.glyph];
        size_t area = (size_t)g->width * (size_t)g->height;
        if (left + g->width > set->width || y + g->height > set->height || area > set->budget.placed_area ||
            set->open_count == set->width)
            return false;
        set->budget.placed_area -= area;
        set->open[set->open_count++] = (open_placement){(uint16_t)left, (uint16_t)y, (uint16_t)p.glyph};
        x = next_left(left, g->width);
    }
}

ALWAYS_INLINE uint8_t *glyph_row(const glyph *g, int row) { return g->rows + row * (g->width + 1); }

static inline void paint_guide(const glyph_set *set, int y, uint8_t *restrict guide) {
    memset(guide, 0, (size_t)set->width);
    for (int i = 0; i < set->open_count; i++) {
        open_placement p = set->open[i];
        const glyph *g = &set->glyphs[p.glyph];
        if (y - p.top >= g->height)
            continue;
        const uint8_t *restrict means = glyph_row(g, y - p.top) + 1;
        uint8_t *to = guide + p.left;
        for (int x = 0, width = g->width; x < width; x++)
            to[x] = means[x] > to[x] ? means[x] : to[x];
    }
}

static inline void learn_means(uint8_t *restrict row, const uint8_t *restrict ink, int width) {
    int count = row[0];
    int16_t rate = (int16_t)(256 / (count + 1));
    uint8_t *means = row + 1;
    row[0] = (uint8_t)min_int(count + 1, GLYPH_MAX_COUNT);
    if (!count)
        for (int x = 0; x < width; x++)
            means[x] = ink[x] ? FIRST_INK : FIRST_BACKGROUND;
    else
        for (int x = 0; x < width; x++)
            means[x] = (uint8_t)(means[x] + ((int16_t)((1 + 254 * ink[x] - means[x]) * rate + 128) >> 8));
}

/* Adds row y to the glyphs placed over it, and closes the placements that end there. */
static inline void learn_row(glyph_set *set, int y, const uint8_t *ink) {
    int kept = 0;
    for (int i = 0; i < set->open_count; i++) {
        open_placement p = set->open[i];
        const glyph *g = &set->glyphs[p.glyph];
        if (y >= p.top)
            learn_means(glyph_row(g, y - p.top), ink + p.left, g->width);
        if (y + 1 < p.top + g->height)
            set->open[kept++] = p;
    }
    set->open_count = kept;
}

#endif
