/* Decodes one plane. */
/* SIMD targets: all but avx512 */
#define DECODING 1
#include "graphics/common/coder.h"

static triad_status decode_plane(range_decoder *io, const plane *p, bool mixed, const triad_allocator *allocator) {
    plane_coder *coder = plane_coder_new(p, mixed, allocator);
    triad_status status = coder ? TRIAD_OK : TRIAD_NO_MEMORY;
    if (coder && p->reference_count)
        code_primer(io, coder, (row_range){0});
    for (int y = 0; status == TRIAD_OK && y < p->height; y++) {
        start_row(coder, y);
        if (!code_row(io, coder, y))
            status = TRIAD_BAD_SYMBOL;
        else if (range_decoder_overrun(io))
            status = TRIAD_BAD_LENGTH;
        else
            pack_colours(coder->rows.row, p->depth, p->width, plane_pixel(p, 0, y));
    }
    mem_free(allocator, coder);
    return status;
}

const plane_decoder SIMD_NAME(graphics_plane_decoder) = {decode_plane};
