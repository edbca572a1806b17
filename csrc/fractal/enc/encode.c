/* The domain search for each leaf: first the nearby domains, whose addresses are cheap, then the whole pool. */
#include "fractal/common/maps.h"
#include "fractal/enc/pool.h"

/* The squared error of a decoded domain, in lambdas for each quadtree level. A map multiplies it by its contrast
 * squared. */
#define NOISE_BITS 4
/* Added to a far domain's address. The best of many owes some of its fit to detail that the decoder will not have. */
#define FAR_SURCHARGE_BITS 6
#define MATCH_UNIT (float)(1 << 2 * MATCH_DROPPED_BITS)

/* The search preset of each effort. Errors are in bits: distortion / lambda. */
static const struct {
    float near_bits; /* the cost from which a leaf is compared with its near domains */
    /* The rest are for classifiers. */
    float far_bits;     /* the cost, beyond a domain's address, from which a leaf is compared with its class */
    float weakest_bits; /* the energy below which a domain belongs to no class */
    int pool_shift;     /* a search takes the pool's size, shifted by this */
} presets[3] = {{20, 16, 200, 7}, {10, 6, 40, 5}, {8, 2, 20, 3}};

typedef struct {
    fractal_models models;
    fractal_options options;
    pool pools[ROOT_LEVEL + 1];
} searcher;

/* A leaf being fitted, with the best map so far. Errors and lambda are in the units of match.h. */
typedef struct {
    quadtree *tree;
    const borders *around;
    pool *domains;
    leaf *best;
    float energy, lambda, cost;
} fitting;

static int nearest_grade(float contrast) {
    float doubled = (contrast < 0 ? -contrast : contrast) * (2 << CONTRAST_BITS);
    int grade = 1;
    for (int i = 1; i < CONTRASTS; i++)
        grade += doubled > (float)(fractal_contrasts[i - 1] + fractal_contrasts[i]);
    return contrast < 0 ? -grade : grade;
}

static void try_map(fitting *f, candidate map, int place) {
    const float norm = f->domains->norms[map.domain];
    leaf tried = *f->best;
    tried.sent[SENT_PLACE] = (int16_t)place;
    tried.sent[SENT_GRADE] = (int16_t)nearest_grade(map.product / norm);
    tried.symmetry = (uint8_t)map.symmetry;
    tried.pattern[0] = (uint16_t)(map.domain % f->domains->columns);
    tried.pattern[1] = (uint16_t)(map.domain / f->domains->columns);
    syntax s = {.mode = SYNTAX_ESTIMATE, .bits = place == FAR ? FAR_SURCHARGE_BITS : 0};
    fractal_code(f->tree, &s, f->around, &tried);
    float contrast = (float)tried.contrast / (1 << CONTRAST_BITS);
    float cost = f->energy - contrast * (2 * map.product - contrast * norm) + s.bits * f->lambda;
    if (cost < f->cost) {
        f->cost = cost;
        *f->best = tried;
    }
}

static void try_near(fitting *f, const int16_t *variants) {
    pool *p = f->domains;
    int32_t numbers[NEAR_COUNT];
    float norms[NEAR_COUNT];
    uint16_t diagonal[NEAR_SIDE][2];
    for (int i = 0; i < NEAR_SIDE; i++)
        near_domain(f->tree, f->best, i * (NEAR_SIDE + 1), diagonal[i]);
    for (int place = 0; place < NEAR_COUNT; place++) {
        numbers[place] = pool_load(p, diagonal[place % NEAR_SIDE][0], diagonal[place / NEAR_SIDE][1]);
        norms[place] = p->norms[numbers[place]];
    }
    /* An edge or a slope usually matches its surroundings as they lie, so other symmetries cost about one bit more. */
    matches found = p->kernels->match_near(p->blocks, numbers, norms, p->level, variants, f->lambda);
    const int best = best_lane(&found);
    if (found.gain[best] > 0)
        try_map(f, (candidate){0, found.product[best], numbers[best], found.which[best]}, best);
}

static void search_maps(fitting *f, searcher *state, int16_t *variants) {
    const int level = f->best->level, effort = state->options.effort - 1;
    pool *p = &state->pools[level];
    if (!p->level &&
        !pool_start(p, f->tree->source[1], level, 1 + NOISE_BITS * (float)level * f->lambda, f->tree->target))
        f->tree->out_of_memory = true;
    if (f->tree->out_of_memory)
        return;
    f->domains = p;
    p->kernels->make_variants(variants, level);
    try_near(f, variants);
    const float address_bits = coarse_log2((float)p->count * 2 * SYMMETRIES);
    if (level < 2 ||
        f->cost <
            (address_bits + (state->options.classifier == CLASSIFY_NONE ? 0 : presets[effort].far_bits)) * f->lambda)
        return;
    if (!p->entries && !pool_classify(p, state->options.classifier, presets[effort].weakest_bits * f->lambda)) {
        f->tree->out_of_memory = true;
        return;
    }
    candidate far = pool_search(p, variants, p->count >> presets[effort].pool_shift);
    if (far.gain > 0)
        try_map(f, far, FAR);
}

static float fit(quadtree *tree, const borders *around, leaf *block) {
    const int level = block->level;
    const plane source = tree->source[0];
    searcher *state = tree->state;
    CACHE_ALIGNED int16_t variants[SYMMETRIES * ROOT_AREA];
    fitting f = {.tree = tree, .around = around, .best = block, .lambda = tree->lambda / MATCH_UNIT};
    f.energy = (float)SIMD_PICK(match_kernels, tree->target)
                   ->load(pixel_at(source, block->x, block->y), source.width, level, variants);
    syntax flat = {.mode = SYNTAX_ESTIMATE};
    fractal_code(tree, &flat, around, block);
    f.cost = f.energy + flat.bits * f.lambda;
    if (f.cost > presets[state->options.effort - 1].near_bits * f.lambda && domains_along(source.width, level) &&
        domains_along(source.height, level))
        search_maps(&f, state, variants);
    float residual = (float)(*pixel_at(tree->source[level], block->x >> level, block->y >> level) - block->mean);
    return f.cost * MATCH_UNIT + residual * residual * (float)(1 << 2 * level);
}

triad_status fractal_encode(plane source, int step, fractal_options options, uint8_t *bytes, size_t *size, int target) {
    static const quadtree_method method = {.code = fractal_code, .fit = fit};
    searcher state = {.options = options};
    quadtree tree = {.method = &method, .state = &state, .step = step, .target = target, .deblock = options.deblock};
    triad_status status = quadtree_write(&tree, source, bytes, size);
    for (int level = 1; level <= ROOT_LEVEL; level++)
        pool_free(&state.pools[level]);
    quadtree_free(&tree);
    return status;
}
