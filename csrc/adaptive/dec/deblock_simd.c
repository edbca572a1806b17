/* The deblocking filter: where both sides of a block edge are smooth, a step across the edge becomes a ramp. */
/* SIMD targets: all but avx512 */
#include "adaptive/common/intra.h"
#include "adaptive/common/tables.h"
#include "adaptive/dec/postprocess.h"

enum { MAX_RADIUS_LOG = 3, MAX_RADIUS = 1 << MAX_RADIUS_LOG };

/* Filters the edge above `row`, moving 2^radius_log rows on each side. Returns whether any may have moved. */
ALWAYS_INLINE bool filter_edge(int16_t *row, ptrdiff_t stride, int length, int radius_log, int threshold) {
    int radius = 1 << radius_log;
    bool has_moved = false;
    for (int x = 0; x < length; x += SIMD_LANES) {
        int16_t *at = row + x;
        vi32 before = widen_i16(at - stride), after = widen_i16(at);
        vi32 slope_before = before - widen_i16(at - 2 * stride), slope_after = widen_i16(at + stride) - after;
        vi32 delta = after - before - ((slope_before + slope_after) >> 1);
        vi32 activity = abs_i32(slope_before - slope_after) >> 1;
        if (radius > 2)
            activity += (abs_i32(before - widen_i16(at - radius * stride) - slope_before * (radius - 1)) +
                         abs_i32(widen_i16(at + (radius - 1) * stride) - after - slope_after * (radius - 1))) >>
                        1;
        vi32 max_delta = max_i32(threshold - activity - (abs_i32(delta) >> 1), splat_i32(0));
        delta = max_i32(min_i32(delta, max_delta), -max_delta) & (lane_indices() < length - x);
        /* A delta of 1 rounds to no move. */
        if (!mask_bits(abs_i32(delta) > 1))
            continue;
        has_moved = true;
        vi32 ramp = delta;
        for (int i = radius - 1; i >= 0; i--, ramp += 2 * delta) {
            vi32 move = (ramp + 2 * radius) >> (radius_log + 2);
            int16_t *up = at - (i + 1) * stride, *down = at + i * stride;
            narrow_i16(up, clamp_i32(widen_i16(up) + move, -PLANE_LIMIT, PLANE_LIMIT));
            narrow_i16(down, clamp_i32(widen_i16(down) - move, -PLANE_LIMIT, PLANE_LIMIT));
        }
    }
    return has_moved;
}

static bool deblock_rows(int16_t *row, ptrdiff_t stride, int length, int radius_log, int threshold) {
    return radius_log == 2 ? filter_edge(row, stride, length, 2, threshold)
                           : filter_edge(row, stride, length, 3, threshold);
}

static void deblock_columns(int16_t *column, ptrdiff_t stride, int length, int radius_log, int threshold) {
    CACHE_ALIGNED int16_t transposed[2 * MAX_RADIUS * SUPERBLOCK];
    int radius = 1 << radius_log;
    transpose(transposed, SUPERBLOCK, column - radius, stride, 2 * radius, length);
    if (deblock_rows(transposed + radius * SUPERBLOCK, SUPERBLOCK, length, radius_log, threshold))
        transpose(column - radius, stride, transposed, SUPERBLOCK, length, 2 * radius);
}

static int edge_threshold(const tile *t, int plane, const mode_info *one, const mode_info *other) {
    return edge_step(&t->header, plane, (one->q_offset + other->q_offset) / 2) * t->header.deblocking >> 2;
}

/* Filters the left or top edge of a block, in segments whose neighbours have the same size and quantiser offset. */
ALWAYS_INLINE void deblock_block(const tile *t, int tree, int x, int y, const mode_info *own, bool is_left) {
    ptrdiff_t along = is_left ? t->mi_stride : 1;
    const mode_info *others = own - (is_left ? 1 : t->mi_stride);
    int units = 1 << ((is_left ? own->height_log : own->width_log) - MI_LOG);
    int own_log = min_int(is_left ? own->width_log : own->height_log, MAX_RADIUS_LOG + 1);
    for (int start = 0, end; start < units; start = end) {
        const mode_info *other = others + start * along;
        int side_log = min_int(own_log, is_left ? other->width_log : other->height_log);
        for (end = start + 1; end < units; end++) {
            const mode_info *next = others + end * along;
            if (min_int(own_log, is_left ? next->width_log : next->height_log) != side_log ||
                next->q_offset != other->q_offset)
                break;
        }
        for (int plane = first_plane(tree); side_log > MI_LOG + (tree == LUMA) && plane < end_plane(t, tree); plane++) {
            int length = MI_SIZE * (end - start), threshold = edge_threshold(t, plane, own, other);
            if (is_left)
                deblock_columns(plane_at(t, plane, x, y + MI_SIZE * start), t->stride, length, side_log - 1, threshold);
            else
                deblock_rows(plane_at(t, plane, x + MI_SIZE * start, y), t->stride, length, side_log - 1, threshold);
        }
    }
}

void deblock_tile(const tile *t) {
    for (int tree = 0; tree < t->tree_count && t->header.deblocking; tree++) {
        const block *blocks = t->blocks[tree];
        for (size_t i = 0; i < t->block_counts[tree]; i++)
            if (blocks[i].x)
                deblock_block(t, tree, blocks[i].x, blocks[i].y, mode_info_at(t, tree, blocks[i].x, blocks[i].y), true);
        for (size_t i = 0; i < t->block_counts[tree]; i++)
            if (blocks[i].y)
                deblock_block(t, tree, blocks[i].x, blocks[i].y, mode_info_at(t, tree, blocks[i].x, blocks[i].y),
                              false);
    }
}
