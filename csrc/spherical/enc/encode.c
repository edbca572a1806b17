/* A leaf needs no search: its quadrant means give its vector. */
#include "spherical/common/base.h"
#include "spherical/enc/split_estimate.h"
#include "spherical/spherical.h"

#define ROUNDING 0.33f

typedef struct {
    spherical_state stream;
    layer layers[ROOT_LEVEL + 1];
    int top;     /* of the roots that the layers hold */
    float doubt; /* where the forecast's saving is nearer to zero than this, both ways are tried */
} encoder;

static void choose(quadtree *tree, const borders *around, leaf *block) {
    const int below = block->level - 1;
    const plane means = tree->source[below];
    const int16_t *upper = pixel_at(means, block->x >> below, block->y >> below), *lower = upper + means.width;
    const int quadrupled[3] = {upper[1] - upper[0] + lower[1] - lower[0], lower[0] - upper[0] + lower[1] - upper[1],
                               upper[0] - upper[1] - lower[0] + lower[1]};
    int guess[3];
    guess_vector(around, block->mean, guess);
    for (int axis = 0; axis < 3; axis++)
        block->sent[1 + axis] = quantise(quadrupled[axis] - 4 * guess[axis], 4 * around->step, ROUNDING);
}

static float fit(quadtree *tree, const borders *around, leaf *block) {
    const spherical_state *stream = tree->state;
    syntax s = {.mode = SYNTAX_PRICE};
    choose(tree, around, block);
    spherical_code(tree, &s, around, block);
    return stream->kernels->squared_error(&stream->seeds, block, tree->source[0]) + s.bits * tree->bit_price;
}

static enum advice advise(quadtree *tree, int x, int y, int level) {
    encoder *e = tree->state;
    const int row = y % (1 << ROOT_LEVEL);
    if (e->top != y - row) {
        e->top = y - row;
        SIMD_PICK(forecast_kernels, tree->simd)->forecast(tree, e->top, e->layers);
    }
    const float saving = e->layers[level].fields[SAVING][(row >> level) * e->layers[level].stride + (x >> level)];
    return saving > e->doubt ? ADVISE_SPLIT : saving <= -e->doubt ? ADVISE_LEAF : ADVISE_TRYING;
}

/* Returns the layers' memory, or NULL. */
static float *allocate_layers(layer *layers, int width) {
    size_t starts[ROOT_LEVEL + 2] = {0};
    for (int level = 1; level <= ROOT_LEVEL; level++) {
        layers[level].stride = (width >> level) + 1;
        starts[level + 1] = starts[level] + (size_t)layers[level].stride * ((1u << (ROOT_LEVEL - level)) + 1);
    }
    float *room = calloc(FIELDS * starts[ROOT_LEVEL + 1] + 1, sizeof *room);
    for (int level = 1; room && level <= ROOT_LEVEL; level++)
        for (size_t field = 0; field < FIELDS; field++)
            layers[level].fields[field] =
                room + field * starts[ROOT_LEVEL + 1] + starts[level] + layers[level].stride + 1;
    return room;
}

triad_status spherical_encode(plane source, int step, int effort, bool deblock, uint8_t *bytes, size_t *size,
                              int simd) {
    static const quadtree_method method = {spherical_code, spherical_paint, fit, advise, choose};
    static const float doubts[3] = {0.001f, 0.02f, 0.6f};
    encoder e = {.top = -1, .doubt = doubts[effort - 1]};
    quadtree tree = {.method = &method, .state = &e, .step = step, .simd = simd, .deblock = deblock};
    spherical_start(&e.stream, simd);
    float *room = allocate_layers(e.layers, source.width);
    triad_status status = room ? quadtree_write(&tree, source, bytes, size) : TRIAD_NO_MEMORY;
    free(room);
    quadtree_free(&tree);
    return status;
}
