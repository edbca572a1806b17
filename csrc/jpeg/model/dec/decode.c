/* The decoder's entry point. */
#include "jpeg/model/common/tables.h"
#include "jpeg/model/dec/decoder.h"

triad_status jpeg_decode_coefficients(const uint8_t *payload, size_t size, const jpeg_plane *planes, int count,
                                      const part_context *context) {
    jpeg_model_init();
    triad_status status = SIMD_PICK_UP_TO_AVX2(jpeg_coefficient_decoder, context->target)
                              ->decode(payload, size, planes, count, context->allocator);
    if (status == TRIAD_BAD_HEADER)
        return fail(context->error, status, "the JPEG coefficients start with an invalid rANS state");
    if (status == TRIAD_BAD_LENGTH)
        return fail(context->error, status, "the JPEG coefficients do not end where their payload does");
    return status;
}
