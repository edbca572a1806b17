/* Reads a section: the records of a range of the JPEG file, and the tiles of the images that are embedded in it. */
#ifndef TRIAD_JPEG_DEC_SECTION_H
#define TRIAD_JPEG_DEC_SECTION_H

#include "jpeg/common/image.h"
#include "jpeg/dec/chunk.h"

/* Reading the metadata may mean decoding these. */
enum { JPEG_MAX_EMBEDDED_BLOCKS_IN_HEAD = 1 << 18 };

typedef struct {
    const triad_allocator *allocator;
    uint8_t *inflated;
    cursor records, tiles;
    bool is_head, has_main;
    uint64_t embedded_blocks;

    const triad_frame_info *frame; /* NULL if there must be no main image */
    uint32_t offset, limit;        /* in the JPEG file: of the next record, and of its end */

    /* The caller's to set: the start of the JPEG file, which receives the bytes of the records as far as it reaches. */
    uint8_t *file;
    uint32_t capacity;
    /* Also the caller's: so many records of bytes, from the first on, lack their bodies, which are in place already. */
    uint32_t placed;

    /* The latest image, which points into the records. */
    bool is_main;
    byte_span image_tiles; /* of an embedded one: a sized payload for each */
    jpeg_image image;
} jpeg_section;

/* On failure *section is NULL. The frame and the section's bytes must outlast it. The tail starts at the `offset` at
 * which the head ended. */
triad_status jpeg_open_head(const jpeg_chunk *chunk, const triad_frame_info *frame, const triad_allocator *allocator,
                            triad_error *error, jpeg_section **section);
triad_status jpeg_open_tail(const jpeg_chunk *chunk, byte_span tail, uint32_t offset, const triad_allocator *allocator,
                            triad_error *error, jpeg_section **section);
void jpeg_close_section(jpeg_section *section);

/* Reads the records up to the end of the next image. TRIAD_NOT_FOUND, with no message, once the section has ended
 * properly. Failures are described in the `error` that the section was opened with. */
triad_status jpeg_next_image(jpeg_section *section);

#endif
