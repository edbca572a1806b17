/* A checked request for some of one frame. */
#ifndef TRIAD_DECODER_DECODER_H
#define TRIAD_DECODER_DECODER_H

#include "common/part.h"
#include "decoder/palette.h"
#include "jpeg/jpeg.h"

/* Without its right and bottom edges. Those of an enlarged frame can pass 2^32. */
typedef struct {
    uint64_t left, top, right, bottom;
} scaled_rect;

/* The pixels of the scaled frame that hold some of `rect`. */
static inline scaled_rect scale_rect(triad_rect rect, int scale_log2) {
    uint64_t left = rect.left, top = rect.top;
    return (scaled_rect){scale_log2 < 0 ? left >> -scale_log2 : left << scale_log2,
                         scale_log2 < 0 ? top >> -scale_log2 : top << scale_log2,
                         scaled_side(left + rect.width, scale_log2), scaled_side(top + rect.height, scale_log2)};
}

struct triad_decoder {
    const triad_file *file;
    uint32_t frame_number;
    const triad_frame_info *frame;
    int scale_log2;
    scaled_rect window; /* what the output shows */
    triad_rect tiles;   /* those that it touches, in columns and rows of the grid */
    triad_layout layout;
    bool expands_palette;
    palette palette;
    jpeg_frame *jpeg; /* NULL unless the frame is a JPEG's */
};

#endif
