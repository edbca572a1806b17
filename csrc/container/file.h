/* An open file. */
#ifndef TRIAD_CONTAINER_FILE_H
#define TRIAD_CONTAINER_FILE_H

#include <stdatomic.h>

#include "container/header.h"
#include "container/parts.h"
#include "container/source.h"

/* As much of a palette or transparency chunk's body as can change a colour. */
typedef struct {
    size_t size;
    uint8_t bytes[1 + 4 * 256];
} colour_chunk;

struct triad_file {
    triad_source source;
    triad_options options;
    int target; /* a simd_target */
    fetched_range header_bytes;
    file_header header;
    /* The shared palette and transparency chunks, by kind, once a decoder has read them. Nothing else here changes. */
    _Atomic(colour_chunk *) shared_colours[2];
};

typedef struct {
    triad_rect rect;
    fetched_range range;
    part_list parts;
} coded_tile;

triad_status refuse_null(triad_error *error);

/* Checks a host's frame number. */
triad_status find_frame(const triad_file *file, uint32_t number, const frame_record **frame, triad_error *error);

/* Fetches a tile unless the host has, checks it, and lists its parts. Call close_tile even after a failure. */
triad_status open_tile(const triad_file *file, uint32_t frame, uint32_t number, const triad_bytes *fetched,
                       coded_tile *tile, triad_error *error);
void close_tile(const triad_file *file, coded_tile *tile);

#endif
