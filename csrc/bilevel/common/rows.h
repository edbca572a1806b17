/* The coding of rows, for both directions. */
#ifndef TRIAD_BILEVEL_COMMON_ROWS_H
#define TRIAD_BILEVEL_COMMON_ROWS_H

#include "bilevel/common/glyphs.h"
#include "bilevel/common/model.h"
#include "common/memory.h"
#include "simd/simd.h"

/* Zeros on both sides of each row, for templates and whole vectors. */
#define ROW_MARGIN 64
#define RUN_SIZES 17
/* A cache line holds the weights for all values of this many pixels to the left. */
#define AHEAD 4

/* A run starts where the three pixels to the left equal the pixel's byte of `calm`. */
enum { CALM_BLANK = 0, CALM_SOLID = 7, NOT_CALM = 0x80 };

typedef struct {
    int width, height;
    arena buffers;
    uint8_t *ink;              /* the current row */
    uint8_t *columns, *levels; /* for each column, its byte of the two windows in `neighbours` */
    uint8_t *calm;
    uint8_t *guide, *guide_below;
    glyph_set *glyphs; /* NULL in the plain profile */
    pixel_model model;
    uint16_t rates[AGES];
    bit_model run_breaks[2][2][RUN_SIZES];
    number_model run_length[2][RUN_SIZES];
} row_coder;

static inline void lay_out(row_coder *c, arena *a, const image_view *image, bool is_guided) {
    c->width = image->width;
    c->height = image->height;
    uint8_t **rows[] = {&c->ink, &c->columns, &c->levels, &c->calm, &c->guide, &c->guide_below};
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        uint8_t *row = arena_take(a, (size_t)c->width + 2 * ROW_MARGIN, true);
        *rows[i] = row ? row + ROW_MARGIN : NULL;
    }
    int bits = table_bits(pixel_count(image), is_guided);
    c->model = (pixel_model){arena_take(a, sizeof(uint32_t) * template_count(is_guided) << bits, true), bits, c->rates};
    if (!is_guided)
        return;
    glyph_budget budget = glyph_budget_for(image);
    glyph_set *set = c->glyphs = arena_take(a, sizeof *set, true);
    uint8_t *store = arena_take(a, budget.glyph_bytes, false);
    open_placement *open = arena_take(a, (size_t)c->width * sizeof *open, false);
    if (set) {
        set->width = c->width;
        set->height = c->height;
        set->budget = budget;
        set->store = store;
        set->open = open;
    }
}

static inline row_coder *row_coder_new(const image_view *image, bool is_guided, const triad_allocator *allocator) {
    row_coder *c = mem_calloc(allocator, sizeof *c);
    if (!c)
        return NULL;
    lay_out(c, &c->buffers, image, is_guided);
    if (!arena_allocate(allocator, &c->buffers)) {
        mem_free(allocator, c);
        return NULL;
    }
    lay_out(c, &c->buffers, image, is_guided);
    fill_rates(c->rates, is_guided);
    return c;
}

static inline void row_coder_free(row_coder *c, const triad_allocator *allocator) {
    mem_free(allocator, c->buffers.memory);
    mem_free(allocator, c);
}

ALWAYS_INLINE uint64_t load_word(const uint8_t *from) {
    uint64_t word;
    memcpy(&word, from, sizeof word);
    return word;
}

/* How many bytes equal `value`; or any number from `most` up. */
ALWAYS_INLINE int span_of(const uint8_t *bytes, unsigned value, int most) {
    uint64_t repeated = value * 0x0101010101010101u, other = 0;
    int count = 0;
    while (count < most && !(other = load_word(bytes + count) ^ repeated))
        count += 8;
    return other ? count + __builtin_ctzll(other) / 8 : count;
}

ALWAYS_INLINE void find_calm(row_coder *c, bool is_guided) {
    const uint8_t *columns = c->columns, *levels = c->levels;
    uint8_t *calm = c->calm;
    for (int x = 0, width = c->width; x < width; x += SIMD_BYTES) {
        vu8 any = {0}, all = ~any;
        UNROLLED_FOR (int dx = -2; dx <= 3; dx++) {
            any |= load_u8(columns + x + dx);
            all &= load_u8(columns + x + dx);
        }
        vu8 blank = (vu8)((any & 3) == 0), solid = (vu8)((all & 3) == 3);
        if (is_guided) {
            vu8 left = load_u8(levels + x - 1), middle = load_u8(levels + x), right = load_u8(levels + x + 1);
            vu8 expects_none = (vu8)(((left | middle | right) & 15) == 0);
            blank &= expects_none;
            solid &= expects_none | (vu8)((left & middle & right & 15) == 15);
        }
        store_u8(calm + x, (solid & CALM_SOLID) | (~(blank | solid) & NOT_CALM));
    }
    calm[c->width] = NOT_CALM;
}

/* Codes a run from column x, and the pixel that breaks it, if one does. Returns how many pixels, or 0 if invalid. */
ALWAYS_INLINE int code_run(stream *io, row_coder *c, int x, uint32_t *left, bool *has_broken) {
    uint32_t colour = *left & 1;
    int most = span_of(c->calm + x, c->calm[x], c->width), size = bit_length((uint32_t)most);
    int length = DECODING ? 0 : span_of(c->ink + x, colour, most);
    bool breaks = code_bit(io, &c->run_breaks[colour][*has_broken][size], length < most);
    if (!breaks)
        length = most;
    else if ((length = code_number(io, &c->run_length[colour][size], length)) >= most)
        return 0;
    if (DECODING && colour)
        memset(c->ink + x, 1, (size_t)length);
    int shift = min_int(length, 16);
    *left = *left << shift | ((colour << shift) - colour);
    if (breaks) {
        if (DECODING)
            c->ink[x + length] = !colour;
        *left = 2 * *left + !colour;
        *has_broken = true;
    }
    return length + breaks;
}

ALWAYS_INLINE bool code_pixels(stream *io, row_coder *c, bool is_guided) {
    /* In locals, which a store to `ink` cannot alias. */
    stream local = *io;
    const pixel_model model = c->model;
    const uint8_t *calm = c->calm, *columns = c->columns, *levels = c->levels, *guide = c->guide;
    uint8_t *ink = c->ink;
    uint32_t left = 0;
    bool has_broken = false;
    find_calm(c, is_guided);
    if (DECODING)
        memset(ink, 0, (size_t)c->width);
    for (int x = 0, width = c->width; x < width;) {
        if (calm[x] == (left & CALM_SOLID)) {
            int count = code_run(&local, c, x, &left, &has_broken);
            if (!count)
                return false;
            x += count;
            continue;
        }
        neighbours around = {load_word(columns + x - 3), 0, left};
        if (!is_guided) /* the large template's cache line for a later pixel, which those between do not change */
            __builtin_prefetch(
                weight_of(&model, 1, (neighbours){load_word(columns + x + AHEAD - 3), 0, left << AHEAD}, false));
        else
            around.guide = load_word(levels + x - 2) << 8 | (guide[x] + 7u) >> 3;
        bool bit = code_pixel(&local, &model, around, is_guided, ink[x]);
        if (DECODING)
            ink[x] = bit;
        left = 2 * left + bit;
        x++;
    }
    *io = local;
    return true;
}

/* Apart, so that each loop has all the registers. */
static NOINLINE bool code_plain_pixels(stream *io, row_coder *c) { return code_pixels(io, c, false); }
static NOINLINE bool code_guided_pixels(stream *io, row_coder *c) { return code_pixels(io, c, true); }

/* Moves the guide down, so that the row below is y. */
static inline bool advance_guide(stream *io, row_coder *c, int y) {
    if (y < c->height && !code_placements(io, c->glyphs, y))
        return false;
    uint8_t *row = c->guide, *levels = c->levels;
    c->guide = c->guide_below;
    paint_guide(c->glyphs, y, c->guide_below = row);
    for (int x = 0, width = c->width; x < width; x += SIMD_BYTES) {
        vu8 mean = load_u8(row + x), level = -(vu8)(mean >= 32) - (vu8)(mean >= 128) - (vu8)(mean >= 224);
        store_u8(levels + x, (load_u8(levels + x) << 2) + level);
    }
    return true;
}

/* Codes c->ink as row y. Returns false if the stream is invalid. */
static inline bool code_row(stream *io, row_coder *c, int y) {
    if (c->glyphs) {
        if ((y == 0 && !advance_guide(io, c, 0)) || !advance_guide(io, c, y + 1) || !code_guided_pixels(io, c))
            return false;
        learn_row(c->glyphs, y, c->ink);
    } else if (!code_plain_pixels(io, c)) {
        return false;
    }
    uint8_t *columns = c->columns, *ink = c->ink;
    for (int x = 0, width = c->width; x < width; x += SIMD_BYTES)
        store_u8(columns + x, (load_u8(columns + x) << 1) + load_u8(ink + x));
    return true;
}

#endif
