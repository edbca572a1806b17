/* Parses the luma and chroma trees of a tile, and reconstructs its planes block by block. */
/* SIMD targets: all but avx512 */
#ifndef __clang__
/* Otherwise the two rANS states, and a block's fields, are moved through vectors, which adds latency. */
#pragma GCC optimize("no-tree-slp-vectorize")
#endif
#include "adaptive/common/coeff_contexts.h"
#include "adaptive/common/reconstruct.h"
#include "adaptive/common/seam.h"
#include "adaptive/dec/dispatch.h"
#include "adaptive/dec/postprocess.h"
#include "adaptive/dec/reader.h"
#include "common/waivers.h"

typedef struct {
    arena arena;
    tile tile;
    reader reader;
    side_models models;
    magnitude_map magnitudes[1 + ADAPTIVE_MAX_PLANES];
    block_coeffs coeffs;
    block_buffer prediction, luma_residual, previous_residual;
} decoder;

static __attribute__((noinline, cold)) int read_large_coeff(reader *r, int symbol, int scale) {
    if (symbol < ESCAPE)
        return first_coeff(symbol) + (int)read_bypass(r, extra_bits(symbol));
    int order = escape_order(scale), length = order;
    while (read_bypass(r, 1))
        if (++length > MAX_ESCAPE_BITS) {
            r->is_invalid = true;
            return FIRST_ESCAPED;
        }
    return FIRST_ESCAPED + (1 << length) - (1 << order) + (int)read_bypass(r, length);
}

/* The state that carries over from one diagonal to the next. */
typedef struct {
    uint32_t *next; /* in the list of coefficients */
    trellis_state state;
    rans_states states;
} coeff_cursor;

/* Replaces a diagonal's scales with its magnitudes, and returns their sum. Guessing a symbol from a table has less
 * latency than comparing the slot with the CDF. */
ALWAYS_INLINE int read_diagonal(reader *r, coeff_cursor *cursor, diagonal diag) {
    uint32_t sum = 0, position = pack_coeff(0, diag.number, diag.first);
    int32_t *at = diag.magnitudes, *end = at + diag.count;
    do {
        const coeff_model *model = adaptive_tables.coeffs;
        model += 2 * (uint32_t)*at + cursor->state.quantiser;
        HIDE(model);
        uint64_t slot = next_slot(&cursor->states);
        size_t coeff = model->guesses[slot >> GUESS_SHIFT];
        uint64_t offset = slot - model->starts[coeff], width = model->widths[coeff];
        uint32_t magnitude, toggles;
        if (UNLIKELY(offset >= width)) {
            coeff = count_above_16((const int16_t *)model->starts, (int16_t)next_slot(&cursor->states));
            rans_advance(r, &cursor->states, coeff_interval(model, coeff));
            if (coeff >= DIRECT_COEFFS)
                coeff = (unsigned)read_large_coeff(r, (int)coeff, *at);
            magnitude = (uint32_t)magnitude_of((int)coeff, (int)cursor->state.quantiser);
            toggles = state_toggles(cursor->state.quantiser, (uint32_t)coeff);
            sum += *at = min_int((int)magnitude, MAGNITUDE_LIMIT);
        } else {
            rans_step(r, &cursor->states, width, offset);
            sum += *at = magnitude = model->magnitudes[coeff];
            toggles = model->toggles[coeff];
        }
        cursor->state = next_state(cursor->state, toggles);
        *cursor->next = magnitude * POSITIONS + position;
        cursor->next += magnitude != 0;
        position += SPECTRUM - 1;
    } while (++at < end);
    return (int)sum;
}

static NOINLINE void read_coeffs(decoder *dec, coeff_scan *scan) {
    reader *r = &dec->reader;
    coeff_cursor cursor = {.next = dec->coeffs.list, .states = r->states};
    for (ptrdiff_t d = 0; d < scan->diagonals; d++) {
        diagonal diag = diagonal_at(scan, d);
        diagonal_scales(scan, diag);
        if (finish_diagonal(scan, diag, read_diagonal(r, &cursor, diag)) &&
            read_flag(r, &cursor.states, &dec->models.flags[last_context(scan, diag)]))
            break;
    }
    r->states = cursor.states;
    dec->coeffs.count = (int)(cursor.next - dec->coeffs.list);
    for (int i = 0; i < dec->coeffs.count; i += SIGNS_AT_ONCE)
        dec->coeffs.signs[i / SIGNS_AT_ONCE] = (uint16_t)read_bypass(r, min_int(SIGNS_AT_ONCE, dec->coeffs.count - i));
}

static int read_side(decoder *dec, int context, int count) {
    return read_symbol(&dec->reader, &dec->models.symbols[context], count);
}

static int read_mode(decoder *dec, const neighbourhood *around) {
    mpm_list mpm = most_probable_modes(around);
    int symbol = read_side(dec, mpm.context, MODE_SYMBOLS);
    if (symbol < OTHER_ANGLE)
        return symbol < FIRST_ANGLE ? symbol : mpm.modes[symbol - FIRST_ANGLE];
    int pair = read_side(dec, ANGLE_CONTEXTS + around->tree, ANGLES / 2);
    return FIRST_ANGLE + 2 * pair + (int)read_bypass(&dec->reader, 1);
}

static int8_t read_alpha(decoder *dec, int context) {
    return (int8_t)unfolded(read_side(dec, context, 2 * ALPHA_LIMIT + 1));
}

static void predict_plane(decoder *dec, int plane, block b, edge_extent reach, int mode, block_buffer *out) {
    intra_edges edges;
    gather_intra_edges(&edges, plane_at(&dec->tile, plane, b.x, b.y), dec->tile.stride, b, reach);
    intra_predict(out, &edges, b, mode);
}

static void decode_block(decoder *dec, int tree, block b) {
    tile *t = &dec->tile;
    neighbourhood around = neighbourhood_of(t, tree, b);
    edge_extent reach = available_extent(t, tree, b);
    mode_info own = {.width_log = (uint8_t)b.width_log,
                     .height_log = (uint8_t)b.height_log,
                     .mode = (uint8_t)read_mode(dec, &around),
                     .q_offset = (uint8_t)predicted_q_offset(&around)};
    bool needs_q_offset = t->header.has_q_offsets, has_luma_residual = false, is_coded = false;
    block_buffer *prediction = &dec->prediction;
    for (int plane = first_plane(tree); plane < end_plane(t, tree); plane++) {
        int16_t *pixels = plane_at(t, plane, b.x, b.y);
        int alpha_luma = 0, alpha_previous = 0;
        if (plane)
            alpha_luma = own.planes[plane - 1].alpha_luma = read_alpha(dec, alpha_luma_context(&around, plane));
        if (is_coded)
            alpha_previous = own.planes[plane - 1].alpha_previous =
                read_alpha(dec, alpha_previous_context(&around, plane));
        if (alpha_previous)
            subtract(&dec->previous_residual, plane_at(t, plane - 1, b.x, b.y), t->stride, prediction, b);
        if (alpha_luma && !has_luma_residual) {
            predict_plane(dec, 0, b, reach, own.mode, prediction);
            subtract(&dec->luma_residual, plane_at(t, 0, b.x, b.y), t->stride, prediction, b);
            has_luma_residual = true;
        }
        predict_plane(dec, plane, b, reach, own.mode, prediction);
        if (alpha_luma)
            add_cfl(prediction, prediction, &dec->luma_residual, alpha_slope(alpha_luma), b);
        if (alpha_previous)
            add_cfl(prediction, prediction, &dec->previous_residual, alpha_slope(alpha_previous), b);

        is_coded =
            read_flag(&dec->reader, &dec->reader.states, &dec->models.flags[coded_context(&around, &own, plane)]);
        clear_magnitudes(&dec->magnitudes[plane + 1]);
        if (!is_coded) {
            copy_block(pixels, t->stride, prediction, b);
            continue;
        }
        if (needs_q_offset)
            own.q_offset = (uint8_t)((own.q_offset + read_side(dec, q_offset_context(&around), SYMBOLS)) % Q_OFFSETS);
        needs_q_offset = false;
        int transform = has_transform_type(b) ? read_side(dec, transform_context(&around, own.mode), TRANSFORMS) : 0;
        coeff_scan scan;
        start_scan(&scan, dec->magnitudes, &around, b, plane);
        read_coeffs(dec, &scan);
        summarise(&scan, b, &own, plane);
        reconstruct(pixels, t->stride, prediction, &dec->coeffs, t->header.step_logs[plane][own.q_offset], b, transform,
                    false);
    }
    store_mode_info(t, tree, b, &own);
    t->blocks[tree][t->block_counts[tree]++] = b;
}

static void decode_tree(decoder *dec, int tree, block b) {
    if (is_outside(&dec->tile, b) || dec->reader.is_invalid)
        return;
    int split = forced_split(&dec->tile, b);
    if (split == SPLIT_NONE && area_log(b) > 2 * MI_LOG)
        split = read_side(dec, split_context(&dec->tile, tree, b), SPLITS);
    if (split == SPLIT_NONE) {
        decode_block(dec, tree, b);
    } else if (can_split(b, split)) {
        block parts[3];
        for (int i = 0, count = split_block(b, split, parts); i < count; i++)
            decode_tree(dec, tree, parts[i]);
    } else {
        dec->reader.is_invalid = true;
    }
}

static void read_seams(decoder *dec) {
    for (int side = 0; side < TILE_SIDES; side++)
        for (int plane = 0; plane < dec->tile.plane_count && dec->tile.header.seams >> side & 1; plane++)
            for (seam s = adaptive_start_seam(&dec->tile, plane, side); s.next_knot < s.count;)
                adaptive_apply_knot(&s, knot_sign(&s) * unfolded(read_side(dec, knot_context(&s), KNOT_SYMBOLS)));
}

static triad_status decode_with(decoder *dec, const uint8_t *payload, size_t size, image_view out, int reduction,
                                const triad_allocator *allocator, adaptive_restore_fn restore) {
    tile *t = &dec->tile;
    size_t header_size = adaptive_read_header(&t->header, payload, size, out);
    if (!header_size)
        return TRIAD_BAD_HEADER;
    adaptive_lay_out_tile(t, out, &dec->arena);
    if (!arena_allocate(allocator, &dec->arena))
        return TRIAD_NO_MEMORY;
    adaptive_lay_out_tile(t, out, &dec->arena);
    dec->reader = start_reading(payload + header_size, size - header_size);
    dec->models = adaptive_tables.initial;
    for (int y = 0; y < t->height; y += SUPERBLOCK)
        for (int x = 0; x < t->width; x += SUPERBLOCK) {
            adaptive_start_superblock(t, x, y);
            for (int tree = 0; tree < t->tree_count; tree++)
                decode_tree(dec, tree, (block){x, y, SUPERBLOCK_LOG, SUPERBLOCK_LOG});
        }
    if (!dec->reader.is_invalid)
        read_seams(dec);
    if (dec->reader.is_invalid)
        return dec->reader.front == dec->reader.size ? TRIAD_BAD_LENGTH : TRIAD_BAD_SYMBOL;
    if (!ending_passes(is_finished(&dec->reader)))
        return TRIAD_BAD_LENGTH;
    if (reduction) {
        downscale_planes(t, reduction);
    } else {
        deblock_tile(t);
        if (t->header.restoration && !restore(t, allocator))
            return TRIAD_NO_MEMORY;
    }
    planes_to_samples(t, out, reduction);
    return TRIAD_OK;
}

static triad_status decode(const uint8_t *payload, size_t size, image_view out, int reduction,
                           const triad_allocator *allocator, adaptive_restore_fn restore) {
    decoder *dec = aligned_malloc(allocator, sizeof *dec);
    if (!dec)
        return TRIAD_NO_MEMORY;
    memset(dec, 0, offsetof(decoder, coeffs));
    triad_status status = decode_with(dec, payload, size, out, reduction, allocator, restore);
    mem_free(allocator, dec->arena.memory);
    aligned_free(allocator, dec);
    return status;
}

const adaptive_decode_fn SIMD_NAME(adaptive_decoder) = decode;
