/* Rebuilds a JPEG file as codec/decoder/jpeg.py does, but without Python, threads or the checksum. */
#ifndef TRIAD_FUZZ_RESTORE_H
#define TRIAD_FUZZ_RESTORE_H

#include "jpeg/dec/chunk.h"

/* `tiles` is a sized payload for each tile of the main image, and `file` has the chunk's `size` bytes. False if they
 * are invalid. */
bool restore_jpeg(const jpeg_chunk *chunk, const triad_frame_info *frame, byte_span tiles, byte_span tail, int target,
                  uint8_t *file);

#endif
