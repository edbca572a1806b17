#include "jpeg/model/common/tables.h"

#include "common/intmath.h"
#include "common/once.h"

static const int16_t WEIGHTS[] = {
#include "tables/jpeg_networks.inc"
};

enum { KNOT_BITS = 5, KNOTS = (POINTS >> KNOT_BITS) + 1 };
static const uint16_t TAIL[KNOTS] = {
#include "tables/jpeg_tail.inc"
};

struct position jpeg_positions[POSITIONS];
uint8_t jpeg_position_of[POSITIONS];
struct network_set jpeg_network_sets[2];
uint16_t jpeg_tail[POINTS + 1], jpeg_inverse_tail[((SLOT_BITS - 1) << INVERSE_STEP_BITS) + 1];

static int network_of(int row, int column) {
    int diagonal = row + column;
    if (!diagonal)
        return 0;
    if (!row || !column)
        return (row ? 3 : 1) + (diagonal > 2);
    return 5 + (diagonal > 3) + (diagonal > 5) + (diagonal > 8);
}

static void fill_positions(void) {
    static const int8_t OFFSETS[NEAR_COUNT][2] = {[UP] = {-1, 0},       [LEFT] = {0, -1},      [DOWN] = {1, 0},
                                                  [RIGHT] = {0, 1},     [DOWN_2] = {2, 0},     [DOWN_3] = {3, 0},
                                                  [RIGHT_2] = {0, 2},   [RIGHT_3] = {0, 3},    [DOWN_RIGHT] = {1, 1},
                                                  [UP_RIGHT] = {-1, 1}, [FAR_RIGHT] = {-1, 2}, [FAR_DOWN] = {2, -1}};
    int n = 0;
    for (int diagonal = 0; diagonal < LENGTHS; diagonal++)
        for (int column = max_int(diagonal - 7, 0); column <= min_int(diagonal, 7); column++, n++) {
            int row = diagonal - column, natural = 8 * row + column;
            jpeg_positions[n] = (struct position){
                (uint8_t)row, (uint8_t)column, (uint8_t)natural, (uint8_t)network_of(row, column), {0}};
            jpeg_position_of[natural] = (uint8_t)n;
        }
    for (struct position *p = jpeg_positions; p < jpeg_positions + POSITIONS; p++)
        for (int i = 0; i < NEAR_COUNT; i++) {
            int row = p->row + OFFSETS[i][0], column = p->column + OFFSETS[i][1];
            p->near[i] = (row | column) & ~7 ? OUTSIDE : jpeg_position_of[8 * row + column];
        }
}

void jpeg_find_networks(const int16_t *table, struct network_set sets[2]) {
    for (int has_guides = 0; has_guides < 2; has_guides++) {
        for (int i = 0; i < NETWORKS; i++) {
            struct network *network = &sets[has_guides].networks[i];
            network->slow = table;
            network->hidden = table += 2 * SLOW_PAIRS * HIDDEN_UNITS;
            network->output = table += 2 * input_pairs(has_guides) * HIDDEN_UNITS;
            table += HIDDEN_UNITS * (i == LENGTH_NETWORK ? MAX_OUTPUTS : coefficient_outputs(has_guides));
        }
        for (int n = 0; n <= POSITIONS; n++, table += HIDDEN_UNITS + coefficient_outputs(has_guides))
            sets[has_guides].biases[n] = table;
        table += MAX_OUTPUTS - coefficient_outputs(has_guides);
    }
}

static void fill_tail(void) {
    enum { SPAN = 1 << KNOT_BITS, STEPS = 1 << INVERSE_STEP_BITS };
    for (int knot = 0; knot < KNOTS - 1; knot++)
        for (int i = 0; i < SPAN; i++)
            jpeg_tail[knot * SPAN + i] = (uint16_t)((TAIL[knot] * (SPAN - i) + TAIL[knot + 1] * i) >> KNOT_BITS);
    for (int index = (SLOT_BITS - 1) * STEPS - 1, point = 0; index >= 0; index--) {
        int octave = index / STEPS, lowest = (STEPS + index % STEPS) << octave >> INVERSE_STEP_BITS;
        while (jpeg_tail[point] >= lowest + (1 << octave >> (INVERSE_STEP_BITS + 1)))
            point++;
        jpeg_inverse_tail[index] = (uint16_t)point;
    }
}

static void fill(void) {
    fill_positions();
    jpeg_find_networks(WEIGHTS, jpeg_network_sets);
    fill_tail();
}

void jpeg_model_init(void) {
    static once_state state;
    run_once(&state, fill);
}
