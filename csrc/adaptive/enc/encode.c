/* The encoder's entry point. */
#include "adaptive/enc/dispatch.h"

triad_status adaptive_encode(int target, image_view in, const uint8_t *header, size_t header_size,
                             const adaptive_goal *goal, adaptive_trace *trace, uint8_t **payload, size_t *size) {
    return (*SIMD_PICK_UP_TO_AVX2(adaptive_encoder, target))(in, header, header_size, goal, trace, payload, size);
}
