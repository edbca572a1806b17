/* The small network of three planes, with its weights in the order in which the decoder reads them. */
#ifndef TRIAD_PREDICTIVE_DEC_SMALL_NETWORK_H
#define TRIAD_PREDICTIVE_DEC_SMALL_NETWORK_H

#include "predictive/common/network.h"

enum { TRUNK_WIDTH = 24, TRUNK_OUTPUT_PAIRS = TRUNK_WIDTH / 2, HEAD_WIDTH = 8, MAX_HEAD_PAIRS = 6, RESIDUAL_PAIRS = 4 };

/* A plane's pairs of inputs to the trunk. The format pairs the far west sample with an input that is always 0. Here
 * plane 0's takes that place in plane 1's pair, so plane 0 has one pair less. */
enum { SCALES_INPUT, RESIDUAL_INPUTS, NORTH_INPUT = RESIDUAL_INPUTS + RESIDUAL_PAIRS, FAR_WEST_INPUT, PLANE_PAIRS };
enum { TRUNK_PAIRS = MAX_PLANES * PLANE_PAIRS - 1 };

ALWAYS_INLINE int first_trunk_pair(int p) { return p * PLANE_PAIRS - (p > 0); }

/* A slice is the outputs whose sums fit in registers. It has a row of 32-bit biases, then one for each input pair. */
enum { SLICE = 8 / GROUPS, TRUNK_SLICES = TRUNK_WIDTH / SLICE, HEAD_SLICES = HEAD_WIDTH / SLICE };
typedef int16_t weight_pair[2];

struct small_network {
    lane_pairs trunk_inputs[TRUNK_PAIRS];
    lane_pairs head_inputs[TRUNK_OUTPUT_PAIRS + MAX_HEAD_PAIRS]; /* the trunk's outputs, then the head's own inputs */
    lane_pairs hidden[HEAD_WIDTH / 2];
    weight_pair trunk[TRUNK_SLICES][1 + TRUNK_PAIRS][SLICE];
    weight_pair heads[MAX_PLANES][(1 + TRUNK_OUTPUT_PAIRS + MAX_HEAD_PAIRS) * HEAD_WIDTH];
    weight_pair last_layers[MAX_PLANES][1 + HEAD_WIDTH / 2][OUTPUTS];
};

/* From a layer in the format's order, with `outputs` in all. */
static inline void copy_slice(weight_pair *to, const int16_t *layer, int outputs, int count, int input_pairs) {
    for (int o = 0; o < count; o++) {
        int32_t bias = layer[2 * o] * ONE;
        memcpy(to[o], &bias, sizeof bias);
    }
    for (int row = 1; row <= input_pairs; row++)
        memcpy(to + row * count, layer + 2 * row * outputs, (size_t)count * sizeof *to);
}

static inline void copy_trunk_slice(weight_pair to[1 + TRUNK_PAIRS][SLICE], const int16_t *layer) {
    enum { GIVEN_FAR_WEST = NORTH_INPUT, GIVEN_NORTH };
    weight_pair given[(1 + MAX_PLANES * PLANE_PAIRS) * SLICE];
    copy_slice(given, layer, TRUNK_WIDTH, SLICE, MAX_PLANES * PLANE_PAIRS);
    memcpy(to[0], given, sizeof *to);
    for (int p = 0; p < MAX_PLANES; p++) {
        weight_pair *from = given + (1 + p * PLANE_PAIRS) * SLICE, (*rows)[SLICE] = to + 1 + first_trunk_pair(p);
        memcpy(rows, from, NORTH_INPUT * sizeof *rows);
        memcpy(rows[NORTH_INPUT], from + GIVEN_NORTH * SLICE, sizeof *rows);
        for (int o = 0; o < SLICE && p > 0; o++) {
            rows[FAR_WEST_INPUT][o][0] = p == 1 ? given[(1 + GIVEN_FAR_WEST) * SLICE + o][1] : 0;
            rows[FAR_WEST_INPUT][o][1] = from[GIVEN_FAR_WEST * SLICE + o][1];
        }
    }
}

static inline void small_network_init(struct small_network *n, const struct network_state *from) {
    for (int slice = 0; slice < TRUNK_SLICES; slice++)
        copy_trunk_slice(n->trunk[slice], from->network->weights + 2 * slice * SLICE);
    for (int p = 0; p < MAX_PLANES; p++) {
        int pairs = TRUNK_OUTPUT_PAIRS + HEAD_PAIRS[p];
        for (int first = 0; first < HEAD_WIDTH; first += SLICE)
            copy_slice(n->heads[p] + first * (1 + pairs), from->heads[p] + 2 * first, HEAD_WIDTH, SLICE, pairs);
        copy_slice((weight_pair *)n->last_layers[p], from->heads[p] + layer_size(pairs, HEAD_WIDTH), OUTPUTS, OUTPUTS,
                   HEAD_WIDTH / 2);
    }
}

static ONE_COPY void run_slices(weight_pair *weights, int slices, lane_pairs *inputs, lane_pairs *end,
                                lane_pairs *results) {
    for (; slices; slices--, weights += SLICE, results += SLICE / 2) {
        vu32 sums[SLICE][GROUPS];
        UNROLLED_FOR (int o = 0; o < SLICE; o++)
            EACH_GROUP (g)
                sums[o][g] = (vu32)splat_pair(weights[o]);
        lane_pairs *input = inputs;
#pragma GCC unroll PAIRS_AT_ONCE
        do {
            weights += SLICE;
            UNROLLED_FOR (int o = 0; o < SLICE; o++)
                EACH_GROUP (g)
                    sums[o][g] += (vu32)madd_i16(input[0][g], splat_pair(weights[o]));
        } while (++input != end);
        activate(sums, SLICE, results);
    }
}

ALWAYS_INLINE void run_trunk(struct small_network *n) {
    run_slices((weight_pair *)n->trunk, TRUNK_SLICES, n->trunk_inputs, n->trunk_inputs + TRUNK_PAIRS, n->head_inputs);
}

/* Its hidden layer. */
ALWAYS_INLINE void run_head(struct small_network *n, int p) {
    run_slices(n->heads[p], HEAD_SLICES, n->head_inputs, n->head_inputs + TRUNK_OUTPUT_PAIRS + HEAD_PAIRS[p],
               n->hidden);
}

/* The sums of one output of a head's last layer. */
ALWAYS_INLINE void sum_output(const struct small_network *n, int p, int output, vi32 sums[GROUPS]) {
    EACH_GROUP (g) {
        vu32 sum = (vu32)splat_pair(n->last_layers[p][0][output]);
        UNROLLED_FOR (int i = 0; i < HEAD_WIDTH / 2; i++)
            sum += (vu32)madd_i16(n->hidden[i][g], splat_pair(n->last_layers[p][1 + i][output]));
        sums[g] = (vi32)sum;
    }
}

#endif
