#include "adaptive/trellis.h"

#include "adaptive/levels.h"
#include "adaptive/models.h"

level_prices adaptive_prices;

void adaptive_price_levels(void) {
    for (int window = 0; window < WINDOWS; window++)
        for (int steps = window - 1; steps < window - 1 + WINDOW; steps++) {
            int level = level_of(steps), symbol = level_symbol(level);
            int plain_bits = (level > 0) + (symbol < PLAIN_LEVELS ? 0 : extra_bits(symbol));
            adaptive_prices.sizes[window][steps & 3] = (float)greatest(steps, 0);
            for (int scale = 0; scale < SCALES; scale++) {
                interval slots = level_interval(scale, steps & 1, symbol);
                adaptive_prices.bits[scale][window][steps & 3] = interval_bits(slots) + (float)plain_bits;
            }
        }
}
