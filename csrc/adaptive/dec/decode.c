/* The decoder's entry point. */
#include "adaptive/dec/dispatch.h"

triad_status adaptive_decode(int target, const uint8_t *payload, size_t size, image_view out, int reduction,
                             const triad_allocator *allocator) {
    return (*SIMD_PICK_UP_TO_AVX2(adaptive_decoder, target))(payload, size, out, reduction, allocator,
                                                             *SIMD_PICK(adaptive_restorer, target));
}
