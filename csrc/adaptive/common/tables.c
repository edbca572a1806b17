#include "adaptive/common/tables.h"

#include <string.h>

#include "adaptive/common/cdf.h"
#include "adaptive/common/coefficients.h"

static const int16_t cosines[] = {
#include "tables/adaptive_cosines.inc"
};

static const int16_t sines[] = {
#include "tables/adaptive_sines.inc"
};

static const int16_t weights[PLANE_CLASSES * SIZE_CLASSES * DIAGONAL_CLASSES][SCALE_INPUTS] = {
#include "tables/adaptive_scale_weights.inc"
};

static const uint16_t symbol_shares[SYMBOL_CONTEXTS][SYMBOLS] = {
#include "tables/adaptive_symbols.inc"
};

static const uint16_t level_shares[2 * SCALES][SYMBOLS] = {
#include "tables/adaptive_levels.inc"
};

static const uint16_t flag_chances[FLAG_CONTEXTS] = {
#include "tables/adaptive_flags.inc"
};

adaptive_tables adaptive_shared;

static int cosine_basis(int side_log, int frequency, int position) {
    if (frequency == 0)
        return 1 << BASIS_BITS;
    int angle = ((2 * position + 1) * frequency << (ROOT_LOG - side_log)) % 256;
    angle = min_int(angle, 256 - angle);
    return angle <= 64 ? cosines[angle] : -cosines[128 - angle];
}

static int sine_basis(int side_log, int frequency, int position) {
    int side = 1 << side_log, half_turn = 2 * side + 1;
    int angle = (2 * frequency + 1) * (position + 1) % (2 * half_turn), sign = angle < half_turn ? 1 : -1;
    angle = min_int(angle % half_turn, half_turn - angle % half_turn);
    return angle ? sign * sines[side - CELL + angle - 1] : 0;
}

static void fill_basis(basis *to, int side_log, int (*value_at)(int, int, int)) {
    for (int frequency = 0; frequency < min_int(1 << side_log, SPECTRUM); frequency++)
        for (int position = 0; position < 1 << side_log; position++) {
            int value = value_at(side_log, frequency, position);
            to->inverse[frequency / 2][position][frequency % 2] = (int16_t)value;
            to->forward[position / 2][frequency][position % 2] =
                (int16_t)((16 * value + (1 << side_log)) >> (side_log + 1));
        }
}

static void fill_odds(symbol_odds *odds, const uint16_t shares[][SYMBOLS], int count) {
    for (int i = 0; i < count; i++)
        for (int symbol = SYMBOLS - 1, tail = 0; symbol > 0; symbol--)
            odds[i].tails[symbol] = (int16_t)(tail += shares[i][symbol]);
    for (int i = 0; i <= count; i++)
        odds[i].tails[0] = INT16_MIN;
}

static void fill_levels(adaptive_tables *shared) {
    for (int row = 0; row < 2 * SCALES; row++) {
        symbol_odds odds[2] = {0};
        level_model *model = &shared->levels[row / 2];
        fill_odds(odds, level_shares + row, 1);
        for (int symbol = 0, i = row % 2 * SYMBOLS; symbol < SYMBOLS; symbol++, i++) {
            interval slots = symbol_interval(odds, (unsigned)symbol);
            model->tails[i] = odds->tails[symbol];
            model->starts[i] = slots.start;
            model->widths[i] = slots.width;
            model->steps[i] = (uint16_t)steps_of(symbol, row % 2);
        }
    }
}

static void fill_weights(adaptive_tables *shared) {
    for (int row = 0; row < PLANE_CLASSES * SIZE_CLASSES * DIAGONAL_CLASSES; row++) {
        scale_weights *to = &shared->weights[row / DIAGONAL_CLASSES];
        for (int i = 0; i < NEARBY_INPUTS; i++)
            to->nearby[row % DIAGONAL_CLASSES][i] = weights[row][i];
        for (int i = 0; i < SHARED_INPUTS; i++)
            to->shared[i][row % DIAGONAL_CLASSES] = weights[row][NEARBY_INPUTS + i];
    }
}

static void fill_places(adaptive_tables *shared, int shape) {
    block b = block_of_shape(shape);
    for (int d = 0, passed = 0; d < spectrum_width(b) + spectrum_height(b) - 1; d++) {
        int first = max_int(d - spectrum_width(b) + 1, 0), last = min_int(d, spectrum_height(b) - 1);
        for (int v = first; v <= last; v++) {
            uint32_t place = listed_level(0, d, v);
            shared->orders[shape][passed++] = (uint16_t)place;
            shared->bands[shape][place] = (uint8_t)band_of(b, d - v, v);
        }
        int phase = d < 2 ? d : min_int(bit_length((uint32_t)d - 1) + 1, DIAGONAL_CLASSES - 1);
        shared->diagonals[shape][d] =
            (diagonal_span){(uint8_t)phase, (uint8_t)first, (uint8_t)(last - first + 1), (uint16_t)passed};
    }
}

void adaptive_init(void) {
    adaptive_tables *shared = &adaptive_shared;
    for (int side_log = CELL_LOG; side_log <= ROOT_LOG; side_log++) {
        fill_basis(&shared->bases[0][side_log - CELL_LOG], side_log, cosine_basis);
        if (side_log < ROOT_LOG)
            fill_basis(&shared->bases[1][side_log - CELL_LOG], side_log, sine_basis);
        for (int i = 0; i < 1 << side_log; i++)
            shared->ramps[side_log - CELL_LOG][i] = (int16_t)((2 * i + 1) << (14 - side_log));
    }
    for (int reach = 0; reach < 3; reach++)
        for (int i = 0; i < 3 << reach; i++)
            shared->fades[reach][i] = (int16_t)(16384 >> (2 * i >> reach));
    for (int seen = 0; seen < SYMBOLS; seen++)
        for (int i = 0; i < SYMBOLS; i++)
            shared->certain[seen].tails[i] = (int16_t)(i == 0 ? INT16_MIN : i <= seen ? CHANCE_ONE - i : SYMBOLS - i);
    fill_odds(shared->fresh.symbols, symbol_shares, SYMBOL_CONTEXTS);
    fill_levels(shared);
    fill_weights(shared);
    for (int shape = 0; shape < SIDES * SIDES; shape++)
        fill_places(shared, shape);
    memcpy(shared->fresh.flags, flag_chances, sizeof flag_chances);
}
