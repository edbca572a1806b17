/* The decoder's entry point. */
#include <string.h>

#include "bilevel/common/payload.h"
#include "common/waivers.h"
#include "simd/target.h"

SIMD_DECLARE(rows_decoder, bilevel_rows_decoder);

triad_status bilevel_decode(const uint8_t *payload, size_t size, int target, const image_view *image,
                            const triad_allocator *allocator) {
    size_t start = header_size(image), sample = (size_t)image->sample_bytes;
    if (size <= start || payload[0] > PROFILE_GUIDED)
        return TRIAD_BAD_HEADER;
    uint64_t values[2] = {0};
    memcpy(&values[0], payload + 1, sample);
    memcpy(&values[1], payload + 1 + sample, sample);
    range_decoder io = range_decoder_start(payload + start, size - start);
    const rows_decoder *rows = SIMD_PICK_UP_TO_AVX2(bilevel_rows_decoder, target);
    TRY(rows->run(&io, image, values, payload[0] == PROFILE_GUIDED, allocator));
    return ending_passes(range_decoder_finished(&io)) ? TRIAD_OK : TRIAD_BAD_LENGTH;
}

triad_status bilevel_decode_part(const triad_part *part, const part_context *context) {
    image_view image = part_image(part);
    triad_status status = bilevel_decode(part->payload, part->size, context->target, &image, context->allocator);
    return status == TRIAD_OK ? status : fail(context->error, status, "a bilevel part is damaged");
}
