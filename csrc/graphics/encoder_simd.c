/* Encodes one plane. */
#ifndef SIMD_TARGET_AVX512 /* see graphics.c */

#define DECODING 0
#include "graphics/coder.h"
#include "interrupt/interrupt.h"

static graphics_status encode_plane(range_encoder *io, const plane *p, bool mixed, int effort) {
    plane_coder *coder = plane_coder_new(p, mixed);
    copy_search *search = SIMD_NAME(copy_search_new)(p, effort);
    graphics_status status = coder && search ? GRAPHICS_OK : GRAPHICS_NO_MEMORY;
    size_t start = io->size;
    for (int y = 0; status == GRAPHICS_OK && y < p->height; y++) {
        start_row(coder, y);
        unpack_colours(plane_pixel(p, 0, y), p->depth, p->width, coder->rows.row);
        SIMD_NAME(copy_search_row)(search, y, io->size - start, &coder->active, &coder->fresh);
        if (!code_row(io, coder, y))
            status = GRAPHICS_INVALID;
        else if (io->size > io->capacity)
            status = GRAPHICS_NO_ROOM;
        else if (y % 16 == 15 && is_interrupted())
            status = GRAPHICS_NO_MEMORY;
    }
    free(search);
    free(coder);
    return status;
}

const plane_encoder SIMD_NAME(graphics_plane_encoder) = {encode_plane};

#endif
