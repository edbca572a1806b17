/* The edge filter: where the picture is calm on both sides of an edge between blocks, a jump becomes a ramp. */
/* SIMD targets: all but avx512 */
#include "adaptive/common/intra.h"
#include "adaptive/common/tables.h"
#include "adaptive/dec/postprocess.h"

enum { REACH_LOG = 3, REACH = 1 << REACH_LOG };

/* Filters the edge above `row`, moving 2^reach_log rows on each side. */
ALWAYS_INLINE void smooth_across(int16_t *row, ptrdiff_t stride, int length, int reach_log, int limit) {
    int reach = 1 << reach_log;
    for (int x = 0; x < length; x += SIMD_LANES) {
        int16_t *at = row + x;
        vi32 before = widen_i16(at - stride), after = widen_i16(at);
        vi32 slope_before = before - widen_i16(at - 2 * stride), slope_after = widen_i16(at + stride) - after;
        vi32 jump = after - before - ((slope_before + slope_after) >> 1);
        vi32 unrest = abs_i32(slope_before - slope_after) >> 1;
        if (reach > 2)
            unrest += (abs_i32(before - widen_i16(at - reach * stride) - slope_before * (reach - 1)) +
                       abs_i32(widen_i16(at + (reach - 1) * stride) - after - slope_after * (reach - 1))) >>
                      1;
        vi32 room = max_i32(limit - unrest - (abs_i32(jump) >> 1), splat_i32(0));
        jump = max_i32(min_i32(jump, room), -room) & (lane_numbers() < length - x);
        vi32 share = jump;
        for (int i = reach - 1; i >= 0; i--, share += 2 * jump) {
            vi32 move = (share + 2 * reach) >> (reach_log + 2);
            int16_t *up = at - (i + 1) * stride, *down = at + i * stride;
            narrow_i16(up, clamp_i32(widen_i16(up) + move, -PLANE_LIMIT, PLANE_LIMIT));
            narrow_i16(down, clamp_i32(widen_i16(down) - move, -PLANE_LIMIT, PLANE_LIMIT));
        }
    }
}

static void smooth_rows(int16_t *row, ptrdiff_t stride, int length, int reach_log, int limit) {
    if (reach_log == 2)
        smooth_across(row, stride, length, 2, limit);
    else
        smooth_across(row, stride, length, 3, limit);
}

static void smooth_columns(int16_t *column, ptrdiff_t stride, int length, int reach_log, int limit) {
    CACHE_ALIGNED int16_t turned[2 * REACH * ROOT];
    int reach = 1 << reach_log;
    transpose(turned, ROOT, column - reach, stride, 2 * reach, length);
    smooth_rows(turned + reach * ROOT, ROOT, length, reach_log, limit);
    transpose(column - reach, stride, turned, ROOT, length, 2 * reach);
}

static int jump_limit(const tile *t, int plane, const cell *one, const cell *other) {
    return edge_step(&t->header, plane, (one->coarseness + other->coarseness) / 2) * t->header.smoothing >> 2;
}

/* Filters the left or the top edge of a block, one stretch for each run of like neighbours. */
ALWAYS_INLINE void smooth_block(const tile *t, int layer, int x, int y, const cell *own, bool is_left) {
    ptrdiff_t along = is_left ? t->cell_stride : 1;
    const cell *others = own - (is_left ? 1 : t->cell_stride);
    int cells = 1 << ((is_left ? own->height_log : own->width_log) - CELL_LOG);
    int own_log = min_int(is_left ? own->width_log : own->height_log, REACH_LOG + 1);
    for (int start = 0, end; start < cells; start = end) {
        const cell *other = others + start * along;
        int side_log = min_int(own_log, is_left ? other->width_log : other->height_log);
        for (end = start + 1; end < cells; end++) {
            const cell *next = others + end * along;
            if (min_int(own_log, is_left ? next->width_log : next->height_log) != side_log ||
                next->coarseness != other->coarseness)
                break;
        }
        for (int plane = first_plane(layer); side_log > CELL_LOG + (layer == LUMA) && plane < end_plane(t, layer);
             plane++) {
            int length = CELL * (end - start), limit = jump_limit(t, plane, own, other);
            if (is_left)
                smooth_columns(plane_at(t, plane, x, y + CELL * start), t->stride, length, side_log - 1, limit);
            else
                smooth_rows(plane_at(t, plane, x + CELL * start, y), t->stride, length, side_log - 1, limit);
        }
    }
}

void smooth_edges(const tile *t) {
    for (int layer = 0; layer < t->layer_count && t->header.smoothing; layer++) {
        const block *blocks = t->blocks[layer];
        for (size_t i = 0; i < t->block_counts[layer]; i++)
            if (blocks[i].x)
                smooth_block(t, layer, blocks[i].x, blocks[i].y, cell_at(t, layer, blocks[i].x, blocks[i].y), true);
        for (size_t i = 0; i < t->block_counts[layer]; i++)
            if (blocks[i].y)
                smooth_block(t, layer, blocks[i].x, blocks[i].y, cell_at(t, layer, blocks[i].x, blocks[i].y), false);
    }
}
