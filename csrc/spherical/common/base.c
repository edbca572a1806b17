/* The syntax of a leaf's vector, and the vector's cell on the sphere. */
#include "spherical/common/base.h"

#define AXIS_LIMIT 4095

static const int16_t seeds[SPHERE_CELLS * 16] = {
#include "tables/spherical_seeds.inc"
};

void spherical_start(spherical_state *state, int target) {
    state->kernels = SIMD_PICK(spherical_kernels, target);
    for (int symmetry = 0; symmetry < SYMMETRIES; symmetry++) {
        const walk w = walk_of(symmetry, 4, 4);
        for (int i = 0; i < 16; i++)
            for (int cell = 0; cell < SPHERE_CELLS; cell++)
                state->seeds.values[cell][symmetry][i] = seeds[16 * cell + w.start + i % 4 * w.across + i / 4 * w.down];
    }
}

/* Folds the sphere by the symmetries and by the sign of the contrast, and finds the vector's cell. */
static void classify(const int vector[3], leaf *block) {
    int across = abs(vector[0]), down = abs(vector[1]), twist = abs(vector[2]), length = across + down + twist;
    bool negative = (vector[0] < 0) ^ (vector[1] < 0) ^ (vector[2] < 0);
    block->contrast = (int16_t)(negative ? -length : length);
    if (!length)
        return;
    block->symmetry = (uint8_t)(((vector[0] < 0) ^ negative) * MIRROR_X + ((vector[1] < 0) ^ negative) * MIRROR_Y +
                                (down > across) * TRANSPOSE);
    int ring = (SPHERE_DIVISIONS * twist + length / 2) / length, rest = SPHERE_DIVISIONS - ring;
    int place = (SPHERE_DIVISIONS * (down > across ? across : down) + length / 2) / length;
    block->pattern[0] = (uint16_t)(SPHERE_CELLS - (rest + 2) * (rest + 2) / 4 + clamp_int(place, 0, rest / 2));
}

ALWAYS_INLINE void code_vector(spherical_state *state, syntax *s, const borders *around, leaf *block) {
    int vector[3], residual_sum = abs(block->sent[0]);
    predict_vector(around, block->mean, vector);
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        int context = (residual_sum > axis / 2) + (residual_sum > 2 + axis);
        int residual =
            syntax_signed(s, &state->axes[axis][around->size - 1][around->activity][context], block->sent[1 + axis]);
        block->sent[1 + axis] = (int16_t)residual;
        vector[axis] = clamp_int(vector[axis] + residual * around->step, -AXIS_LIMIT, AXIS_LIMIT);
        residual_sum += abs(residual);
    }
    classify(vector, block);
}

void spherical_code(quadtree *tree, syntax *s, const borders *around, leaf *block) {
    if (s->mode != SYNTAX_WRITE) {
        code_vector(tree->state, s, around, block);
        return;
    }
    /* The bytes written cannot alias a copy, so it stays in registers. */
    syntax copy = {.mode = SYNTAX_WRITE, .writer = s->writer};
    code_vector(tree->state, &copy, around, block);
    s->writer = copy.writer;
}

void spherical_reconstruct(quadtree *tree, const leaf *block) {
    const spherical_state *state = tree->state;
    state->kernels->reconstruct(&state->seeds, block, tree->reconstruction, 0);
}
