#include "adaptive/common/tables.h"

#include <string.h>

#include "adaptive/common/cdf.h"
#include "adaptive/common/coefficients.h"
#include "common/once.h"

static const int16_t cosines[] = {
#include "tables/adaptive_cosines.inc"
};

static const int16_t sines[] = {
#include "tables/adaptive_sines.inc"
};

static const int16_t weights[PLANE_CLASSES * SIZE_CLASSES * DIAGONAL_CLASSES][SCALE_INPUTS] = {
#include "tables/adaptive_scale_weights.inc"
};

static const uint16_t symbol_frequencies[SYMBOL_CONTEXTS][SYMBOLS] = {
#include "tables/adaptive_symbols.inc"
};

static const uint16_t coeff_frequencies[2 * SCALES][SYMBOLS] = {
#include "tables/adaptive_levels.inc"
};

static const uint16_t flag_probabilities[FLAG_CONTEXTS] = {
#include "tables/adaptive_flags.inc"
};

common_tables adaptive_tables;

static int dct_basis(int side_log, int frequency, int position) {
    if (frequency == 0)
        return 1 << BASIS_BITS;
    int angle = ((2 * position + 1) * frequency << (SUPERBLOCK_LOG - side_log)) % 256;
    angle = min_int(angle, 256 - angle);
    return angle <= 64 ? cosines[angle] : -cosines[128 - angle];
}

static int dst_basis(int side_log, int frequency, int position) {
    int side = 1 << side_log, half_turn = 2 * side + 1;
    int angle = (2 * frequency + 1) * (position + 1) % (2 * half_turn), sign = angle < half_turn ? 1 : -1;
    angle = min_int(angle % half_turn, half_turn - angle % half_turn);
    return angle ? sign * sines[side - MI_SIZE + angle - 1] : 0;
}

static void fill_basis(basis *to, int side_log, int (*value_at)(int, int, int)) {
    for (int frequency = 0; frequency < min_int(1 << side_log, SPECTRUM); frequency++)
        for (int position = 0; position < 1 << side_log; position++) {
            int value = value_at(side_log, frequency, position);
            to->inverse[frequency / 2][position % 2][position / 2][frequency % 2] = (int16_t)value;
            to->forward[position / 2][frequency][position % 2] =
                (int16_t)((16 * value + (1 << side_log)) >> (side_log + 1));
        }
}

static void fill_cdfs(symbol_cdf *cdfs, const uint16_t frequencies[][SYMBOLS], int count) {
    for (int i = 0; i < count; i++)
        for (int symbol = SYMBOLS - 1, cumulative = 0; symbol > 0; symbol--)
            cdfs[i].inverted_cdf[symbol] = (int16_t)(cumulative += frequencies[i][symbol]);
    for (int i = 0; i <= count; i++)
        cdfs[i].inverted_cdf[0] = INT16_MIN;
}

static void fill_coeff_models(common_tables *tables) {
    for (int row = 0; row < 2 * SCALES; row++) {
        coeff_model *model = &tables->coeffs[row];
        for (int symbol = 0, start = PROBABILITY_ONE; symbol < SYMBOLS; symbol++) {
            model->widths[symbol] = coeff_frequencies[row][symbol];
            model->starts[symbol] = (uint16_t)(start -= model->widths[symbol]);
            model->magnitudes[symbol] = (uint8_t)magnitude_of(symbol, row % 2);
            model->toggles[symbol] = (uint8_t)state_toggles(row % 2, (uint32_t)symbol);
            if (symbol < DIRECT_COEFFS)
                memset(model->guesses, symbol,
                       (size_t)(start + model->widths[symbol] + (1 << GUESS_SHIFT) / 2) >> GUESS_SHIFT);
        }
    }
}

static void fill_weights(common_tables *tables) {
    for (int row = 0; row < PLANE_CLASSES * SIZE_CLASSES * DIAGONAL_CLASSES; row++) {
        scale_weights *to = &tables->weights[row / DIAGONAL_CLASSES];
        for (int i = 0; i < NEARBY_INPUTS; i++)
            to->nearby[row % DIAGONAL_CLASSES][i] = weights[row][i];
        for (int i = 0; i < SHARED_INPUTS; i++)
            to->shared[i][row % DIAGONAL_CLASSES] = weights[row][NEARBY_INPUTS + i];
    }
}

static void fill_scan_order(common_tables *tables, int shape) {
    block b = block_of_shape(shape);
    for (int d = 0, passed = 0; d < spectrum_width(b) + spectrum_height(b) - 1; d++) {
        int first = max_int(d - spectrum_width(b) + 1, 0), last = min_int(d, spectrum_height(b) - 1);
        for (int v = first; v <= last; v++) {
            uint32_t position = pack_coeff(0, d, v);
            tables->scan_orders[shape][passed++] = (uint16_t)position;
            tables->bands[shape][position] = (uint8_t)band_of(b, d - v, v);
        }
        int diagonal_class = d < 2 ? d : min_int(bit_length((uint32_t)d - 1) + 1, DIAGONAL_CLASSES - 1);
        tables->diagonals[shape][d] =
            (diagonal_span){(uint8_t)diagonal_class, (uint8_t)first, (uint8_t)(last - first + 1), (uint16_t)passed};
    }
}

static void fill_tables(void) {
    common_tables *tables = &adaptive_tables;
    for (int side_log = MI_LOG; side_log <= SUPERBLOCK_LOG; side_log++) {
        fill_basis(&tables->bases[0][side_log - MI_LOG], side_log, dct_basis);
        if (side_log < SUPERBLOCK_LOG)
            fill_basis(&tables->bases[1][side_log - MI_LOG], side_log, dst_basis);
        for (int i = 0; i < 1 << side_log; i++)
            tables->planar_weights[side_log - MI_LOG][i] = (int16_t)((2 * i + 1) << (14 - side_log));
    }
    for (int reach = 0; reach < 3; reach++)
        for (int i = 0; i < 3 << reach; i++)
            tables->pdpc_weights[reach][i] = (int16_t)(16384 >> (2 * i >> reach));
    for (int seen = 0; seen < SYMBOLS; seen++)
        for (int i = 0; i < SYMBOLS; i++)
            tables->cdf_targets[seen].inverted_cdf[i] = (int16_t)(i == 0      ? INT16_MIN
                                                                  : i <= seen ? PROBABILITY_ONE - i
                                                                              : SYMBOLS - i);
    fill_cdfs(tables->initial.symbols, symbol_frequencies, SYMBOL_CONTEXTS);
    fill_coeff_models(tables);
    fill_weights(tables);
    for (int shape = 0; shape < SIDES * SIDES; shape++)
        fill_scan_order(tables, shape);
    memcpy(tables->initial.flags, flag_probabilities, sizeof flag_probabilities);
}

void adaptive_init(void) {
    static once_state state;
    run_once(&state, fill_tables);
}
