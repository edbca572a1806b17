/* Reads the trees of a tile and rebuilds its planes, block by block. */
/* SIMD targets: all but avx512 */
#include <stdlib.h>

#include "adaptive/common/coeff_contexts.h"
#include "adaptive/common/reconstruct.h"
#include "adaptive/common/seam.h"
#include "adaptive/dec/dispatch.h"
#include "adaptive/dec/postprocess.h"
#include "adaptive/dec/reader.h"
#include "entropy/ending.h"

typedef struct {
    arena arena;
    tile tile;
    reader reader;
    side_models models;
    level_sizes sizes[1 + ADAPTIVE_MAX_PLANES];
    block_levels levels;
    block_buffer prediction, luma_detail, previous_detail;
} decoder;

static __attribute__((noinline, cold)) int read_large_level(reader *r, int symbol, int scale) {
    if (symbol < ESCAPE)
        return first_level(symbol) + (int)read_bits(r, extra_bits(symbol));
    int order = escape_order(scale), length = order;
    while (read_bits(r, 1))
        if (++length > LONGEST_ESCAPE) {
            r->is_invalid = true;
            return FIRST_ESCAPED;
        }
    return FIRST_ESCAPED + (1 << length) - (1 << order) + (int)read_bits(r, length);
}

/* What carries over from one diagonal to the next. */
typedef struct {
    uint32_t *next; /* in the list of levels */
    trellis_state state;
    rans_states states;
} level_cursor;

/* Replaces a diagonal's scales with its sizes, and returns their sum. */
ALWAYS_INLINE int read_diagonal(reader *r, level_cursor *cursor, diagonal places) {
    uint32_t sum = 0, place = listed_level(0, places.number, places.first);
    int32_t *at = places.sizes, *end = at + places.count;
    do {
        const uint16_t *model =
            (const uint16_t *)&adaptive_shared.levels[(uint32_t)*at] + (size_t)cursor->state.quantiser * SYMBOLS;
        size_t level = count_above_16((const int16_t *)model, (int16_t)next_slot(&cursor->states));
        pass_interval(r, &cursor->states, (interval){model[2 * SYMBOLS + level], model[4 * SYMBOLS + level]});
        uint32_t steps = model[6 * SYMBOLS + level], size = steps;
        if (UNLIKELY(level >= PLAIN_LEVELS)) {
            level = (size_t)read_large_level(r, (int)level, *at);
            steps = (uint32_t)steps_of((int)level, (int)cursor->state.quantiser);
            size = steps < SIZE_LIMIT ? steps : SIZE_LIMIT;
        }
        cursor->state = next_state(cursor->state, (uint32_t)level);
        *at = (int32_t)size;
        sum += size;
        *cursor->next = steps * PLACES + place;
        cursor->next += steps != 0;
        place += SPECTRUM - 1;
    } while (++at < end);
    return (int)sum;
}

static NOINLINE void read_levels(decoder *dec, level_scan *scan) {
    reader *r = &dec->reader;
    level_cursor cursor = {.next = dec->levels.list, .states = r->states};
    for (ptrdiff_t d = 0; d < scan->diagonals; d++) {
        diagonal places = diagonal_at(scan, d);
        diagonal_scales(scan, places);
        if (pass_diagonal(scan, places, read_diagonal(r, &cursor, places)) &&
            read_flag(r, &cursor.states, &dec->models.flags[last_context(scan, places)]))
            break;
    }
    r->states = cursor.states;
    dec->levels.count = (int)(cursor.next - dec->levels.list);
    for (int i = 0; i < dec->levels.count; i += SIGNS_AT_ONCE)
        dec->levels.signs[i / SIGNS_AT_ONCE] = (uint16_t)read_bits(r, min_int(SIGNS_AT_ONCE, dec->levels.count - i));
}

static int read_side(decoder *dec, int context, int count) {
    return read_symbol(&dec->reader, &dec->models.symbols[context], count);
}

static int read_mode(decoder *dec, const surroundings *near) {
    mode_guess guess = guess_mode(near);
    int symbol = read_side(dec, guess.context, MODE_SYMBOLS);
    if (symbol < OTHER_ANGLE)
        return symbol < FIRST_ANGLE ? symbol : guess.modes[symbol - FIRST_ANGLE];
    int pair = read_side(dec, ANGLE_CONTEXTS + near->layer, ANGLES / 2);
    return FIRST_ANGLE + 2 * pair + (int)read_bits(&dec->reader, 1);
}

static int8_t read_lean(decoder *dec, int context) {
    return (int8_t)unfolded(read_side(dec, context, 2 * LEAN_LIMIT + 1));
}

static void predict_plane(decoder *dec, int plane, block b, edge_reach reach, int mode, block_buffer *out) {
    block_edges edges;
    gather_edges(&edges, plane_at(&dec->tile, plane, b.x, b.y), dec->tile.stride, b, reach);
    predict(out, &edges, b, mode);
}

static void decode_block(decoder *dec, int layer, block b) {
    tile *t = &dec->tile;
    surroundings near = look_around(t, layer, b);
    edge_reach reach = coded_reach(t, layer, b);
    cell own = {.width_log = (uint8_t)b.width_log,
                .height_log = (uint8_t)b.height_log,
                .mode = (uint8_t)read_mode(dec, &near),
                .coarseness = (uint8_t)expected_coarseness(&near)};
    bool needs_coarseness = t->header.has_coarseness, has_luma_detail = false, is_coded = false;
    block_buffer *prediction = &dec->prediction;
    for (int plane = first_plane(layer); plane < end_plane(t, layer); plane++) {
        int16_t *pixels = plane_at(t, plane, b.x, b.y);
        int from_luma = 0, from_previous = 0;
        if (plane)
            from_luma = own.planes[plane - 1].from_luma = read_lean(dec, luma_lean_context(&near, plane));
        if (is_coded)
            from_previous = own.planes[plane - 1].from_previous = read_lean(dec, previous_lean_context(&near, plane));
        if (from_previous)
            subtract(&dec->previous_detail, plane_at(t, plane - 1, b.x, b.y), t->stride, prediction, b);
        if (from_luma && !has_luma_detail) {
            predict_plane(dec, 0, b, reach, own.mode, prediction);
            subtract(&dec->luma_detail, plane_at(t, 0, b.x, b.y), t->stride, prediction, b);
            has_luma_detail = true;
        }
        predict_plane(dec, plane, b, reach, own.mode, prediction);
        if (from_luma)
            lean_on(prediction, prediction, &dec->luma_detail, lean_slope(from_luma), b);
        if (from_previous)
            lean_on(prediction, prediction, &dec->previous_detail, lean_slope(from_previous), b);

        is_coded = read_flag(&dec->reader, &dec->reader.states, &dec->models.flags[coded_context(&near, &own, plane)]);
        clear_sizes(&dec->sizes[plane + 1]);
        if (!is_coded) {
            place(pixels, t->stride, prediction, b);
            continue;
        }
        if (needs_coarseness)
            own.coarseness =
                (uint8_t)((own.coarseness + read_side(dec, coarseness_context(&near), SYMBOLS)) % COARSENESSES);
        needs_coarseness = false;
        int transform = has_transforms(b) ? read_side(dec, transform_context(&near, own.mode), TRANSFORMS) : 0;
        level_scan scan;
        start_scan(&scan, dec->sizes, &near, b, plane);
        read_levels(dec, &scan);
        summarise(&scan, b, &own, plane);
        reconstruct(pixels, t->stride, prediction, &dec->levels, t->header.steps[plane][own.coarseness], b, transform,
                    false);
    }
    fill_cells(t, layer, b, &own);
    t->blocks[layer][t->block_counts[layer]++] = b;
}

static void decode_tree(decoder *dec, int layer, block b) {
    if (is_outside(&dec->tile, b) || dec->reader.is_invalid)
        return;
    int split = forced_split(&dec->tile, b);
    if (split == WHOLE && area_log(b) > 2 * CELL_LOG)
        split = read_side(dec, split_context(&dec->tile, layer, b), SPLITS);
    if (split == WHOLE) {
        decode_block(dec, layer, b);
    } else if (can_split(b, split)) {
        block parts[3];
        for (int i = 0, count = split_block(b, split, parts); i < count; i++)
            decode_tree(dec, layer, parts[i]);
    } else {
        dec->reader.is_invalid = true;
    }
}

static void read_seams(decoder *dec) {
    for (int side = 0; side < TILE_SIDES; side++)
        for (int plane = 0; plane < dec->tile.plane_count && dec->tile.header.seams >> side & 1; plane++)
            for (seam s = adaptive_start_seam(&dec->tile, plane, side); s.passed < s.count;)
                adaptive_pass_knot(&s, knot_sign(&s) * unfolded(read_side(dec, knot_context(&s), KNOT_SYMBOLS)));
}

static triad_status decode_with(decoder *dec, const uint8_t *payload, size_t size, image_view out, int reduction,
                                adaptive_restoring restore) {
    tile *t = &dec->tile;
    size_t header_size = adaptive_read_header(&t->header, payload, size, out);
    if (!header_size)
        return TRIAD_BAD_HEADER;
    adaptive_lay_tile(t, out, &dec->arena);
    if (!arena_allocate(&dec->arena))
        return TRIAD_NO_MEMORY;
    adaptive_lay_tile(t, out, &dec->arena);
    dec->reader = start_reading(payload + header_size, size - header_size);
    dec->models = adaptive_shared.fresh;
    for (int y = 0; y < t->height; y += ROOT)
        for (int x = 0; x < t->width; x += ROOT)
            for (int layer = 0; layer < t->layer_count; layer++)
                decode_tree(dec, layer, (block){x, y, ROOT_LOG, ROOT_LOG});
    if (!dec->reader.is_invalid)
        read_seams(dec);
    if (dec->reader.is_invalid)
        return dec->reader.front == dec->reader.size ? TRIAD_BAD_LENGTH : TRIAD_BAD_SYMBOL;
    if (!ending_passes(is_finished(&dec->reader)))
        return TRIAD_BAD_LENGTH;
    if (reduction) {
        reduce_planes(t, reduction);
    } else {
        smooth_edges(t);
        if (t->header.restoration && !restore(t))
            return TRIAD_NO_MEMORY;
    }
    planes_to_samples(t, out, reduction);
    return TRIAD_OK;
}

static triad_status decode(const uint8_t *payload, size_t size, image_view out, int reduction,
                           adaptive_restoring restore) {
    decoder *dec = aligned_malloc(sizeof *dec);
    if (!dec)
        return TRIAD_NO_MEMORY;
    memset(dec, 0, offsetof(decoder, levels));
    triad_status status = decode_with(dec, payload, size, out, reduction, restore);
    free(dec->arena.memory);
    aligned_free(dec);
    return status;
}

const adaptive_decoding SIMD_NAME(adaptive_decoder) = decode;
