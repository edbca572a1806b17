#include "adaptive/tile.h"

#include <stdlib.h>
#include <string.h>

enum { CURVE_BYTES = 3, LEAST_SHIFT = 4, BYTE_SHIFT = 12, ALIGNMENT = 64 };

static int read_u16(const uint8_t *bytes) { return bytes[0] | bytes[1] << 8; }

/* A curve rises by one nibble from each odd band to the next. */
static void read_steps(int16_t steps[COARSENESSES][BANDS], int base, const uint8_t *curve, int gains) {
    int low_gain = gains & 15, high_gain = gains >> 4;
    for (int band = 0; band < BANDS; band++) {
        int pair = (band - 2) >> 1;
        if (pair >= 0 && pair < 2 * CURVE_BYTES)
            base += 4 * ((curve[pair / 2] >> pair % 2 * 4 & 15) - 2);
        int high = clamped(band - 7, 0, 4), gain = low_gain * (4 - high) + high_gain * high;
        for (int coarseness = 0; coarseness < COARSENESSES; coarseness++)
            steps[coarseness][band] = (int16_t)clamped(base + (coarseness * gain >> 1), 0, STEP_LIMIT);
    }
}

size_t adaptive_read_header(tile_header *header, const uint8_t *bytes, size_t size, adaptive_pixels shape) {
    int planes = shape.channels, curves = least(planes, LAYERS);
    bool is_deep = shape.sample_bytes == 2;
    int length = 3 + planes * planes + (is_deep ? 1 + 2 * planes : 0) + CURVE_BYTES * curves + 2 * planes;
    if (size < (size_t)length)
        return 0;
    int gains = bytes[2];
    *header = (tile_header){.restoration = bytes[0] & 15,
                            .smoothing = bytes[0] >> 4,
                            .seams = bytes[1] & 15,
                            .seam_step = bytes[1] >> 4,
                            .has_coarseness = gains != 0};
    bytes += 3;
    for (int channel = 0; channel < planes; channel++)
        for (int plane = 0; plane < planes; plane++)
            header->matrix[channel][plane] = (*bytes++ ^ 128) - 128;
    header->shift = is_deep ? *bytes++ : BYTE_SHIFT;
    if (header->shift < LEAST_SHIFT || header->shift > BYTE_SHIFT)
        return 0;
    for (int channel = 0; channel < planes; channel++, bytes += 2 * is_deep)
        header->offsets[channel] = is_deep ? read_u16(bytes) : 128;
    for (int plane = 0; plane < planes; plane++) {
        int base = read_u16(bytes + CURVE_BYTES * curves + 2 * plane);
        if (base > STEP_LIMIT)
            return 0;
        read_steps(header->steps[plane], base, bytes + (plane ? CURVE_BYTES : 0), gains);
    }
    return (size_t)length;
}

void *adaptive_take(arena *a, size_t size, bool is_cleared) {
    size_t start = a->used;
    a->used += (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    if (!a->memory)
        return NULL;
    uint8_t *room = a->memory + (-(uintptr_t)a->memory & (ALIGNMENT - 1)) + start;
    return is_cleared ? memset(room, 0, size) : room;
}

bool adaptive_allocate(arena *a) {
    *a = (arena){malloc(a->used + ALIGNMENT), 0};
    return a->memory;
}

void adaptive_lay_planes(tile *t, adaptive_pixels shape, arena *a) {
    t->width = (shape.width + 7) & ~7;
    t->height = (shape.height + 7) & ~7;
    t->plane_count = shape.channels;
    t->layer_count = least(shape.channels, LAYERS);
    /* Vectors may run on for 48 values past the end of a row. What they find there never matters. */
    t->stride = (t->width + PLANE_MARGIN + 48 + 31) & ~31;
    size_t size = (size_t)t->stride * (size_t)(t->height + 2 * PLANE_MARGIN) * sizeof(int16_t) + ALIGNMENT;
    for (int plane = 0; plane < t->plane_count; plane++) {
        int16_t *room = adaptive_take(a, size, false);
        t->planes[plane] = room ? room + PLANE_MARGIN * t->stride + ALIGNMENT / sizeof *room : NULL;
    }
}

void adaptive_lay_tile(tile *t, adaptive_pixels shape, arena *a) {
    adaptive_lay_planes(t, shape, a);
    t->cell_stride = t->width / CELL + 2;
    size_t cells = (size_t)t->cell_stride * (size_t)(t->height / CELL + 2);
    for (int layer = 0; layer < t->layer_count; layer++) {
        cell *room = adaptive_take(a, cells * sizeof(cell), true);
        t->cells[layer] = room ? room + t->cell_stride + 1 : NULL;
        t->blocks[layer] = adaptive_take(a, cells * sizeof(block), false);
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
