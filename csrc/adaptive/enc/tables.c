#include "adaptive/enc/tables.h"

#include <math.h>

#include "adaptive/common/cdf.h"
#include "adaptive/common/coefficients.h"
#include "common/log2.h"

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

static void price_levels(void) {
    for (int window = 0; window < WINDOWS; window++)
        for (int steps = window - 1; steps < window - 1 + WINDOW; steps++) {
            int level = level_of(steps), symbol = level_symbol(level);
            int plain_bits = (level > 0) + (symbol < PLAIN_LEVELS ? 0 : extra_bits(symbol));
            adaptive_prices.sizes[window][steps & 3] = (float)max_int(steps, 0);
            for (int scale = 0; scale < SCALES; scale++) {
                int width = adaptive_prices.level_intervals[LEVEL_CODE(scale, steps & 1, symbol)].width;
                adaptive_prices.bits[scale][window][steps & 3] =
                    CHANCE_BITS - fast_log2((float)width) + (float)plain_bits;
            }
        }
    for (int context = 0; context < HASTY_CONTEXTS; context++)
        for (int size = 0; size < HASTY_SIZES; size++)
            price_for_haste(context, size);
}

void adaptive_encoder_init(void) {
    for (int half = 1; half < ROOT; half *= 2)
        for (int i = 0; i < half; i++)
            adaptive_prices.secants[half + i] = (float)(0.5 / cos(3.141592653589793 * (i + 0.5) / (2 * half)));
    for (int code = 0; code < LEVEL_CODES; code++) {
        const level_model *model = &adaptive_shared.levels[code / (2 * SYMBOLS)];
        int i = code % (2 * SYMBOLS);
        adaptive_prices.level_intervals[code] = for_coding((interval){model->starts[i], model->widths[i]});
    }
    price_levels();
}
