/* Codes a tile, superblock by superblock. */
/* SIMD targets: all but avx512 */
#include <stdlib.h>

#include "adaptive/common/seam.h"
#include "adaptive/enc/dispatch.h"
#include "adaptive/enc/encoder.h"
#include "common/interrupt.h"

/* A superblock has at most one coefficient for each sample, and fewer other symbols than that. */
enum { SUPERBLOCK_SYMBOLS = 2 * SUPERBLOCK * SUPERBLOCK * ADAPTIVE_MAX_PLANES };

static float try_tree(encoder *enc, int tree, block b, int split, float enough) {
    float bits = area_log(b) > 2 * MI_LOG ? symbol_bits(&enc->writer, split_context(&enc->tile, tree, b), split) : 0;
    if (split == SPLIT_NONE)
        return bits + encode_block(enc, tree, b);
    block parts[3];
    int32_t costs[SPLITS];
    for (int i = 0, count = split_block(b, split, parts); i < count && bits < enough; i++)
        bits += try_tree(enc, tree, parts[i], estimated_splits(enc, tree, parts[i], costs), enough - bits);
    return bits;
}

static void forget_blocks(const tile *t, int tree, block b) {
    for (int y = b.y; y < b.y + block_height(b); y += MI_SIZE)
        memset(mode_info_at(t, tree, b.x, y), 0, (size_t)(block_width(b) / MI_SIZE) * sizeof(mode_info));
}

/* Where the estimates of several splits are close, each is coded on trial, with the estimated best tree below it. */
static int choose_split(encoder *enc, int tree, block b) {
    int32_t costs[SPLITS];
    int best = estimated_splits(enc, tree, b, costs);
    if (!enc->effort->trial_margin)
        return best;
    float bound =
        (float)costs[best] * (1 + enc->effort->trial_margin) + enc->effort->trial_margin_bits * (1 << COST_BITS);
    int rivals = 0, estimated = best;
    for (int split = SPLIT_NONE; split < SPLITS; split++)
        /* An equal cost is almost always that of the same blocks, reached in another order. */
        rivals |= ((float)costs[split] < bound && costs[split] != costs[estimated]) << split;
    if (!rivals)
        return best;
    enc->is_trial = true;
    enc->preset = &enc->effort->trial;
    float best_bits = __builtin_inff();
    for (int split = SPLIT_NONE; split < SPLITS; split++)
        if (split == estimated || rivals >> split & 1) {
            float bits = try_tree(enc, tree, b, split, best_bits);
            forget_blocks(&enc->tile, tree, b);
            if (bits < best_bits) {
                best = split;
                best_bits = bits;
            }
        }
    enc->is_trial = false;
    enc->preset = &enc->effort->final;
    return best;
}

static void encode_leaf(encoder *enc, int tree, block b) {
    if (enc->effort->is_fast)
        encode_block_fast(enc, tree, b);
    else
        encode_block(enc, tree, b);
    const mode_info *own = mode_info_at(&enc->tile, tree, b.x, b.y);
    int32_t *row = enc->writer.trace ? adaptive_trace_row(enc->writer.trace, TRACE_BLOCK, tree, own->mode) : NULL;
    if (row) {
        int step = noise_step(&enc->tile.header, own->q_offset);
        int32_t facts[] = {b.x, b.y, block_width(b), block_height(b), step, own->planes[0].density};
        memcpy(row, facts, sizeof facts);
    }
}

static void encode_tree(encoder *enc, int tree, block b) {
    if (is_outside(&enc->tile, b))
        return;
    int split = forced_split(&enc->tile, b);
    if (split == SPLIT_NONE && area_log(b) > 2 * MI_LOG)
        write_symbol(&enc->writer, split_context(&enc->tile, tree, b), split = choose_split(enc, tree, b));
    if (split == SPLIT_NONE) {
        encode_leaf(enc, tree, b);
        return;
    }
    block parts[3];
    for (int i = 0, count = split_block(b, split, parts); i < count; i++)
        encode_tree(enc, tree, parts[i]);
}

static bool write_seam(encoder *enc, int plane, int side) {
    seam s = adaptive_start_seam(&enc->tile, plane, side);
    if (!adaptive_reserve(&enc->writer, (size_t)s.count))
        return false;
    const int16_t *source = plane_at(&enc->source, plane, s.x, s.y), *coded = plane_at(&enc->tile, plane, s.x, s.y);
    while (s.next_knot < s.count) {
        int error = 0, step = KNOT_SPACING * adaptive_knot_step(&s);
        for (int i = KNOT_SPACING * s.next_knot; i < KNOT_SPACING * (s.next_knot + 1); i++)
            error += source[i * s.along] - coded[i * s.along];
        int index =
            step ? clamp_int((3 * error + (error < 0 ? -step : step)) / (3 * step), -KNOT_LIMIT, KNOT_LIMIT) : 0;
        write_symbol(&enc->writer, knot_context(&s), folded(knot_sign(&s) * index));
        adaptive_apply_knot(&s, index);
    }
    return true;
}

static void lay_out(encoder *enc, image_view in) {
    adaptive_lay_out_tile(&enc->tile, in, &enc->arena);
    adaptive_lay_out_planes(&enc->source, in, &enc->arena);
    lay_out_analysis(enc);
}

/* Loads and analyses the source. Whatever this returns, free_encoder must follow. */
static triad_status start_encoder(encoder **out, image_view in, const uint8_t *header, size_t header_size,
                                  const adaptive_goal *goal, const effort_preset *effort) {
    encoder *enc = *out = aligned_malloc(NULL, sizeof *enc);
    if (!enc)
        return TRIAD_NO_MEMORY;
    memset(enc, 0, offsetof(encoder, sums));
    enc->goal = goal;
    enc->effort = effort;
    enc->preset = &effort->final;
    enc->models = adaptive_tables.initial;
    enc->writer.models = &enc->models;
    if (adaptive_read_header(&enc->tile.header, header, header_size, in) != header_size)
        return TRIAD_BAD_HEADER;
    enc->source.header = enc->tile.header;
    lay_out(enc, in);
    if (!arena_allocate(NULL, &enc->arena))
        return TRIAD_NO_MEMORY;
    lay_out(enc, in);
    load_source(&enc->source, in, goal);
    analyse_tile(enc);
    tabulate_steps(enc);
    return TRIAD_OK;
}

static void free_encoder(encoder *enc) {
    if (!enc)
        return;
    adaptive_close_writer(&enc->writer);
    free(enc->arena.memory);
    aligned_free(NULL, enc);
}

static triad_status encode_superblocks(encoder *enc) {
    for (int y = 0; y < enc->tile.height; y += SUPERBLOCK)
        for (int x = 0; x < enc->tile.width; x += SUPERBLOCK) {
            if (is_interrupted())
                return TRIAD_INTERRUPTED;
            if (!adaptive_reserve(&enc->writer, SUPERBLOCK_SYMBOLS))
                return TRIAD_NO_MEMORY;
            adaptive_start_superblock(&enc->tile, x, y);
            analyse_superblock(enc, x, y);
            for (int tree = 0; tree < enc->tile.tree_count; tree++) {
                block superblock = {x, y, SUPERBLOCK_LOG, SUPERBLOCK_LOG};
                search_partitions(enc, tree, superblock);
                encode_tree(enc, tree, superblock);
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
    encoder *enc;
    const effort_preset *effort = &adaptive_presets[clamp_int(goal->effort, 1, EFFORTS) - 1];
    triad_status status = start_encoder(&enc, in, header, header_size, goal, effort);
    if (status == TRIAD_OK) {
        enc->writer.trace = trace;
        status = encode_superblocks(enc);
    }
    if (status == TRIAD_OK && !(*payload = adaptive_finish_writing(&enc->writer, header, header_size, size)))
        status = TRIAD_NO_MEMORY;
    free_encoder(enc);
    return status;
}

/* Spreads the estimate of each leaf of the best tree over its cells. */
static void estimate_tree(const encoder *enc, int tree, block b, float *costs) {
    if (is_outside(&enc->tile, b))
        return;
    int32_t estimates[SPLITS];
    int split = forced_split(&enc->tile, b);
    if (split == SPLIT_NONE)
        split = estimated_splits(enc, tree, b, estimates);
    if (split != SPLIT_NONE) {
        block parts[3];
        for (int i = 0, count = split_block(b, split, parts); i < count; i++)
            estimate_tree(enc, tree, parts[i], costs);
        return;
    }
    float bits = (float)estimates[SPLIT_NONE] * (LOG_BITS / (1 << COST_BITS));
    int across = max_int(block_width(b) / ADAPTIVE_CELL, 1), down = max_int(block_height(b) / ADAPTIVE_CELL, 1);
    for (ptrdiff_t y = b.y / ADAPTIVE_CELL; y < b.y / ADAPTIVE_CELL + down; y++)
        for (int x = b.x / ADAPTIVE_CELL; x < b.x / ADAPTIVE_CELL + across; x++)
            costs[y * (enc->tile.width / ADAPTIVE_CELL) + x] += bits / (float)(across * down);
}

static triad_status estimate(image_view in, const uint8_t *header, size_t header_size, const adaptive_goal *goal,
                             float *costs) {
    encoder *enc;
    triad_status status = start_encoder(&enc, in, header, header_size, goal, &adaptive_estimate_preset);
    for (int y = 0; status == TRIAD_OK && y < enc->tile.height; y += SUPERBLOCK) {
        for (int x = 0; x < enc->tile.width; x += SUPERBLOCK) {
            analyse_superblock(enc, x, y);
            for (int tree = 0; tree < enc->tile.tree_count; tree++) {
                block superblock = {x, y, SUPERBLOCK_LOG, SUPERBLOCK_LOG};
                search_partitions(enc, tree, superblock);
                estimate_tree(enc, tree, superblock, costs);
            }
        }
        status = is_interrupted() ? TRIAD_INTERRUPTED : TRIAD_OK;
    }
    free_encoder(enc);
    return status;
}

const adaptive_encoder_fns SIMD_NAME(adaptive_encoder) = {encode, estimate};
