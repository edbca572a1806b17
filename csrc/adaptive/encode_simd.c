/* Codes a tile, root by root. */
#include <stdlib.h>

#include "adaptive/encoder.h"
#include "adaptive/engine.h"

/* A root has a level for each pixel of each plane at most, and fewer other symbols than that. */
enum { ROOT_SYMBOLS = 2 * ROOT * ROOT * ADAPTIVE_MAX_PLANES };

static void encode_tree(encoder *enc, int layer, block b) {
    if (is_outside(&enc->tile, b))
        return;
    int split = plan_of(enc, b)->split;
    if (forced_split(&enc->tile, b) == WHOLE && area_log(b) > 2 * CELL_LOG)
        write_symbol(&enc->writer, split_context(&enc->tile, layer, b), split);
    if (split == WHOLE) {
        encode_block(enc, layer, b);
        return;
    }
    block parts[3];
    for (int i = 0, count = adaptive_split(b, split, parts); i < count; i++)
        encode_tree(enc, layer, parts[i]);
}

static uint32_t shapes_within(int least_log, int least_area_log, int most_stretch, int most_root_stretch) {
    uint32_t shapes = 0;
    for (int width_log = least_log; width_log <= ROOT_LOG; width_log++)
        for (int height_log = least_log; height_log <= ROOT_LOG; height_log++) {
            block b = {0, 0, width_log, height_log};
            if (magnitude(width_log - height_log) <= (has_transforms(b) ? most_stretch : most_root_stretch) &&
                area_log(b) >= least_area_log)
                shapes |= 1u << block_shape(b);
        }
    return shapes;
}

static effort effort_of(const encoder *enc) {
    int l = (int)X(22), c = (int)X(23), f = (int)X(27);
    return (effort){.shapes = {shapes_within(l / 1000, l / 100 % 10, l / 10 % 10, l % 10 - 1),
                               shapes_within(c / 1000, c / 100 % 10, c / 10 % 10, c % 10 - 1)},
                    .splits = (int)X(24),
                    .planned_angles = (int)X(25),
                    .turns = (int)X(26),
                    .tries_neighbours = f & 1,
                    .tries_transforms = f & 2,
                    .tries_leans = f & 4,
                    .shortlist = (int)X(28)};
}

static bool encode_roots(encoder *enc, adaptive_pixels in) {
    enc->source.header = enc->tile.header;
    if (!adaptive_open_tile(&enc->tile, in) || !adaptive_open_tile(&enc->source, in))
        return false;
    load_source(&enc->source, in, enc->goal);
    if (!survey_tile(enc))
        return false;
    tabulate_steps(enc);
    for (int y = 0; y < enc->tile.height; y += ROOT)
        for (int x = 0; x < enc->tile.width; x += ROOT) {
            if (!adaptive_reserve(&enc->writer, ROOT_SYMBOLS))
                return false;
            survey_root(enc, x, y);
            for (int layer = 0; layer < enc->tile.layer_count; layer++) {
                block root = {x, y, ROOT_LOG, ROOT_LOG};
                plan_tree(enc, layer, root);
                encode_tree(enc, layer, root);
            }
        }
    return true;
}

static adaptive_status encode(adaptive_pixels in, const uint8_t *header, size_t header_size, const adaptive_goal *goal,
                              adaptive_trace *trace, uint8_t **payload, size_t *size) {
    encoder *enc = aligned_alloc(_Alignof(encoder), sizeof *enc);
    if (!enc)
        return ADAPTIVE_NO_MEMORY;
    memset(enc, 0, offsetof(encoder, sums));
    enc->goal = goal;
    enc->effort = effort_of(enc);
    enc->writer.models = adaptive_shared.fresh;
    enc->writer.trace = trace;
    adaptive_status status = ADAPTIVE_NO_MEMORY;
    if (adaptive_read_header(&enc->tile.header, header, header_size, in) != header_size)
        status = ADAPTIVE_BAD_HEADER;
    else if (encode_roots(enc, in) && (*payload = adaptive_finish_writing(&enc->writer, header, header_size, size)))
        status = ADAPTIVE_OK;
    adaptive_close_tile(&enc->tile);
    adaptive_close_tile(&enc->source);
    adaptive_close_writer(&enc->writer);
    free(enc->measures[0]);
    free(enc);
    return status;
}

const adaptive_encoding SIMD_NAME(adaptive_encoder) = encode;
