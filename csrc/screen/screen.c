/* The entry point. */
#include "screen/screen.h"

#include "simd/target.h"

SIMD_DECLARE(screen_reduce_fn, screen_reducer);

triad_status screen_reduce(int target, image_view in, screen_goal goal, uint8_t *out, float *costs) {
    return (*SIMD_PICK_UP_TO_AVX2(screen_reducer, target))(in, goal, out, costs);
}
