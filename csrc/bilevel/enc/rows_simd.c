/* Encodes the rows of a part. */
/* SIMD targets: all but avx512 */
#define DECODING 0
#include "bilevel/common/rows.h"
#include "bilevel/common/samples.h"
#include "common/interrupt.h"

static triad_status encode_rows(range_encoder *io, const image_view *image, uint64_t background,
                                const placement_list *placements) {
    row_coder *coder = row_coder_new(image, placements != NULL, NULL);
    if (!coder)
        return TRIAD_NO_MEMORY;
    if (placements)
        coder->glyphs->waiting = *placements;
    triad_status status = TRIAD_OK;
    for (int y = 0; status == TRIAD_OK && y < image->height; y++) {
        read_ink(image, y, background, coder->ink);
        if (!code_row(io, coder, y))
            status = TRIAD_BAD_SYMBOL;
        else if (io->size > io->capacity)
            status = TRIAD_OUTPUT_FULL;
        else if (y % 16 == 15 && is_interrupted())
            status = TRIAD_INTERRUPTED;
    }
    row_coder_free(coder, NULL);
    return status;
}

const rows_encoder SIMD_NAME(bilevel_rows_encoder) = {encode_rows};
