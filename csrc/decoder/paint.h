/* Paints a tile's parts, one over another. */
#ifndef TRIAD_DECODER_PAINT_H
#define TRIAD_DECODER_PAINT_H

#include "common/image.h"
#include "container/file.h"

/* Gives a shape its samples, for the caller to free. */
triad_status allocate_image(const triad_file *file, image_view *image);

/* TRIAD_INTERRUPTED if the host wants to stop. */
triad_status poll_host(const triad_file *file, triad_error *error);

/* Gives TRIAD_NO_MEMORY its message, and returns any status. */
triad_status name_memory_failure(triad_status status, triad_error *error);

/* Whether each part can be scaled alone. */
bool can_scale_parts(const coded_tile *tile);

/* `canvas` has the tile's scaled shape. The scale is 1 unless can_scale_parts. TRIAD_NO_MEMORY has no message yet.
 * `earlier` is NULL in a key frame, and otherwise the tile in the frames before, the nearest first; the scale is
 * then 1. */
triad_status paint_tile(const triad_file *file, const coded_tile *tile, triad_sample_type type, int scale_log2,
                        const image_view *earlier, const image_view *canvas, triad_error *error);

#endif
