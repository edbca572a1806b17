/* The model's fixed tables: the scan order, the networks' weights and the distributions' tail. */
#ifndef TRIAD_JPEG_MODEL_COMMON_TABLES_H
#define TRIAD_JPEG_MODEL_COMMON_TABLES_H

#include <stdint.h>

/* Positions number a block's coefficients by diagonal, then by column. A block's length is its last non-zero diagonal.
 * OUTSIDE stands for whatever is beyond the block. */
enum { POSITIONS = 64, OUTSIDE = POSITIONS, LENGTHS = 15 };

/* Positions near one, named by the rows and columns between them. */
enum { UP, LEFT, DOWN, RIGHT, DOWN_2, DOWN_3, RIGHT_2, RIGHT_3, DOWN_RIGHT, UP_RIGHT, FAR_RIGHT, FAR_DOWN, NEAR_COUNT };

struct position {
    uint8_t row, column, natural, network;
    uint8_t near[NEAR_COUNT];
};

extern struct position jpeg_positions[POSITIONS];
extern uint8_t jpeg_position_of[POSITIONS]; /* by natural index */

/* The number of positions up to the end of a diagonal. */
static inline int positions_through(int diagonal) {
    int left = LENGTHS - 1 - diagonal;
    return left <= 0      ? POSITIONS
           : diagonal < 8 ? (diagonal + 1) * (diagonal + 2) / 2
                          : POSITIONS - left * (left + 1) / 2;
}

/* The first plane has one set of networks, and the later planes, which have guides, another. */
enum { COEFFICIENT_NETWORKS = 9, LENGTH_NETWORK = COEFFICIENT_NETWORKS, NETWORKS };
enum { SLOW_PAIRS = 8, HIDDEN_UNITS = 16, MAX_PAIRS = 12, MAX_OUTPUTS = 16 };

static inline int input_pairs(int has_guides) { return has_guides ? MAX_PAIRS : 8; }
static inline int coefficient_outputs(int has_guides) { return has_guides ? 8 : 4; }

/* Weights are stored by pair of inputs, then by output. */
struct network {
    const int16_t *slow, *hidden, *output;
};

struct network_set {
    struct network networks[NETWORKS];
    const int16_t *biases[POSITIONS + 1]; /* of the hidden units, then of the outputs; the last is the length's */
};

extern struct network_set jpeg_network_sets[2];

/* Points `sets` into a table. */
void jpeg_find_networks(const int16_t *table, struct network_set sets[2]);

enum { SLOT_BITS = 15, SLOTS = 1 << SLOT_BITS, ESCAPE_SLOTS = 2, SHAPED_SLOTS = SLOTS - ESCAPE_SLOTS };

/* A point is a distance from a distribution's centre, in scales with POINT_BITS of fraction. */
enum { POINT_BITS = 8, POINTS = 32 << POINT_BITS, INVERSE_STEP_BITS = 8 };

/* The slots beyond each point, and roughly the inverse, by the logarithm of the slots. Each has a spare entry for
 * gather_u16. */
extern uint16_t jpeg_tail[POINTS + 1], jpeg_inverse_tail[((SLOT_BITS - 1) << INVERSE_STEP_BITS) + 1];

/* Call it before anything above is read. */
void jpeg_model_init(void);

#endif
