/* The encoder's entry points. */
#include "adaptive/enc/dispatch.h"

triad_status adaptive_encode(int target, image_view in, const uint8_t *header, size_t header_size,
                             const adaptive_goal *goal, adaptive_trace *trace, uint8_t **payload, size_t *size) {
    return SIMD_PICK_UP_TO_AVX2(adaptive_encoder, target)->encode(in, header, header_size, goal, trace, payload, size);
}

triad_status adaptive_estimate(int target, image_view in, const uint8_t *header, size_t header_size,
                               const adaptive_goal *goal, float *costs) {
    return SIMD_PICK_UP_TO_AVX2(adaptive_encoder, target)->estimate(in, header, header_size, goal, costs);
}
