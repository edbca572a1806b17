/* Decodes one plane. */
#ifndef SIMD_TARGET_AVX512 /* see graphics.c */

#define DECODING 1
#include "graphics/coder.h"

static graphics_status decode_plane(range_decoder *io, const plane *p, bool mixed) {
    plane_coder *coder = plane_coder_new(p, mixed);
    graphics_status status = coder ? GRAPHICS_OK : GRAPHICS_NO_MEMORY;
    for (int y = 0; status == GRAPHICS_OK && y < p->height; y++) {
        start_row(coder, y);
        if (!code_row(io, coder, y) || range_decoder_overrun(io))
            status = GRAPHICS_INVALID;
        else
            pack_colours(coder->rows.row, p->depth, p->width, plane_pixel(p, 0, y));
    }
    free(coder);
    return status;
}

const plane_decoder SIMD_NAME(graphics_plane_decoder) = {decode_plane};

#endif
