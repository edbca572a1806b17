/* Estimates what `graphics` would pay for a colour, from counts of earlier colours in a few contexts, and proposes
 * colours that are cheap. The hash tables need their checks: among so many proposals, a collision would often win. */
#ifndef TRIAD_SCREEN_COLOUR_MODEL_H
#define TRIAD_SCREEN_COLOUR_MODEL_H

#include "common/log2.h"
#include "graphics/common/rows.h"

/* From the least specific to the most. ANY counts only colours that are unlike their W and N neighbours. */
enum context { ANY, AFTER_W, BELOW_N, TWO_NEIGHBOURS, FOUR_NEIGHBOURS, CONTEXTS };

/* Colour space is cut into cubes with sides of 4 to 64, on two staggered grids for each side. */
enum { CUBES = 10, MAX_PROPOSALS = 6 + CONTEXTS + CUBES };

typedef struct {
    colour favourite; /* the most frequent so far */
    uint32_t total : 24, check : 8;
} context_entry;

typedef struct {
    uint32_t count : 24, check : 8;
} count_entry;

typedef struct {
    context_entry *entries;
    count_entry *counts; /* of a colour in a context */
    int entry_bits, count_bits;
} colour_model;

/* What is known before a pixel is decided. */
typedef struct {
    colour w, n, nw, ne, run, median;
    uint32_t keys[CONTEXTS];
    context_entry *entries[CONTEXTS];
} surroundings;

static inline bool start_model(colour_model *model, int pixels) {
    model->count_bits = clamp_int(bit_length((uint32_t)pixels) - 1, 14, 20);
    model->entry_bits = model->count_bits - 2;
    model->entries = calloc(((size_t)1 << model->entry_bits) + 1, sizeof *model->entries);
    model->counts = calloc((size_t)1 << model->count_bits, sizeof *model->counts);
    return model->entries && model->counts;
}

ALWAYS_INLINE uint32_t mix(uint32_t a, uint32_t b) {
    return (uint32_t)((a * 0x9E3779B97F4A7C15u + b * 0xC2B2AE3D27D4EB4Fu) >> 32);
}

ALWAYS_INLINE context_entry *entry_of(const colour_model *model, uint32_t key) {
    return &model->entries[key >> (32 - model->entry_bits)];
}

ALWAYS_INLINE context_entry *claim_entry(const colour_model *model, uint32_t key) {
    context_entry *entry = entry_of(model, key);
    if (entry->check != (key & 255))
        *entry = (context_entry){.check = key & 255};
    return entry;
}

ALWAYS_INLINE uint32_t count_of(const colour_model *model, uint32_t key, colour value) {
    uint32_t hash = mix(key, value);
    count_entry entry = model->counts[hash >> (32 - model->count_bits)];
    return entry.check == (hash & 255) ? entry.count : 0;
}

/* A rare colour only wears down a frequent one that is in its place. Returns the new count. */
ALWAYS_INLINE uint32_t add_count(const colour_model *model, uint32_t key, colour value) {
    uint32_t hash = mix(key, value);
    count_entry *entry = &model->counts[hash >> (32 - model->count_bits)];
    if (entry->check == (hash & 255))
        return ++entry->count;
    if (entry->count > 1)
        entry->count--;
    else
        *entry = (count_entry){1, hash & 255};
    return 1;
}

ALWAYS_INLINE uint32_t cube_key(colour value, int cube) {
    int side_log = 2 + cube / 2;
    uint32_t spread = (value & 0xff) | (value & 0xff00) << 2 | (value & 0xff0000) << 4, ones = 1 | 1 << 10 | 1 << 20;
    spread += (cube % 2 * ones) << (side_log - 1);
    return mix(spread & ~((ones << side_log) - ones), (uint32_t)(CONTEXTS + cube) << 24);
}

/* `row` and `above` point at the pixel's column. */
ALWAYS_INLINE surroundings surroundings_of(const colour_model *model, const colour *row, const colour *above) {
    surroundings s = {.w = row[-1], .n = above[0], .nw = above[-1], .ne = above[1]};
    s.run = s.n == s.nw ? s.w : s.n;
    for (int i = 0; i < 3; i++) {
        int w = byte_of(s.w, i), n = byte_of(s.n, i);
        s.median |= (colour)clamp_int(w + n - byte_of(s.nw, i), min_int(w, n), max_int(w, n)) << 8 * i;
    }
    s.keys[ANY] = mix(1, 1u << 31);
    s.keys[AFTER_W] = mix(s.w, AFTER_W << 24);
    s.keys[BELOW_N] = mix(s.n, BELOW_N << 24);
    s.keys[TWO_NEIGHBOURS] = mix(s.w, s.n | TWO_NEIGHBOURS << 24);
    s.keys[FOUR_NEIGHBOURS] = mix(mix(s.keys[TWO_NEIGHBOURS], s.nw), s.ne);
    s.entries[ANY] = model->entries + ((size_t)1 << model->entry_bits); /* never evicted */
    for (int i = AFTER_W; i < CONTEXTS; i++)
        s.entries[i] = claim_entry(model, s.keys[i]);
    return s;
}

/* Lists colours that may be cheaper than `wanted`, some of them more than once, and returns how many. */
ALWAYS_INLINE int propose(const colour_model *model, const surroundings *s, colour wanted, colour out[MAX_PROPOSALS]) {
    colour along = 0; /* has the wanted green, and the predicted colour differences */
    for (int i = 0, rise = byte_of(wanted, 1) - byte_of(s->median, 1); i < 3; i++)
        along |= (colour)clamp_int(byte_of(s->median, i) + rise, 0, 255) << 8 * i;
    const colour near[] = {s->w, s->n, s->ne, s->nw, s->median, along};
    memcpy(out, near, sizeof near);
    int count = sizeof near / sizeof *near;
    for (int i = AFTER_W; i < CONTEXTS; i++)
        out[count++] = s->entries[i]->favourite;
    for (int cube = 0; cube < CUBES; cube++)
        out[count++] = entry_of(model, cube_key(wanted, cube))->favourite;
    return count;
}

/* A context's own counts, with `prior` standing for `weight` more samples. */
ALWAYS_INLINE float refined(const colour_model *model, const surroundings *s, int context, colour value, float prior,
                            float weight) {
    float total = (float)s->entries[context]->total, count = (float)count_of(model, s->keys[context], value);
    return ((count < total ? count : total) + weight * prior) / (total + weight);
}

ALWAYS_INLINE float colour_bits(const colour_model *model, const surroundings *s, colour value) {
    int green = byte_of(value, 1) - byte_of(s->median, 1), size = abs_int(green);
    int red = byte_of(value, 0) - byte_of(s->median, 0) - green,
        blue = byte_of(value, 2) - byte_of(s->median, 2) - green;
    float p = 1e-7f + 1 / ((float)((1 + size) * (10 + size)) * (float)(1 + red * red) * (float)(1 + blue * blue));
    p = refined(model, s, ANY, value, p, 20 + 0.1f * (float)s->entries[ANY]->total);
    p = (refined(model, s, AFTER_W, value, p, 20) + refined(model, s, BELOW_N, value, p, 20)) / 4 +
        0.05f * (float)(3 * ((value == s->w) + (value == s->n) + (value == s->run)) + (value == s->ne));
    p = refined(model, s, TWO_NEIGHBOURS, value, p, 6);
    return -fast_log2(refined(model, s, FOUR_NEIGHBOURS, value, p, 6));
}

ALWAYS_INLINE void learn(const colour_model *model, const surroundings *s, colour value) {
    bool is_novel = value != s->w && value != s->n;
    for (int i = is_novel ? ANY : TWO_NEIGHBOURS; i < CONTEXTS; i++) {
        s->entries[i]->total++;
        if (add_count(model, s->keys[i], value) >= count_of(model, s->keys[i], s->entries[i]->favourite))
            s->entries[i]->favourite = value;
    }
    uint32_t count = is_novel ? count_of(model, s->keys[ANY], value) : 0;
    for (int cube = 0; is_novel && cube < CUBES; cube++) {
        context_entry *entry = claim_entry(model, cube_key(value, cube));
        if (!entry->total || (entry->favourite != value && count >= count_of(model, s->keys[ANY], entry->favourite)))
            entry->favourite = value, entry->total = 1;
    }
}

#endif
