/* A leaf needs no search: its quadrant means give its vector. */
#include "spherical/common/base.h"
#include "spherical/enc/split_estimate.h"
#include "spherical/spherical.h"

#define ROUNDING 0.33f

typedef struct {
    spherical_state stream;
    level_grid grids[ROOT_LEVEL + 1];
    int top;      /* of the roots that the grids hold */
    float margin; /* where the estimated saving is nearer to zero than this, both choices are tried */
} encoder;

static void choose(quadtree *tree, const borders *around, leaf *block) {
    const int below = block->level - 1;
    const plane means = tree->source[below];
    const int16_t *upper = pixel_at(means, block->x >> below, block->y >> below), *lower = upper + means.width;
    const int quadrupled[3] = {upper[1] - upper[0] + lower[1] - lower[0], lower[0] - upper[0] + lower[1] - upper[1],
                               upper[0] - upper[1] - lower[0] + lower[1]};
    int prediction[3];
    predict_vector(around, block->mean, prediction);
    for (int axis = 0; axis < 3; axis++)
        block->sent[1 + axis] = quantise(quadrupled[axis] - 4 * prediction[axis], 4 * around->step, ROUNDING);
}

static float fit(quadtree *tree, const borders *around, leaf *block) {
    const spherical_state *stream = tree->state;
    syntax s = {.mode = SYNTAX_ESTIMATE};
    choose(tree, around, block);
    spherical_code(tree, &s, around, block);
    return stream->kernels->squared_error(&stream->seeds, block, tree->source[0]) + s.bits * tree->lambda;
}

static enum split_hint hint_split(quadtree *tree, int x, int y, int level) {
    encoder *e = tree->state;
    const int row = y % (1 << ROOT_LEVEL);
    if (e->top != y - row) {
        e->top = y - row;
        SIMD_PICK(split_estimate_kernels, tree->target)->estimate_splits(tree, e->top, e->grids);
    }
    const float saving = e->grids[level].fields[SAVING][(row >> level) * e->grids[level].stride + (x >> level)];
    return saving > e->margin ? HINT_SPLIT : saving <= -e->margin ? HINT_LEAF : HINT_TRY_BOTH;
}

/* Returns the grids' memory, or NULL. */
static float *allocate_grids(level_grid *grids, int width) {
    size_t starts[ROOT_LEVEL + 2] = {0};
    for (int level = 1; level <= ROOT_LEVEL; level++) {
        grids[level].stride = (width >> level) + 1;
        starts[level + 1] = starts[level] + (size_t)grids[level].stride * ((1u << (ROOT_LEVEL - level)) + 1);
    }
    float *memory = calloc(FIELDS * starts[ROOT_LEVEL + 1] + 1, sizeof *memory);
    for (int level = 1; memory && level <= ROOT_LEVEL; level++)
        for (size_t field = 0; field < FIELDS; field++)
            grids[level].fields[field] =
                memory + field * starts[ROOT_LEVEL + 1] + starts[level] + grids[level].stride + 1;
    return memory;
}

triad_status spherical_encode(plane source, int step, int effort, bool deblock, uint8_t *bytes, size_t *size,
                              int target) {
    static const quadtree_method method = {spherical_code, spherical_reconstruct, fit, hint_split, choose};
    static const float margins[3] = {0.001f, 0.02f, 0.6f};
    encoder e = {.top = -1, .margin = margins[effort - 1]};
    quadtree tree = {.method = &method, .state = &e, .step = step, .target = target, .deblock = deblock};
    spherical_start(&e.stream, target);
    float *memory = allocate_grids(e.grids, source.width);
    triad_status status = memory ? quadtree_write(&tree, source, bytes, size) : TRIAD_NO_MEMORY;
    free(memory);
    quadtree_free(&tree);
    return status;
}
