#include "adaptive/enc/tables.h"

#include <math.h>

#include "adaptive/common/cdf.h"
#include "adaptive/common/coefficients.h"
#include "common/log2.h"

encoder_tables adaptive_enc_tables;

/* Fast RDOQ's costs are in 1 / ONE_BIT of a bit, at one fixed lambda. */
enum { ONE_BIT = 64, FIRST_SCALE = 7 };
static const float fast_inverse_lambda = 2.8f;

static void fill_fast_costs(int context, int size) {
    static const int taken[TRELLIS_STATES] = {0, 0, 2, 2, 3, 3, 1, 1};
    float steps = ((float)size + 0.5f) / FAST_ONE;
    int window = window_of(steps);
    for (int state = 0; state < TRELLIS_STATES; state++) {
        float error = steps - adaptive_enc_tables.magnitudes[window][taken[state]];
        float bits = adaptive_enc_tables.bits[FIRST_SCALE + 2 * context][window][taken[state]];
        adaptive_enc_tables.fast_costs[context][size][state] =
            (int16_t)(ONE_BIT * (error * error * fast_inverse_lambda + bits));
    }
}

static void fill_rates(void) {
    for (int window = 0; window < WINDOWS; window++)
        for (int steps = window - 1; steps < window - 1 + WINDOW; steps++) {
            int coeff = coeff_of(steps), symbol = coeff_symbol(coeff);
            int bypass_bits = (coeff > 0) + (symbol < DIRECT_COEFFS ? 0 : extra_bits(symbol));
            adaptive_enc_tables.magnitudes[window][steps & 3] = (float)max_int(steps, 0);
            for (int scale = 0; scale < SCALES; scale++) {
                int width = adaptive_enc_tables.coeff_intervals[COEFF_CODE(scale, steps & 1, symbol)].width;
                adaptive_enc_tables.bits[scale][window][steps & 3] =
                    PROBABILITY_BITS - fast_log2((float)width) + (float)bypass_bits;
            }
        }
    for (int context = 0; context < FAST_CONTEXTS; context++)
        for (int size = 0; size < FAST_MAGNITUDES; size++)
            fill_fast_costs(context, size);
}

void adaptive_encoder_init(void) {
    for (int half = 1; half < SUPERBLOCK; half *= 2)
        for (int i = 0; i < half; i++)
            adaptive_enc_tables.secants[half + i] = (float)(0.5 / cos(3.141592653589793 * (i + 0.5) / (2 * half)));
    for (int code = 0; code < COEFF_CODES; code++) {
        const coeff_model *model = &adaptive_tables.coeffs[code / (2 * SYMBOLS)];
        int i = code % (2 * SYMBOLS);
        adaptive_enc_tables.coeff_intervals[code] = for_coding((interval){model->starts[i], model->widths[i]});
    }
    fill_rates();
}
