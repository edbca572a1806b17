#include "adaptive/tables.h"

#include <string.h>

#include "adaptive/trellis.h"

static const int16_t cosines[] = {
#include "tables/adaptive_cosines.inc"
};

static const int16_t sines[] = {
#include "tables/adaptive_sines.inc"
};

const uint16_t adaptive_octave[STEP_OCTAVE] = {
#include "tables/adaptive_octave.inc"
};

const int16_t adaptive_scale_weights[PLANE_CLASSES * SIZE_CLASSES * DIAGONAL_CLASSES][SCALE_INPUTS] = {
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
    angle = least(angle, 256 - angle);
    return angle <= 64 ? cosines[angle] : -cosines[128 - angle];
}

static int sine_basis(int side_log, int frequency, int position) {
    int side = 1 << side_log, half_turn = 2 * side + 1;
    int angle = (2 * frequency + 1) * (position + 1) % (2 * half_turn), sign = angle < half_turn ? 1 : -1;
    angle = least(angle % half_turn, half_turn - angle % half_turn);
    return angle ? sign * sines[side - CELL + angle - 1] : 0;
}

static void fill_basis(basis *to, int side_log, int (*value_at)(int, int, int)) {
    for (int frequency = 0; frequency < least(1 << side_log, SPECTRUM); frequency++)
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

void adaptive_start(void) {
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
    fill_odds(shared->levels, level_shares, 2 * SCALES);
    memcpy(shared->fresh.flags, flag_chances, sizeof flag_chances);
    adaptive_price_levels();
}
