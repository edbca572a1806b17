#include "adaptive/common/tile.h"

#include <string.h>

void adaptive_lay_planes(tile *t, image_view shape, arena *a) {
    t->width = (shape.width + 7) & ~7;
    t->height = (shape.height + 7) & ~7;
    t->plane_count = shape.channels;
    t->layer_count = min_int(shape.channels, LAYERS);
    /* Vectors may run on for 48 values past the end of a row. What they find there never matters. */
    t->stride = (t->width + PLANE_MARGIN + 48 + 31) & ~31;
    size_t size = (size_t)t->stride * (size_t)(t->height + 2 * PLANE_MARGIN) * sizeof(int16_t) + CACHE_LINE;
    for (int plane = 0; plane < t->plane_count; plane++) {
        int16_t *room = arena_take(a, size, false);
        t->planes[plane] = room ? room + PLANE_MARGIN * t->stride + CACHE_LINE / sizeof *room : NULL;
    }
}

void adaptive_lay_tile(tile *t, image_view shape, arena *a) {
    adaptive_lay_planes(t, shape, a);
    t->cell_stride = t->width / CELL + 2;
    size_t cells = (size_t)t->cell_stride * (size_t)(t->height / CELL + 2);
    for (int layer = 0; layer < t->layer_count; layer++) {
        cell *room = arena_take(a, cells * sizeof(cell), true);
        t->cells[layer] = room ? room + t->cell_stride + 1 : NULL;
        t->blocks[layer] = arena_take(a, cells * sizeof(block), false);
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
