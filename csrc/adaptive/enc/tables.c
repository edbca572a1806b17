#include "adaptive/enc/tables.h"

#include <math.h>

#include "adaptive/common/cdf.h"
#include "adaptive/common/coefficients.h"
#include "common/log2.h"

encoder_tables adaptive_enc_tables;

/* Fast RDOQ has one fixed lambda. */
enum { FIRST_SCALE = 7 };
static const float fast_inverse_lambda = 2.8f;

/* The magnitude of a window that the first branch into a state takes. */
static int magnitude_into(int state, int window) {
    static const int modulo_4[TRELLIS_STATES] = {0, 0, 2, 2, 3, 3, 1, 1};
    return window - 1 + ((modulo_4[state] - window + 1) & 3);
}

static float error_into(int state, float size) {
    float error = size - (float)max_int(magnitude_into(state, window_of(size)), 0);
    return error * error;
}

static float bits_into(int state, int window, int scale) {
    int magnitude = magnitude_into(state, window), coeff = coeff_of(magnitude), symbol = coeff_symbol(coeff);
    int bypass_bits = (coeff > 0) + (symbol < DIRECT_COEFFS ? 0 : extra_bits(symbol));
    int width = adaptive_enc_tables.coeff_intervals[COEFF_CODE(scale, magnitude & 1, symbol)].width;
    return PROBABILITY_BITS - fast_log2((float)width) + (float)bypass_bits;
}

static void fill_costs(encoder_tables *tables, int state) {
    for (int scale = 0; scale < SCALES; scale++)
        for (int window = 0; window < WINDOWS; window++)
            tables->rates[scale][window][state] = (int16_t)(ONE_BIT * bits_into(state, window, scale) + 0.5f);
    for (int size = 0; size < SIZES; size++)
        tables->errors[size][state] =
            (int16_t)(ONE_BIT * MAX_INVERSE_LAMBDA * error_into(state, (float)size / SIZE_ONE) + 0.5f);
    for (int context = 0; context < FAST_CONTEXTS; context++)
        for (int size = 0; size < FAST_MAGNITUDES; size++) {
            float steps = ((float)size + 0.5f) / FAST_ONE;
            float bits = bits_into(state, window_of(steps), FIRST_SCALE + 2 * context);
            tables->fast_costs[context][size][state] =
                (int16_t)(ONE_BIT * (error_into(state, steps) * fast_inverse_lambda + bits));
        }
}

void adaptive_encoder_init(void) {
    for (int half = 1; half < SUPERBLOCK; half *= 2)
        for (int i = 0; i < half; i++)
            adaptive_enc_tables.secants[half + i] = (float)(0.5 / cos(3.141592653589793 * (i + 0.5) / (2 * half)));
    for (unsigned code = 0; code < COEFF_CODES; code++)
        adaptive_enc_tables.coeff_intervals[code] =
            for_coding(coeff_interval(&adaptive_tables.coeffs[code / SYMBOLS], code % SYMBOLS));
    for (int state = 0; state < TRELLIS_STATES; state++)
        fill_costs(&adaptive_enc_tables, state);
    for (int i = 0; i < COARSE_PROBABILITIES; i++)
        adaptive_enc_tables.symbol_costs[i] =
            (int16_t)(-ONE_BIT * fast_log2(((float)i + 0.5f) / COARSE_PROBABILITIES) + 0.5f);
}
