/* Paints a tile's parts, one over another. */
#ifndef TRIAD_DECODER_PAINT_H
#define TRIAD_DECODER_PAINT_H

#include "common/image.h"
#include "container/file.h"

/* Gives a shape its samples, for the caller to free. */
triad_status allocate_image(const triad_file *file, image_view *image);

/* TRIAD_INTERRUPTED if the host wants to stop. */
triad_status poll_host(const triad_file *file, triad_error *error);

/* Whether each part can be scaled alone. */
bool can_scale_parts(const coded_tile *tile);

/* `canvas` has the tile's scaled shape. The scale is 1 unless can_scale_parts. TRIAD_NO_MEMORY has no message yet. */
triad_status paint_tile(const triad_file *file, const coded_tile *tile, triad_sample_type type, int scale_log2,
                        const image_view *canvas, triad_error *error);

#endif
