/* A JPEG file, kept so that both its bytes and its pixels come back. spec/jpeg.md is normative.
 *
 * The coefficients of the main image are the frame's tiles, which model/ codes. All else is in the JPEG chunk, as
 * deflated records: the marker segments, the length and the quirks of each scan, and the images that are embedded.
 * enc/parser.h takes a file apart, and dec/section.h and dec/writer.h put it together. This header gives the pixels.
 *
 * Subsampled chroma is interpolated, so the pixels along a *seam* between tiles depend on both. Each tile paints its
 * interior and leaves a *border* of samples with the frame, and whichever tile completes a seam paints that. So every
 * tile is decoded once, in any order and on any thread. */
#ifndef TRIAD_JPEG_H
#define TRIAD_JPEG_H

#include "common/cursor.h"
#include "common/part.h"

typedef struct jpeg_frame jpeg_frame;

/* For a region at a scale. `region` grows by the pixels whose tiles are needed too. `info`, the chunk's body and the
 * allocator must outlast the frame. Call jpeg_frame_free even after a failure. */
triad_status jpeg_frame_new(byte_span chunk, const triad_frame_info *info, triad_rect *region, int scale_log2,
                            const part_context *context, jpeg_frame **frame);
void jpeg_frame_free(jpeg_frame *frame);

/* Receives packed pixels at scale 1, or NULL for zeros. The rectangle overlaps the region, and can be scaled alone. */
typedef struct {
    triad_status (*put)(void *user, triad_rect rect, uint8_t *pixels);
    void *user;
} jpeg_sink;

/* `payload` is NULL for a tile that the file lacks. TRIAD_NO_MEMORY has no message yet. */
triad_status jpeg_decode_tile(jpeg_frame *frame, uint32_t tile, const byte_span *payload, jpeg_sink sink,
                              const part_context *context);

#endif
