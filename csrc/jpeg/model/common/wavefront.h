/* The order of coding, which the encoder and the decoder share. The file that includes this one defines the coder. */
#ifndef TRIAD_JPEG_MODEL_COMMON_WAVEFRONT_H
#define TRIAD_JPEG_MODEL_COMMON_WAVEFRONT_H

#include "jpeg/model/common/contexts.h"
#include "jpeg/model/common/inputs.h"

struct coder;

/* No wavefront has more blocks than the shorter side of its plane, and a lane that is never used has no state. */
static inline int lanes_used(const jpeg_plane *planes, int count) {
    int lanes = 0;
    for (int p = 0; p < count; p++)
        lanes = max_int(lanes, min_int(planes[p].columns, planes[p].rows));
    return min_int(lanes, LANES);
}

/* Makes room for all that a group can read or write. */
static triad_status prepare_coder(struct coder *coder);

/* Codes the lengths of the group's blocks, and leaves them in its `lengths`. */
static void code_lengths(struct coder *coder, struct model *model, lane_ints bounds[LENGTHS + 1]);

/* Codes position n of the group's first `count` blocks, which lie in `vectors` vectors. Leaves the coded values in
 * `values`, with 0 for the other lanes. */
ALWAYS_INLINE void code_values(struct coder *coder, struct model *model, int n, int count, int vectors,
                               const struct distribution distributions[VECTORS], lane_ints values);

/* The blocks of some rows on a wavefront, on which x + y is constant. */
static void form_group(struct model *model, int wavefront, const uint16_t *rows, int count) {
    struct group *group = &model->group;
    const jpeg_plane *plane = model->plane;
    struct record *now = model->records[wavefront % 2], *before = model->records[1 - wavefront % 2];
    int32_t lengths[LANES] = {0};
    group->count = count;
    for (int lane = 0; lane < count; lane++) {
        int y = group->y[lane] = rows[lane], x = group->x[lane] = wavefront - y;
        group->own[lane] = now + y;
        group->above[lane] = wavefront ? before + y - (y > 0) : &model->blank;
        group->left[lane] = wavefront ? before + y - (x == 0) : &model->blank;
        group->blocks[lane] = plane->blocks + 64 * ((size_t)y * plane->stride + (size_t)x);
        lengths[lane] = model->lengths[y];
    }
    for (int lane = count; lane < LANES; lane++) {
        group->x[lane] = group->y[lane] = 0;
        group->own[lane] = &model->spare;
        group->above[lane] = group->left[lane] = &model->blank;
        group->blocks[lane] = model->spare_block;
    }
    EACH_VECTOR(g, VECTORS) {
        group->has_above[g] = load_i32(group->y + g * SIMD_LANES) > 0;
        group->has_left[g] = load_i32(group->x + g * SIMD_LANES) > 0;
        group->lengths[g] = load_i32(lengths + g * SIMD_LANES);
    }
}

static void code_group_lengths(struct coder *coder, struct model *model, int has_guides) {
    struct group *group = &model->group;
    int vectors = vectors_for(group->count);
    lane_ints bounds[LENGTHS + 1];
    for (int g = 0; g < vectors; g++)
        length_inputs(model, has_guides, g);
    const struct predictor *predictor = &model->predictors[POSITIONS];
    if (vectors == VECTORS)
        run_network(predictor, model->inputs, input_pairs(has_guides), VECTORS, model->outputs, MAX_OUTPUTS);
    else
        run_network(predictor, model->inputs, input_pairs(has_guides), VECTORS / 2, model->outputs, MAX_OUTPUTS);
    for (int g = 0; g < vectors; g++)
        length_bounds(model->outputs, g, bounds);
    code_lengths(coder, model, bounds);
    for (int g = 0; g < vectors; g++)
        store_lengths(model, g);
    for (int lane = 0; lane < group->count; lane++)
        model->lengths[group->y[lane]] = (uint8_t)group->lengths[lane / SIMD_LANES][lane % SIMD_LANES];
}

ALWAYS_INLINE void code_diagonal(struct coder *coder, struct model *model, int has_guides, int diagonal, int count,
                                 int vectors) {
    EACH_VECTOR(g, vectors) {
        start_diagonal(model, has_guides, diagonal, g);
        if (!diagonal)
            guess_dc(model, g);
    }
    for (int n = positions_through(diagonal) - 1, last = positions_through(diagonal - 1); n >= last; n--) {
        struct distribution distributions[VECTORS];
        lane_ints values;
        coefficient_inputs(model, has_guides, n, vectors);
        run_network(&model->predictors[n], model->inputs, input_pairs(has_guides), vectors, model->outputs,
                    coefficient_outputs(has_guides));
        EACH_VECTOR(g, vectors)
        distributions[g] = predicted_distribution(model, has_guides, n, g);
        code_values(coder, model, n, count, vectors, distributions, values);
        update_contexts(model, has_guides, n, count, vectors, values, distributions);
    }
}

/* A build for each set of networks and each number of vectors. */
#define DIAGONAL_CODER(name, has_guides, vectors)                                                                      \
    static NOINLINE void name(struct coder *restrict coder, struct model *restrict model, int diagonal, int count) {   \
        code_diagonal(coder, model, has_guides, diagonal, count, vectors);                                             \
    }
DIAGONAL_CODER(code_half, 0, VECTORS / 2)
DIAGONAL_CODER(code_whole, 0, VECTORS)
DIAGONAL_CODER(code_guided_half, 1, VECTORS / 2)
DIAGONAL_CODER(code_guided_whole, 1, VECTORS)
#undef DIAGONAL_CODER

/* The group is sorted by length, so the blocks that reach a diagonal are its first. */
static void code_group_coefficients(struct coder *coder, struct model *model, int has_guides) {
    const struct group *group = &model->group;
    int vectors = vectors_for(group->count);
    for (int g = 0; g < vectors; g++)
        load_contexts(model, has_guides, g, group->lengths[g][0]);
    for (int diagonal = group->lengths[0][0], count = 0; diagonal >= 0; diagonal--) {
        while (count < group->count && model->lengths[group->y[count]] >= diagonal)
            count++;
        if (vectors_for(count) == VECTORS)
            (has_guides ? code_guided_whole : code_whole)(coder, model, diagonal, count);
        else
            (has_guides ? code_guided_half : code_half)(coder, model, diagonal, count);
    }
    for (int g = 0; g < vectors; g++)
        store_contexts(model, has_guides, g, group->lengths[g][0]);
}

/* Longest first, and otherwise from the top. */
static void sort_rows(struct model *model, int first, int count) {
    int starts[LENGTHS + 1] = {0};
    for (int y = first; y < first + count; y++)
        starts[LENGTHS - model->lengths[y]]++;
    for (int i = 1; i < LENGTHS; i++)
        starts[i] += starts[i - 1];
    for (int y = first; y < first + count; y++)
        model->order[starts[LENGTHS - 1 - model->lengths[y]]++] = (uint16_t)y;
}

static triad_status code_wavefront(struct coder *coder, struct model *model, int has_guides, int wavefront,
                                   uint32_t (*outlines)[OUTLINE_WORDS]) {
    const jpeg_plane *plane = model->plane;
    int first = max_int(wavefront - plane->columns + 1, 0), count = min_int(wavefront + 1, plane->rows) - first;
    model->is_tallied = wavefront % 2 == 0;
    for (int i = 0; i < count; i++) {
        model->order[i] = (uint16_t)(first + i);
        model->lengths[first + i] = 0;
    }
    for (int i = 0; i < count; i += LANES) {
        TRY(prepare_coder(coder));
        form_group(model, wavefront, model->order + i, min_int(count - i, LANES));
        code_group_lengths(coder, model, has_guides);
    }
    sort_rows(model, first, count);
    for (int i = 0; i < count; i += LANES) {
        TRY(prepare_coder(coder));
        form_group(model, wavefront, model->order + i, min_int(count - i, LANES));
        code_group_coefficients(coder, model, has_guides);
    }
    for (int y = first; outlines && y < first + count; y++)
        memcpy(outlines[y * plane->columns + wavefront - y], model->records[wavefront % 2][y].summary,
               sizeof *outlines);
    return TRIAD_OK;
}

static triad_status code_planes(struct coder *coder, struct model *model, const jpeg_plane *planes, int count) {
    for (int index = 0; index < count; index++) {
        model->plane = &planes[index];
        if (index > 0)
            guide_init(&model->guides[0], model, planes, 0);
        if (index > 1)
            guide_init(&model->guides[1], model, planes, index - 1);
        init_predictors(model, index);
        for (int wavefront = 0; wavefront < planes[index].columns + planes[index].rows - 1; wavefront++)
            TRY(code_wavefront(coder, model, index > 0, wavefront, index + 1 < count ? model->outlines[index] : NULL));
    }
    return TRIAD_OK;
}

#endif
