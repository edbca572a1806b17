/* Codes a tile, root by root. */
/* SIMD targets: all but avx512 */
#include <stdlib.h>

#include "adaptive/common/seam.h"
#include "adaptive/enc/dispatch.h"
#include "adaptive/enc/encoder.h"
#include "common/interrupt.h"

/* A root has a level for each pixel of each plane at most, and fewer other symbols than that. */
enum { ROOT_SYMBOLS = 2 * ROOT * ROOT * ADAPTIVE_MAX_PLANES };

static float try_tree(encoder *enc, int layer, block b, int split, float enough) {
    float bits = area_log(b) > 2 * CELL_LOG ? symbol_bits(&enc->writer, split_context(&enc->tile, layer, b), split) : 0;
    if (split == WHOLE)
        return bits + encode_block(enc, layer, b);
    block parts[3];
    int32_t costs[SPLITS];
    for (int i = 0, count = split_block(b, split, parts); i < count && bits < enough; i++)
        bits += try_tree(enc, layer, parts[i], planned_splits(enc, layer, parts[i], costs), enough - bits);
    return bits;
}

/* Where the plan is in doubt, each split is coded on trial, with the planned tree below it. */
static int choose_split(encoder *enc, int layer, block b) {
    int32_t costs[SPLITS];
    int best = planned_splits(enc, layer, b, costs);
    if (!enc->effort->doubt)
        return best;
    float bound = (float)costs[best] * (1 + enc->effort->doubt) + enc->effort->doubt_bits * (1 << PLAN_BITS);
    int rivals = 0, planned = best;
    for (int split = WHOLE; split < SPLITS; split++)
        /* An equal cost is almost always that of the same blocks, reached in another order. */
        rivals |= ((float)costs[split] < bound && costs[split] != costs[planned]) << split;
    if (!rivals)
        return best;
    enc->is_trial = true;
    enc->diligence = &enc->effort->trial;
    float best_bits = __builtin_inff();
    for (int split = WHOLE; split < SPLITS; split++)
        if (split == planned || rivals >> split & 1) {
            float bits = try_tree(enc, layer, b, split, best_bits);
            fill_cells(&enc->tile, layer, b, &(cell){0});
            if (bits < best_bits) {
                best = split;
                best_bits = bits;
            }
        }
    enc->is_trial = false;
    enc->diligence = &enc->effort->final;
    return best;
}

static void encode_leaf(encoder *enc, int layer, block b) {
    if (enc->effort->is_hasty)
        encode_block_hastily(enc, layer, b);
    else
        encode_block(enc, layer, b);
    const cell *own = cell_at(&enc->tile, layer, b.x, b.y);
    int32_t *row = enc->writer.trace ? adaptive_note(enc->writer.trace, TRACE_BLOCK, layer, own->mode) : NULL;
    if (row) {
        int step = noise_step(&enc->tile.header, own->coarseness);
        int32_t facts[] = {b.x, b.y, block_width(b), block_height(b), step, own->planes[0].density};
        memcpy(row, facts, sizeof facts);
    }
}

static void encode_tree(encoder *enc, int layer, block b) {
    if (is_outside(&enc->tile, b))
        return;
    int split = forced_split(&enc->tile, b);
    if (split == WHOLE && area_log(b) > 2 * CELL_LOG)
        write_symbol(&enc->writer, split_context(&enc->tile, layer, b), split = choose_split(enc, layer, b));
    if (split == WHOLE) {
        encode_leaf(enc, layer, b);
        return;
    }
    block parts[3];
    for (int i = 0, count = split_block(b, split, parts); i < count; i++)
        encode_tree(enc, layer, parts[i]);
}

static bool write_seam(encoder *enc, int plane, int side) {
    seam s = adaptive_start_seam(&enc->tile, plane, side);
    if (!adaptive_reserve(&enc->writer, (size_t)s.count))
        return false;
    const int16_t *source = plane_at(&enc->source, plane, s.x, s.y), *coded = plane_at(&enc->tile, plane, s.x, s.y);
    while (s.passed < s.count) {
        int error = 0, step = KNOT_SPACING * adaptive_knot_step(&s);
        for (int i = KNOT_SPACING * s.passed; i < KNOT_SPACING * (s.passed + 1); i++)
            error += source[i * s.along] - coded[i * s.along];
        int level =
            step ? clamp_int((3 * error + (error < 0 ? -step : step)) / (3 * step), -KNOT_LIMIT, KNOT_LIMIT) : 0;
        write_symbol(&enc->writer, knot_context(&s), folded(knot_sign(&s) * level));
        adaptive_pass_knot(&s, level);
    }
    return true;
}

static void lay_out(encoder *enc, image_view in) {
    adaptive_lay_tile(&enc->tile, in, &enc->arena);
    adaptive_lay_planes(&enc->source, in, &enc->arena);
    lay_survey(enc);
}

static triad_status encode_roots(encoder *enc, image_view in) {
    enc->source.header = enc->tile.header;
    lay_out(enc, in);
    if (!arena_allocate(&enc->arena))
        return TRIAD_NO_MEMORY;
    lay_out(enc, in);
    load_source(&enc->source, in, enc->goal);
    survey_tile(enc);
    tabulate_steps(enc);
    for (int y = 0; y < enc->tile.height; y += ROOT)
        for (int x = 0; x < enc->tile.width; x += ROOT) {
            if (is_interrupted())
                return TRIAD_INTERRUPTED;
            if (!adaptive_reserve(&enc->writer, ROOT_SYMBOLS))
                return TRIAD_NO_MEMORY;
            survey_root(enc, x, y);
            for (int layer = 0; layer < enc->tile.layer_count; layer++) {
                block root = {x, y, ROOT_LOG, ROOT_LOG};
                plan_root(enc, layer, root);
                encode_tree(enc, layer, root);
            }
        }
    for (int side = 0; side < TILE_SIDES; side++)
        for (int plane = 0; plane < enc->tile.plane_count && enc->tile.header.seams >> side & 1; plane++)
            if (!write_seam(enc, plane, side))
                return TRIAD_NO_MEMORY;
    return TRIAD_OK;
}

static triad_status encode(image_view in, const uint8_t *header, size_t header_size, const adaptive_goal *goal,
                           adaptive_trace *trace, uint8_t **payload, size_t *size) {
    encoder *enc = aligned_malloc(sizeof *enc);
    if (!enc)
        return TRIAD_NO_MEMORY;
    memset(enc, 0, offsetof(encoder, sums));
    enc->goal = goal;
    enc->effort = &adaptive_efforts[clamp_int(goal->effort, 1, EFFORTS) - 1];
    enc->diligence = &enc->effort->final;
    enc->models = adaptive_shared.fresh;
    enc->writer.models = &enc->models;
    enc->writer.trace = trace;
    bool has_header = adaptive_read_header(&enc->tile.header, header, header_size, in) == header_size;
    triad_status status = has_header ? encode_roots(enc, in) : TRIAD_BAD_HEADER;
    if (status == TRIAD_OK && !(*payload = adaptive_finish_writing(&enc->writer, header, header_size, size)))
        status = TRIAD_NO_MEMORY;
    adaptive_close_writer(&enc->writer);
    free(enc->arena.memory);
    aligned_free(enc);
    return status;
}

const adaptive_encoding SIMD_NAME(adaptive_encoder) = encode;
