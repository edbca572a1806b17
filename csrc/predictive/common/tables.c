#include "predictive/common/tables.h"

#include "common/once.h"
#include "predictive/common/params.h"

enum { KNOT_SPACING = 8, KNOTS = MAX_POINT / KNOT_SPACING + 1, KNOT_FRACTION_BITS = 8 };

static const int32_t SHAPE_KNOTS[SHAPES * KNOTS] = {
#include "tables/predictive_shapes.inc"
};

static const int16_t SMALL_WEIGHTS[] = {
#include "tables/predictive_small_network.inc"
};

static const int16_t LARGE_WEIGHTS[] = {
#include "tables/predictive_large_network.inc"
};

const struct network predictive_networks[MODEL_KINDS] = {
    [MODEL_SMALL_NETWORK] = {4, 2, {24, 0}, 8, SMALL_WEIGHTS},
    [MODEL_LARGE_NETWORK] = {9, 5, {64, 48}, 16, LARGE_WEIGHTS},
};

static const int16_t SMALL_INTER_WEIGHTS[] = {
#include "tables/predictive_inter_small_network.inc"
};

static const int16_t LARGE_INTER_WEIGHTS[] = {
#include "tables/predictive_inter_large_network.inc"
};

#define HALVES(table) {table, table + sizeof table / sizeof *table / 2}

const struct inter_network predictive_inter_networks[MODEL_KINDS] = {
    [MODEL_SMALL_NETWORK] = {{16, 16}, HALVES(SMALL_INTER_WEIGHTS)},
    [MODEL_LARGE_NETWORK] = {{64, 32}, HALVES(LARGE_INTER_WEIGHTS)},
};

uint16_t predictive_shape_cdfs[SHAPES << POINT_STRIDE_BITS];
uint16_t predictive_inverse_cdfs[(SHAPES << SLOT_BITS) + 1];

static void fill_tables(void) {
    for (int shape = 0; shape < SHAPES; shape++) {
        const int32_t *knots = SHAPE_KNOTS + shape * KNOTS;
        uint16_t *cdf = predictive_shape_cdfs + (shape << POINT_STRIDE_BITS);
        for (int point = 0; point <= MAX_POINT; point++) {
            int knot = point / KNOT_SPACING, past = point % KNOT_SPACING;
            int mixed = knots[knot] * (KNOT_SPACING - past) + (past ? knots[knot + 1] * past : 0);
            int slots = (mixed / KNOT_SPACING + (1 << (KNOT_FRACTION_BITS - 1))) >> KNOT_FRACTION_BITS;
            cdf[MAX_POINT + point] = (uint16_t)(SHAPED_SLOTS / 2 + slots);
            cdf[MAX_POINT - point] = (uint16_t)(SHAPED_SLOTS / 2 - slots);
        }
        for (int point = 1, slot = 0; point <= 2 * MAX_POINT; point++)
            while (slot < cdf[point])
                predictive_inverse_cdfs[(shape << SLOT_BITS) + slot++] = (uint16_t)point;
    }
}

void predictive_init(void) {
    static once_state state;
    run_once(&state, fill_tables);
}
