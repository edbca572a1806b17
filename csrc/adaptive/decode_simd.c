/* Reads the trees of a tile and rebuilds its planes, block by block. */
#include <stdlib.h>

#include "adaptive/engine.h"
#include "adaptive/finish.h"
#include "adaptive/reader.h"
#include "adaptive/scales.h"
#include "adaptive/transform.h"

typedef struct {
    tile tile;
    reader reader;
    side_models models;
    level_sizes sizes[1 + ADAPTIVE_MAX_PLANES];
    block_levels levels;
    block_buffer prediction, luma_detail, previous_detail;
} decoder;

ADAPTIVE_INLINE int read_large_level(reader *r, int symbol, int scale) {
    if (symbol < ESCAPE)
        return first_level(symbol) + (int)read_bits(r, extra_bits(symbol));
    int order = escape_order(scale), length = order;
    while (read_bits(r, 1))
        if (++length > LONGEST_ESCAPE) {
            r->is_invalid = true;
            return 0;
        }
    return FIRST_ESCAPED + (1 << length) - (1 << order) + (int)read_bits(r, length);
}

static void read_levels(decoder *dec, level_scan *scan) {
    reader r = dec->reader; /* a copy can live in registers */
    struct level *next = dec->levels.list;
    int state = 0;
    for (int d = 0; d < diagonal_count(scan); d++) {
        ADAPTIVE_ALIGNED int32_t scales[SPECTRUM];
        diagonal places = diagonal_at(scan, d);
        diagonal_scales(scan, d, places, scales);
        int16_t *sizes = size_row(scan->own, d);
        int sum = 0;
        for (int i = 0, v = places.first; i < places.count; i++, v++) {
            int level = read_fixed_symbol(&r, &adaptive_shared.levels[2 * scales[i] + quantiser_of(state)]);
            if (__builtin_expect(level >= PLAIN_LEVELS, 0))
                level = read_large_level(&r, level, scales[i]);
            int steps = steps_of(level, state);
            state = next_state(state, level);
            *next = (struct level){(uint8_t)(d - v), (uint8_t)v, steps};
            next += level > 0;
            sum += sizes[v] = (int16_t)least(steps, SIZE_LIMIT);
        }
        pass_diagonal(scan, d, sum);
        if (may_end(scan, d) && read_flag(&r, &dec->models, last_context(scan, d)))
            break;
    }
    dec->levels.count = (int)(next - dec->levels.list);
    for (struct level *level = dec->levels.list; level < next; level++)
        level->steps *= 1 - 2 * (int)read_bits(&r, 1);
    dec->reader = r;
}

static int read_side(decoder *dec, int context, int count) {
    return read_symbol(&dec->reader, &dec->models, context, count);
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

        level_scan scan = start_scan(dec->sizes, &near, b, plane);
        is_coded = read_flag(&dec->reader, &dec->models, coded_context(&near, &own, plane));
        if (!is_coded) {
            place(pixels, t->stride, prediction, b);
            continue;
        }
        if (needs_coarseness)
            own.coarseness =
                (uint8_t)((own.coarseness + read_side(dec, coarseness_context(&near), SYMBOLS)) % COARSENESSES);
        needs_coarseness = false;
        int transform = has_transforms(b) ? read_side(dec, transform_context(&near, own.mode), TRANSFORMS) : 0;
        read_levels(dec, &scan);
        summarise(&scan, b, &own, plane);
        reconstruct(pixels, t->stride, prediction, &dec->levels, t->header.steps[plane][own.coarseness], b, transform);
    }
    record_block(t, layer, b, own);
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
        for (int i = 0, count = adaptive_split(b, split, parts); i < count; i++)
            decode_tree(dec, layer, parts[i]);
    } else {
        dec->reader.is_invalid = true;
    }
}

static adaptive_status decode_with(decoder *dec, const uint8_t *payload, size_t size, adaptive_pixels out,
                                   int reduction) {
    tile *t = &dec->tile;
    size_t header_size = adaptive_read_header(&t->header, payload, size, out);
    if (!header_size)
        return ADAPTIVE_BAD_HEADER;
    if (!adaptive_open_tile(t, out))
        return ADAPTIVE_NO_MEMORY;
    dec->reader = start_reading(payload + header_size, size - header_size);
    dec->models = adaptive_shared.fresh;
    for (int y = 0; y < t->height; y += ROOT)
        for (int x = 0; x < t->width; x += ROOT)
            for (int layer = 0; layer < t->layer_count; layer++)
                decode_tree(dec, layer, (block){x, y, ROOT_LOG, ROOT_LOG});
    if (dec->reader.is_invalid)
        return dec->reader.front == dec->reader.size ? ADAPTIVE_BAD_LENGTH : ADAPTIVE_BAD_SYMBOL;
    if (!is_finished(&dec->reader))
        return ADAPTIVE_BAD_LENGTH;
    if (reduction) {
        reduce_planes(t, reduction);
    } else {
        smooth_edges(t);
    }
    planes_to_samples(t, out, reduction);
    return ADAPTIVE_OK;
}

static adaptive_status decode(const uint8_t *payload, size_t size, adaptive_pixels out, int reduction) {
    decoder *dec = aligned_alloc(_Alignof(decoder), sizeof *dec);
    if (!dec)
        return ADAPTIVE_NO_MEMORY;
    memset(dec, 0, sizeof *dec);
    adaptive_status status = decode_with(dec, payload, size, out, reduction);
    adaptive_close_tile(&dec->tile);
    free(dec);
    return status;
}

const adaptive_decoding SIMD_NAME(adaptive_decoder) = decode;
