/* Encodes one plane. */
/* SIMD targets: all but avx512 */
#define DECODING 0
#include "common/interrupt.h"
#include "graphics/common/coder.h"
#include "graphics/enc/copy_search.h"
#include "graphics/enc/primer.h"

static triad_status encode_plane(range_encoder *io, const plane *p, bool mixed, int effort) {
    plane_coder *coder = plane_coder_new(p, mixed, NULL);
    copy_search *search = SIMD_NAME(copy_search_new)(p, effort);
    triad_status status = coder && search ? TRIAD_OK : TRIAD_NO_MEMORY;
    size_t start = io->size;
    if (status == TRIAD_OK && p->reference_count)
        code_primer(io, coder, graphics_choose_primer(p, effort));
    for (int y = 0; status == TRIAD_OK && y < p->height; y++) {
        start_row(coder, y);
        unpack_colours(plane_pixel(p, 0, y), p->depth, p->width, coder->rows.row);
        SIMD_NAME(copy_search_row)(search, y, io->size - start, &coder->active, &coder->starting);
        if (!code_row(io, coder, y))
            status = TRIAD_BAD_SYMBOL;
        else if (io->size > io->capacity)
            status = TRIAD_OUTPUT_FULL;
        else if (y % 16 == 15 && is_interrupted())
            status = TRIAD_INTERRUPTED;
    }
    free(search);
    free(coder);
    return status;
}

const plane_encoder SIMD_NAME(graphics_plane_encoder) = {encode_plane};
