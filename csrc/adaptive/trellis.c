#include "adaptive/trellis.h"

#include "adaptive/levels.h"
#include "adaptive/models.h"

level_prices adaptive_prices;

/* The hasty costs are in 1 / ONE_BIT. An error of one step costs the same in all of them. */
enum { ONE_BIT = 64, FIRST_SCALE = 7 };
static const float error_bits = 2.8f;

static void price_for_haste(int context, int size) {
    static const int taken[TRELLIS_STATES] = {0, 0, 2, 2, 3, 3, 1, 1};
    float steps = ((float)size + 0.5f) / HASTY_ONE;
    int window = window_of(steps);
    for (int state = 0; state < TRELLIS_STATES; state++) {
        float error = steps - adaptive_prices.sizes[window][taken[state]];
        float bits = adaptive_prices.bits[FIRST_SCALE + 2 * context][window][taken[state]];
        adaptive_prices.hasty[context][size][state] = (int16_t)(ONE_BIT * (error * error * error_bits + bits));
    }
}

void adaptive_price_levels(void) {
    for (int window = 0; window < WINDOWS; window++)
        for (int steps = window - 1; steps < window - 1 + WINDOW; steps++) {
            int level = level_of(steps), symbol = level_symbol(level);
            int plain_bits = (level > 0) + (symbol < PLAIN_LEVELS ? 0 : extra_bits(symbol));
            adaptive_prices.sizes[window][steps & 3] = (float)greatest(steps, 0);
            for (int scale = 0; scale < SCALES; scale++) {
                int width = adaptive_shared.level_intervals[LEVEL_CODE(scale, steps & 1, symbol)].width;
                adaptive_prices.bits[scale][window][steps & 3] =
                    CHANCE_BITS - rough_log2((float)width) + (float)plain_bits;
            }
        }
    for (int context = 0; context < HASTY_CONTEXTS; context++)
        for (int size = 0; size < HASTY_SIZES; size++)
            price_for_haste(context, size);
}
