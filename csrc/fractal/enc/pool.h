/* The domains of one level, and the search among them. */
#ifndef TRIAD_FRACTAL_ENC_POOL_H
#define TRIAD_FRACTAL_ENC_POOL_H

#include "fractal/enc/classes.h"
#include "fractal/enc/match.h"

typedef struct {
    int32_t domain; /* row * columns + column */
    uint8_t symmetry, class;
} pool_entry;

typedef struct {
    const struct match_kernels *kernels;
    plane half; /* the image at half size */
    int level, columns, count;
    float noise;     /* above zero: the squared error that the decoder's copy of a domain will have */
    int16_t *blocks; /* each loaded domain, shrunk, in the form that match.h needs */
    float *norms;    /* their energies plus the noise; zero for the rest */
    /* The searched domains: all of them, or the strong ones, in canonical orientation and sorted by class. */
    classifier classes;
    int searched, class_starts[MAX_CLASSES + 1];
    pool_entry *entries;
    domain_groups groups;
} pool;

typedef struct {
    float gain, product;
    int domain, symmetry;
} candidate;

/* Each of these fills more of a zeroed pool, in this order, and is false if memory ran out. */
bool pool_start(pool *p, plane half, int level, float noise, int target);
bool pool_classify(pool *p, int classifier_kind, float min_norm);
void pool_free(pool *p);

/* The best domain among about `budget` of the range's class, or among all if there are no classes. `variants` are the
 * range under the inverse of each symmetry. */
candidate pool_search(const pool *p, const int16_t *variants, int budget);

/* Returns the domain's number. */
static inline int pool_load(pool *p, int column, int row) {
    const int number = row * p->columns + column;
    if (p->norms[number] == 0) {
        const int16_t *block = pixel_at(p->half, column << (p->level - 1), row << (p->level - 1));
        const int32_t energy = p->kernels->load(block, p->half.width, p->level, p->blocks + (number << 2 * p->level));
        p->norms[number] = (float)energy + p->noise;
    }
    return number;
}

static inline int inverse_symmetry(int symmetry) {
    bool mirrored_once = symmetry % 2 != symmetry / 2 % 2;
    return symmetry & TRANSPOSE && mirrored_once ? symmetry ^ (MIRROR_X | MIRROR_Y) : symmetry;
}

#endif
