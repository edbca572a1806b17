/* Goes through every distribution of the predictive method. Prints how many symbols the decoder would not find from
 * their slots, and how many slots there are in all. */
#include <stdio.h>

#include "predictive/common/distribution.h"

int main(void) {
    enum { TOP = UINT8_MAX, MIDDLE = 128 * VALUE_UNIT };
    long wrong = 0, slots = 0;
    predictive_init();
    for (int shape = -1; shape < SHAPES; shape++) /* -1 is the Laplace model */
        for (int log_scale = MIN_SHAPE_SCALE; log_scale <= MAX_LOG_SCALE; log_scale++)
            for (int centre = MIDDLE; centre < MIDDLE + VALUE_UNIT; centre++) {
                struct estimate estimate = {splat_i32(centre), splat_i32(log_scale), splat_i32(shape)};
                struct distribution d = distribution_of(estimate, TOP, shape >= 0);
                /* The search never goes down as the slot goes up, so the ends of each interval are enough. */
                for (int first = 0; first <= TOP; first += SIMD_LANES) {
                    vi32 symbols = lane_indices() + first;
                    struct interval owned = interval_of(&d, symbols);
                    vi32 is_empty = owned.frequency == 0, last = owned.start + owned.frequency - 1;
                    vi32 is_right = (symbol_at(&d, owned.start & ~is_empty) == symbols) &
                                    (symbol_at(&d, last & ~is_empty) == symbols) & (owned.frequency > 0);
                    wrong += __builtin_popcount(mask_bits(~(is_right | is_empty)));
                    for (int lane = 0; lane < SIMD_LANES; lane++)
                        slots += owned.frequency[lane];
                }
            }
    printf("%ld %ld\n", wrong, slots);
    return 0;
}
