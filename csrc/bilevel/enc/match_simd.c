/* Clusters components greedily, from the top of the page, by their distance to each cluster's majority image. */
/* SIMD targets: all but avx512 */
#include "bilevel/enc/match.h"

#include <stdlib.h>

#include "common/interrupt.h"
#include "simd/simd.h"

/* A glyph is this much larger than its first letter on each side, so that it can learn from larger ones. */
#define MARGIN 1
/* The differences of width and of height that are tried, the likeliest first. */
static const int8_t SIZE_STEPS[] = {0, 1, -1, 2, -2};
/* Letters match if they differ in at most this many pixels for each 128 of their upper and left edges. */
#define TOLERANCE 105
#define WORD_PIXELS 56 /* what one unaligned load is sure to hold */
#define MAX_VOTERS 64
/* These bound the time and memory that noise can take. */
#define MAX_VISITS 400
#define MAX_CLUSTER_PIXELS (1 << 24)

typedef struct {
    int width, height, top, members, ink;
    int next;        /* the cluster before it with the same size, or -1 */
    uint64_t *words; /* the majority: strips of WORD_PIXELS columns, each from the top */
    uint8_t *votes;
} cluster;

typedef struct {
    const image_view *image;
    const component_list *page;
    cluster *clusters;
    int count, pixels;
    int latest[GLYPH_MAX_SIDE + 1][GLYPH_MAX_SIDE + 1]; /* by height and width: a cluster's number, plus 1 */
} matcher;

ALWAYS_INLINE uint64_t strip_mask(int width, int x) { return ((uint64_t)1 << min_int(width - x, WORD_PIXELS)) - 1; }

ALWAYS_INLINE uint64_t page_word(const component_list *page, int x, int y) {
    uint64_t word;
    memcpy(&word, page->bits + (size_t)y * page->stride + (unsigned)x / 8, sizeof word);
    return word >> (x & 7);
}

static bool is_inside(const image_view *image, const placement *p) {
    return p->left >= 0 && p->top >= 0 && p->left + p->width <= image->width && p->top + p->height <= image->height;
}

/* The pixels that differ, or any number from `limit` up. */
static int distance(const component_list *page, const cluster *c, const placement *p, int limit) {
    const uint64_t *words = c->words;
    int sum = 0;
    for (int x = 0; x < c->width; x += WORD_PIXELS) {
        uint64_t mask = strip_mask(c->width, x);
        for (int y = 0; y < c->height && sum < limit; y++)
            sum += __builtin_popcountll((page_word(page, p->left + x, p->top + y) & mask) ^ *words++);
    }
    return sum;
}

/* Counts ink, and its upper and left edges. */
static void measure(const component_list *page, const component *box, int *ink, int *edges) {
    *ink = *edges = 0;
    for (int x = box->left; x < box->right; x += WORD_PIXELS) {
        uint64_t mask = strip_mask(box->right, x), above = 0;
        for (int y = box->top; y < box->bottom; y++) {
            uint64_t word = page_word(page, x, y) & mask;
            *ink += __builtin_popcountll(word);
            *edges += __builtin_popcountll(word & ~above) + __builtin_popcountll(word & ~(word << 1));
            above = word;
        }
    }
}

static void add_member(const component_list *page, cluster *c, const placement *p) {
    if (++c->members > MAX_VOTERS)
        return;
    uint64_t *words = c->words;
    uint8_t *votes = c->votes;
    c->ink = 0;
    for (int x = 0; x < c->width; x += WORD_PIXELS)
        for (int y = 0; y < c->height; y++) {
            uint64_t word = page_word(page, p->left + x, p->top + y), majority = 0;
            for (int i = 0; i < min_int(c->width - x, WORD_PIXELS); i++, votes++) {
                *votes += word >> i & 1;
                majority |= (uint64_t)(2 * *votes + (int)(*words >> i & 1) > c->members) << i;
            }
            c->ink += __builtin_popcountll(*words++ = majority);
        }
}

/* Tries each alignment that keeps one box within the other. Returns the least distance, or `limit` if none is below. */
static int align(const matcher *m, const placement *letter, int number, int limit, placement *best) {
    const cluster *c = &m->clusters[number];
    int spare_x = letter->width - c->width, spare_y = letter->height - c->height;
    for (int dy = min_int(0, spare_y); dy <= max_int(0, spare_y); dy++)
        for (int dx = min_int(0, spare_x); dx <= max_int(0, spare_x); dx++) {
            placement p = {letter->left + dx, letter->top + dy, c->width, c->height, number};
            int found = is_inside(m->image, &p) ? distance(m->page, c, &p, limit) : limit;
            if (found < limit) {
                limit = found;
                *best = p;
            }
        }
    return limit;
}

/* Moves `best` from the letter's own box to the nearest cluster, if one is near enough. */
static void search(const matcher *m, const component *box, placement *best) {
    const placement letter = *best;
    int ink, edges, visits = 0;
    measure(m->page, box, &ink, &edges);
    int limit = edges * TOLERANCE / 128 + 1;
    for (size_t i = 0; i < sizeof SIZE_STEPS; i++)
        for (size_t j = 0; j < sizeof SIZE_STEPS; j++) {
            int number = m->latest[letter.height + SIZE_STEPS[i]][letter.width + SIZE_STEPS[j]] - 1;
            for (; number >= 0 && visits++ < MAX_VISITS; number = m->clusters[number].next)
                if (abs_int(m->clusters[number].ink - ink) < limit)
                    limit = align(m, &letter, number, limit, best);
        }
}

static bool add_cluster(matcher *m, const placement *p) {
    size_t words = (size_t)((p->width + WORD_PIXELS - 1) / WORD_PIXELS * p->height);
    uint64_t *memory = calloc(words * sizeof(uint64_t) + (size_t)(p->width * p->height), 1);
    if (!memory)
        return false;
    int *latest = &m->latest[p->height][p->width];
    m->clusters[m->count] =
        (cluster){p->width, p->height, p->top, 0, 0, *latest - 1, memory, (uint8_t *)(memory + words)};
    *latest = ++m->count;
    m->pixels += p->width * p->height;
    return true;
}

static triad_status match_all(matcher *m, placement_list *placements) {
    for (size_t i = 0; i < m->page->count; i++) {
        if (i % 64 == 63 && is_interrupted())
            return TRIAD_INTERRUPTED;
        const component *box = &m->page->items[i];
        placement p = {box->left - MARGIN, box->top - MARGIN, box->right - box->left + 2 * MARGIN,
                       box->bottom - box->top + 2 * MARGIN, m->count};
        if (!is_inside(m->image, &p))
            continue;
        search(m, box, &p);
        if (p.glyph == m->count && m->pixels > MAX_CLUSTER_PIXELS)
            continue;
        if (p.glyph == m->count && !add_cluster(m, &p))
            return TRIAD_NO_MEMORY;
        cluster *c = &m->clusters[p.glyph];
        /* A glyph cannot yet guide a letter that is level with its first placement. */
        if (c->members && p.top < c->top + 2)
            continue;
        add_member(m->page, c, &p);
        placements->items[placements->count++] = p;
    }
    size_t kept = 0;
    for (size_t i = 0; i < placements->count; i++)
        if (m->clusters[placements->items[i].glyph].members > 1)
            placements->items[kept++] = placements->items[i];
    placements->count = kept;
    return TRIAD_OK;
}

static triad_status match_letters(const image_view *image, const component_list *components,
                                  placement_list *placements) {
    matcher *m = calloc(1, sizeof *m);
    if (!m)
        return TRIAD_NO_MEMORY;
    m->image = image;
    m->page = components;
    m->clusters = malloc(components->count * sizeof *m->clusters);
    triad_status status = m->clusters ? match_all(m, placements) : TRIAD_NO_MEMORY;
    for (int i = 0; i < m->count; i++)
        free(m->clusters[i].words);
    free(m->clusters);
    free(m);
    return status;
}

const letter_matcher SIMD_NAME(bilevel_letter_matcher) = {match_letters};
