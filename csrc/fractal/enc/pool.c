#include "fractal/enc/pool.h"
#include "common/memory.h"
#include "fractal/common/maps.h"

#define STRENGTHS 8

bool pool_start(pool *p, plane half, int level, float noise, int target) {
    *p = (pool){.kernels = SIMD_PICK(match_kernels, target), .half = half, .level = level, .noise = noise};
    p->columns = domains_along(2 * half.width, level);
    p->count = p->columns * domains_along(2 * half.height, level);
    p->blocks = malloc(((size_t)p->count << 2 * level) * sizeof *p->blocks);
    p->norms = calloc((size_t)p->count, sizeof *p->norms);
    return p->blocks && p->norms;
}

void pool_free(pool *p) {
    free(p->blocks);
    free(p->norms);
    free(p->entries);
    aligned_free(NULL, p->groups.pairs);
    free(p->groups.norms);
    free(p->groups.inverse_norms);
}

/* Within a class the strongest domains come first: they can stand for any range, and carry the least error into it. */
static int sort_key(const pool *p, pool_entry entry, float min_norm) {
    int strength = clamp_int((int)coarse_log2(p->norms[entry.domain] / min_norm), 0, STRENGTHS - 1);
    return entry.class * STRENGTHS + STRENGTHS - 1 - strength;
}

/* Finds the canonical symmetries of a block and of its negative, and the points of the first `count` of the two. */
static void locate(const pool *p, const int16_t *block, int symmetries[2], point *points, int count) {
    const int level = clamp_int(p->level, 0, DESCRIBED_LEVEL);
    int16_t small[DESCRIBED_AREA], canonical[DESCRIBED_AREA];
    if (p->level > level) {
        p->kernels->shrink(block, p->level, small);
        block = small;
    }
    fractal_canonical_symmetries(block, level, symmetries);
    if (p->classes.kind != CLASSIFY_FISHER) {
        /* The other descriptors do not depend on the orientation. */
        points[0] = points[count - 1] = classifier_point(&p->classes, block, level);
        if (count == 2)
            classifier_negate(&p->classes, &points[1]);
        return;
    }
    for (int negated = 0; negated < count; negated++) {
        p->kernels->apply_symmetry(block, level, symmetries[negated], canonical);
        for (int i = 0; negated && i < 1 << 2 * level; i++)
            canonical[i] = (int16_t)-canonical[i];
        points[negated] = classifier_point(&p->classes, canonical, level);
    }
}

static void sort_by_class(pool *p, pool_entry *unsorted, point *points, float min_norm) {
    int starts[MAX_CLASSES * STRENGTHS + 1] = {0};
    for (int i = 0; i < p->count; i++)
        if (p->norms[i] >= min_norm) {
            int symmetries[2];
            locate(p, p->blocks + (i << 2 * p->level), symmetries, points + p->searched, 1);
            unsorted[p->searched++] = (pool_entry){.domain = i, .symmetry = (uint8_t)symmetries[0]};
        }
    if (p->searched)
        classifier_train(&p->classes, points, p->searched);
    for (int i = 0; i < p->searched; i++) {
        unsorted[i].class = (uint8_t)classifier_class(&p->classes, points + i);
        starts[sort_key(p, unsorted[i], min_norm) + 1]++;
    }
    for (int key = 0; key < MAX_CLASSES * STRENGTHS; key++)
        starts[key + 1] += starts[key];
    for (int class = 0; class <= MAX_CLASSES; class++)
        p->class_starts[class] = starts[class * STRENGTHS];
    for (int i = 0; i < p->searched; i++)
        p->entries[starts[sort_key(p, unsorted[i], min_norm)]++] = unsorted[i];
}

/* The last group is filled with copies of the last domain. */
static pool_entry entry_in_lane(const pool *p, int group, int lane) {
    return p->entries[clamp_int(group * GROUP + lane, 0, p->searched - 1)];
}

static void pack_group(pool *p, int group) {
    const int area = 1 << 2 * p->level;
    for (int lane = 0; lane < GROUP; lane++) {
        const pool_entry entry = entry_in_lane(p, group, lane);
        int16_t transformed[ROOT_AREA];
        p->kernels->apply_symmetry(p->blocks + entry.domain * area, p->level, entry.symmetry, transformed);
        scatter_to_lane(transformed, area, p->groups.pairs + group * GROUP * area / 2 + lane);
        p->groups.norms[group * GROUP + lane] = p->norms[entry.domain];
        p->groups.inverse_norms[group * GROUP + lane] = 1 / p->norms[entry.domain];
    }
}

bool pool_classify(pool *p, int classifier_kind, float min_norm) {
    const size_t lanes = (size_t)(p->count + GROUP - 1) / GROUP * GROUP;
    pool_entry *unsorted = malloc(lanes * sizeof *unsorted);
    point *points = malloc(lanes * sizeof *points);
    p->classes.kind = classifier_kind;
    p->entries = malloc(lanes * sizeof *p->entries);
    p->groups.pairs = aligned_malloc(NULL, (lanes << 2 * p->level) * sizeof(int16_t));
    p->groups.norms = malloc(lanes * sizeof(float));
    p->groups.inverse_norms = malloc(lanes * sizeof(float));
    bool ready = unsorted && points && p->entries && p->groups.pairs && p->groups.norms && p->groups.inverse_norms;
    for (int row = 0; row < p->count / p->columns; row++)
        for (int column = 0; column < p->columns; column++)
            pool_load(p, column, row);
    if (ready && classifier_kind != CLASSIFY_NONE)
        sort_by_class(p, unsorted, points, min_norm);
    for (; ready && classifier_kind == CLASSIFY_NONE && p->searched < p->count; p->searched++)
        p->entries[p->searched] = (pool_entry){.domain = p->searched};
    for (int group = 0; group * GROUP < p->searched; group++)
        pack_group(p, group);
    free(unsorted);
    free(points);
    return ready;
}

/* The symmetry that does `first`, then `second`. */
static int compose(int first, int second) {
    return (second & TRANSPOSE ? then_transposed(first) : first) ^ (second & ~TRANSPOSE);
}

static void keep_best(const pool *p, const matches *found, int first_symmetry, candidate *best) {
    const int lane = best_lane(found);
    if (found->gain[lane] > best->gain) {
        const pool_entry entry = entry_in_lane(p, found->which[lane] / SYMMETRIES, lane);
        const int symmetry = compose(entry.symmetry, first_symmetry + found->which[lane] % SYMMETRIES);
        *best = (candidate){found->gain[lane], found->product[lane], entry.domain, symmetry};
    }
}

candidate pool_search(const pool *p, const int16_t *variants, int budget) {
    const int groups = (p->searched + GROUP - 1) / GROUP, area = 1 << 2 * p->level;
    candidate best = {0};
    if (p->classes.kind == CLASSIFY_NONE) {
        matches found = p->kernels->match_all(p->groups, 0, groups, p->level, variants);
        keep_best(p, &found, 0, &best);
        return best;
    }
    /* A contrast may be negative, so the range's negative is searched for too. */
    int symmetries[2];
    point points[2];
    locate(p, variants, symmetries, points, 2);
    for (int negated = 0; negated < 2 && groups; negated++) {
        const int symmetry = inverse_symmetry(symmetries[negated]), span = clamp_int(budget / GROUP, 1, groups);
        const int16_t *canonical = variants + symmetry * area;
        const int *bounds = p->class_starts + classifier_class(&p->classes, &points[negated]);
        /* A small class borrows from both of its neighbours, and a large one is cut short. */
        const int borrowed = clamp_int(span * GROUP - (bounds[1] - bounds[0]), 0, p->searched);
        const int first = clamp_int((bounds[0] - borrowed / 2 + GROUP / 2) / GROUP, 0, groups - span);
        matches found = p->kernels->match_one(p->groups, first, first + span, p->level, canonical);
        keep_best(p, &found, symmetry, &best);
    }
    return best;
}
