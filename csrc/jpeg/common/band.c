#include "jpeg/common/band.h"

#include "common/intmath.h"

size_t jpeg_band_size(const jpeg_image *image) {
    uint64_t mcus = (uint64_t)image->mcu_columns * (uint64_t)image->tile_rows;
    /* No allocator has half of all addresses. */
    return (size_t)min_u64(mcus * jpeg_blocks_in_mcu(image) * 64 * sizeof(int16_t), PTRDIFF_MAX);
}

triad_rect jpeg_tile_mcus(const jpeg_image *image, int column, int row) {
    int left = column * image->tile_columns, top = row * image->tile_rows;
    return (triad_rect){(uint32_t)left, (uint32_t)top,
                        (uint32_t)min_int(image->tile_columns, image->mcu_columns - left),
                        (uint32_t)min_int(image->tile_rows, image->mcu_rows - top)};
}

void jpeg_packed_planes(const jpeg_image *image, int16_t *blocks, int columns, int rows, jpeg_plane *planes) {
    for (int i = 0; i < image->count; i++) {
        const jpeg_component *c = &image->components[i];
        planes[i] = (jpeg_plane){blocks, (size_t)(columns * c->h), columns * c->h, rows * c->v, c->h, c->v, c->steps};
        blocks += 64 * planes[i].stride * (size_t)planes[i].rows;
    }
}

void jpeg_tile_planes(const jpeg_image *image, int16_t *band, int column, int row, jpeg_plane *planes) {
    triad_rect mcus = jpeg_tile_mcus(image, column, row);
    jpeg_packed_planes(image, band, image->mcu_columns, image->tile_rows, planes);
    for (jpeg_plane *plane = planes; plane < planes + image->count; plane++) {
        plane->blocks += 64 * (size_t)mcus.left * (size_t)plane->h;
        plane->columns = (int)mcus.width * plane->h;
        plane->rows = (int)mcus.height * plane->v;
    }
}

jpeg_row jpeg_band_row(const jpeg_image *image, int16_t *band, int number) {
    jpeg_plane planes[JPEG_MAX_PLANES];
    jpeg_row row = {.number = number};
    jpeg_packed_planes(image, band, image->mcu_columns, image->tile_rows, planes);
    for (int i = 0; i < image->count; i++)
        row.blocks[i] = planes[i].blocks + 64 * planes[i].stride * (size_t)(number % image->tile_rows * planes[i].v);
    return row;
}
