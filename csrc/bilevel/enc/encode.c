/* The encoder's entry point. */
#include <stdlib.h>
#include <string.h>

#include "bilevel/enc/placements.h"
#include "simd/target.h"

SIMD_DECLARE(rows_encoder, bilevel_rows_encoder);

triad_status bilevel_encode(const image_view *image, const uint64_t values[2], bool is_guided, int target,
                            uint8_t *payload, size_t *size) {
    size_t start = header_size(image), sample = (size_t)image->sample_bytes;
    if (*size <= start)
        return TRIAD_OUTPUT_FULL;
    payload[0] = is_guided ? PROFILE_GUIDED : PROFILE_PLAIN;
    memcpy(payload + 1, &values[0], sample);
    memcpy(payload + 1 + sample, &values[1], sample);
    range_encoder io = range_encoder_start(payload + start, *size - start);
    placement_list placements = {0};
    triad_status status = is_guided ? bilevel_place_glyphs(image, values[0], target, &placements) : TRIAD_OK;
    const rows_encoder *rows = SIMD_PICK_UP_TO_AVX2(bilevel_rows_encoder, target);
    if (status == TRIAD_OK)
        status = rows->run(&io, image, values[0], is_guided ? &placements : NULL);
    free(placements.items);
    *size = start + range_encoder_finish(&io);
    return status == TRIAD_OK && io.size > io.capacity ? TRIAD_OUTPUT_FULL : status;
}
