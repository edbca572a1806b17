/* Decodes the rows of a part. */
/* SIMD targets: all but avx512 */
#define DECODING 1
#include "bilevel/common/rows.h"
#include "bilevel/common/samples.h"

static triad_status decode_rows(range_decoder *io, const image_view *image, const uint64_t values[2], bool is_guided,
                                const triad_allocator *allocator) {
    row_coder *coder = row_coder_new(image, is_guided, allocator);
    if (!coder)
        return TRIAD_NO_MEMORY;
    triad_status status = TRIAD_OK;
    for (int y = 0; status == TRIAD_OK && y < image->height; y++) {
        if (!code_row(io, coder, y))
            status = TRIAD_BAD_SYMBOL;
        else if (range_decoder_overrun(io))
            status = TRIAD_BAD_LENGTH;
        else
            write_ink(image, y, values, coder->ink);
    }
    row_coder_free(coder, allocator);
    return status;
}

const rows_decoder SIMD_NAME(bilevel_rows_decoder) = {decode_rows};
