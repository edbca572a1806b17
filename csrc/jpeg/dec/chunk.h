/* The fields of the JPEG chunk. */
#ifndef TRIAD_JPEG_DEC_CHUNK_H
#define TRIAD_JPEG_DEC_CHUNK_H

#include "common/cursor.h"
#include "common/part.h"
#include "jpeg/common/records.h"

/* The ICC profile, EXIF and XMP, in the order of their kinds of chunk. */
enum { JPEG_METADATA_KINDS = 3 };

/* A kind of metadata, as the spans of the JPEG file that hold it. */
typedef struct {
    byte_span spans; /* a varint offset and a varint length for each */
    uint64_t size, end;
} jpeg_metadata;

typedef struct {
    jpeg_colours colours;
    uint32_t size, checksum; /* of the JPEG file */
    uint32_t tail_size;      /* the bytes at the end of the last tile that hold the tail section */
    byte_span suffix;
    jpeg_metadata metadata[JPEG_METADATA_KINDS];
    byte_span head;
} jpeg_chunk;

/* Takes all of the body. */
void jpeg_take_chunk(cursor *body, jpeg_chunk *chunk);
triad_status jpeg_parse_chunk(byte_span body, jpeg_chunk *chunk, triad_error *error);

/* Takes the tail off the payload of the last tile. */
triad_status jpeg_split_tail(const jpeg_chunk *chunk, byte_span *payload, byte_span *tail, triad_error *error);

/* From the first byte alone, for a `kind` below JPEG_METADATA_KINDS. */
static inline bool jpeg_has_metadata(byte_span body, int kind) { return body.size && body.data[0] >> (2 + kind) & 1; }

/* Writes the `size` bytes of one kind. */
triad_status jpeg_read_metadata(const jpeg_chunk *chunk, int kind, const triad_frame_info *frame, uint8_t *to,
                                const part_context *context);

#endif
