/* Parses a file's header: the chunks, and a record of each frame with the index of its tiles. */
#ifndef TRIAD_CONTAINER_HEADER_H
#define TRIAD_CONTAINER_HEADER_H

#include "container/chunks.h"

/* Enough of a file's start to learn the size of its header, and less than any valid header. */
enum { HEADER_PREFIX_BYTES = 16 };

typedef struct {
    triad_frame_info info;
    byte_span own_chunks; /* a list, which is read again when it is wanted: a chunk_set for each frame would be large */
    const uint8_t *index;
    const uint64_t *offsets; /* of each tile in the file, and then of the frame's end */
} frame_record;

/* It points into the header's bytes. */
typedef struct {
    chunk_set shared_chunks;
    uint32_t frame_count;
    frame_record *frames;
    uint64_t *offsets;
    uint64_t file_size;
} file_header;

/* `prefix` is shorter than HEADER_PREFIX_BYTES only if the file is. */
triad_status measure_header(byte_span prefix, size_t *size, triad_error *error);

/* `header` starts as zeros. Call free_header even after a failure. `target` is a simd_target. */
triad_status parse_header(file_header *header, byte_span bytes, int target, const triad_allocator *allocator,
                          triad_error *error);
void free_header(file_header *header, const triad_allocator *allocator);

chunk_set chunks_of_frame(const file_header *header, const frame_record *frame);

/* In size, channels and sample type. */
bool have_same_samples(const triad_frame_info *a, const triad_frame_info *b);

static inline uint32_t tile_columns(const triad_frame_info *frame) {
    return (frame->width - 1) / frame->tile_width + 1;
}

triad_tile_info locate_tile(const frame_record *frame, uint32_t tile);
uint32_t tile_checksum(const frame_record *frame, uint32_t tile);

#endif
