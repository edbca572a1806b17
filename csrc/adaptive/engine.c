#include "adaptive/engine.h"

/* Most blocks are too small to fill the vectors of AVX-512, which lowers the clock. Only the network is built for it.
 */
#if defined(__x86_64__)
#define PICK_NARROW(name, level) ((level) == SIMD_PORTABLE ? &name##_portable : &name##_avx2)
#else
#define PICK_NARROW SIMD_PICK
#endif

adaptive_status adaptive_decode(int level, const uint8_t *payload, size_t size, adaptive_pixels out, int reduction) {
    return (*PICK_NARROW(adaptive_decoder, level))(payload, size, out, reduction, *SIMD_PICK(adaptive_restorer, level));
}

adaptive_status adaptive_encode(int level, adaptive_pixels in, const uint8_t *header, size_t header_size,
                                const adaptive_goal *goal, adaptive_trace *trace, uint8_t **payload, size_t *size) {
    return (*PICK_NARROW(adaptive_encoder, level))(in, header, header_size, goal, trace, payload, size);
}
