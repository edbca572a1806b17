/* The coefficients of a rectangle of MCUs. A band, which is one row of tiles, is the most that is ever held. */
#ifndef TRIAD_JPEG_COMMON_BAND_H
#define TRIAD_JPEG_COMMON_BAND_H

#include "jpeg/common/image.h"

/* The bytes for the blocks of a band. */
size_t jpeg_band_size(const jpeg_image *image);

/* The MCUs of a tile: left and top, and how many across and down. */
triad_rect jpeg_tile_mcus(const jpeg_image *image, int column, int row);

/* Planes for `columns` by `rows` MCUs, packed into `blocks`. */
void jpeg_packed_planes(const jpeg_image *image, int16_t *blocks, int columns, int rows, jpeg_plane *planes);

/* Planes for one tile of a band. */
void jpeg_tile_planes(const jpeg_image *image, int16_t *band, int column, int row, jpeg_plane *planes);

/* The first block of each component in one row of MCUs. */
typedef struct {
    int16_t *blocks[JPEG_MAX_PLANES];
    int number; /* in the image */
} jpeg_row;

/* `band` is the one that holds the row. */
jpeg_row jpeg_band_row(const jpeg_image *image, int16_t *band, int number);

#endif
