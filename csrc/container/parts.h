/* A tile's bytes: one or more parts, each coded by one method and painted over those before it. */
#ifndef TRIAD_CONTAINER_PARTS_H
#define TRIAD_CONTAINER_PARTS_H

#include "common/cursor.h"
#include "container/format.h"

typedef struct {
    byte_span payload;
    triad_rect rect; /* within the tile */
    uint8_t method, first_channel, channels, references;
    bool has_rect; /* which changes how the tile is scaled, even if it is the whole tile */
} tile_part;

typedef struct {
    uint32_t count;
    tile_part items[MAX_PARTS];
} part_list;

/* Every part is then known to lie inside a tile of this size, and to refer to none but the `earlier_frames` that lie
 * between the key frame and its own. */
triad_status read_parts(byte_span bytes, uint32_t width, uint32_t height, uint32_t channels, uint32_t earlier_frames,
                        part_list *parts, triad_error *error);

#endif
