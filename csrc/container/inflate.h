/* Inflates a zlib stream (RFC 1950 and 1951) whose length is known, so that the library depends on no other. */
#ifndef TRIAD_CONTAINER_INFLATE_H
#define TRIAD_CONTAINER_INFLATE_H

#include "common/cursor.h"

/* No stream inflates to more than this many times its own size. */
enum { MAX_INFLATE_RATIO = 1032 };

typedef enum {
    INFLATE_OK,
    INFLATE_WRONG_LENGTH, /* the stream is cut short, is followed by more, or gives other than `size` bytes */
    INFLATE_BAD_HEADER,
    INFLATE_BAD_BLOCK,
    INFLATE_BAD_CODE,
    INFLATE_BAD_DISTANCE,
    INFLATE_BAD_CHECKSUM,
} inflate_result;

/* It allocates nothing, and takes time in proportion to the two sizes. */
inflate_result inflate_exactly(byte_span stream, uint8_t *out, size_t size);

/* The same for a bare deflate stream. `out` starts with a dictionary of `preset` bytes, and gets `size` more. */
inflate_result inflate_raw(byte_span stream, uint8_t *out, size_t preset, size_t size);

#endif
