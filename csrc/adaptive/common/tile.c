#include "adaptive/common/tile.h"

#include <string.h>

void adaptive_lay_out_planes(tile *t, image_view shape, arena *a) {
    t->width = (shape.width + 7) & ~7;
    t->height = (shape.height + 7) & ~7;
    t->plane_count = shape.channels;
    t->tree_count = min_int(shape.channels, TREES);
    /* Vector loads may run 48 values past the end of a row. Those values never affect the result. */
    t->stride = (t->width + PLANE_MARGIN + 48 + 31) & ~31;
    size_t size = (size_t)t->stride * (size_t)(t->height + 2 * PLANE_MARGIN) * sizeof(int16_t) + CACHE_LINE;
    for (int plane = 0; plane < t->plane_count; plane++) {
        int16_t *room = arena_take(a, size, false);
        t->planes[plane] = room ? room + PLANE_MARGIN * t->stride + CACHE_LINE / sizeof *room : NULL;
    }
}

void adaptive_lay_out_tile(tile *t, image_view shape, arena *a) {
    adaptive_lay_out_planes(t, shape, a);
    t->mi_stride = t->width / MI_SIZE + 2;
    size_t units = (size_t)t->mi_stride * (size_t)(t->height / MI_SIZE + 2);
    for (int tree = 0; tree < t->tree_count; tree++) {
        mode_info *room = arena_take(a, units * sizeof(mode_info), false);
        t->mi_grid[tree] = room ? room + t->mi_stride + 1 : NULL;
        t->blocks[tree] = arena_take(a, units * sizeof(block), false);
    }
}

void adaptive_start_superblock(const tile *t, int x, int y) {
    int end = min_int(y + SUPERBLOCK, t->height);
    for (int tree = 0; x == 0 && tree < t->tree_count; tree++) {
        /* Blocks look one row further down. */
        mode_info *first = mode_info_at(t, tree, -1, y ? y + MI_SIZE : -1);
        memset(first, 0, (size_t)(mode_info_at(t, tree, -1, end + MI_SIZE) - first) * sizeof *first);
    }
    for (int plane = 0; plane < t->plane_count; plane++)
        for (const int16_t *row = plane_at(t, plane, x, y); row < plane_at(t, plane, x, end); row += t->stride) {
            __builtin_prefetch(row, 1);
            __builtin_prefetch(row + SUPERBLOCK / 2, 1);
        }
}

void adaptive_extend_plane(const tile *t, int plane, int margin) {
    for (int y = 0; y < t->height; y++) {
        int16_t *row = plane_at(t, plane, 0, y);
        for (int i = 1; i <= margin; i++) {
            row[-i] = row[0];
            row[t->width - 1 + i] = row[t->width - 1];
        }
    }
    size_t size = sizeof(int16_t) * (size_t)(t->width + 2 * margin);
    for (int i = 1; i <= margin; i++) {
        memcpy(plane_at(t, plane, -margin, -i), plane_at(t, plane, -margin, 0), size);
        memcpy(plane_at(t, plane, -margin, t->height - 1 + i), plane_at(t, plane, -margin, t->height - 1), size);
    }
}
