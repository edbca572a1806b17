/* The encoder's entry point. */
#include "jpeg/model/common/tables.h"
#include "jpeg/model/enc/encoder.h"

triad_status jpeg_encode_coefficients(const jpeg_plane *planes, int count, int target, uint8_t **payload,
                                      size_t *size) {
    jpeg_model_init();
    return SIMD_PICK_UP_TO_AVX2(jpeg_coefficient_encoder, target)->encode(planes, count, payload, size);
}
