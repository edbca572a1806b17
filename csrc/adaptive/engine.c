#include "adaptive/engine.h"

adaptive_status adaptive_decode(int level, const uint8_t *payload, size_t size, adaptive_pixels out, int reduction) {
    return (*SIMD_PICK(adaptive_decoder, level))(payload, size, out, reduction);
}

adaptive_status adaptive_encode(int level, adaptive_pixels in, const uint8_t *header, size_t header_size,
                                const adaptive_goal *goal, adaptive_trace *trace, uint8_t **payload, size_t *size) {
    return (*SIMD_PICK(adaptive_encoder, level))(in, header, header_size, goal, trace, payload, size);
}
