/* Evaluates a network for all lanes at once. Activations are pairs of 16-bit fixed-point numbers, with ONE for 1. */
#ifndef TRIAD_PREDICTIVE_COMMON_NETWORK_H
#define TRIAD_PREDICTIVE_COMMON_NETWORK_H

#include "predictive/common/history.h"
#include "predictive/common/tables.h"

enum { ACTIVATION_BITS = 10, ONE = 1 << ACTIVATION_BITS, NETWORK_WEIGHT_BITS = 11, MAX_LAYER_PAIRS = 48 };
enum { CENTRE_OUTPUT, SCALE_OUTPUT, SHAPE_OUTPUT, OUTPUTS };

/* The pairs of inputs that the head of each plane adds to the trunk's outputs. */
static const int HEAD_PAIRS[MAX_PLANES] = {3, 5, 6};

typedef vi16 lane_pairs[GROUPS];

/* The outputs, and the pairs of inputs, in one pass of a layer's inner loop. WebAssembly engines do all of a pass's
 * loads first, so those too must fit in registers. */
#ifdef SIMD_TARGET_WASM
enum { AT_ONCE = 2, PAIRS_AT_ONCE = 1 };
#else
enum { AT_ONCE = GROUPS == 1 ? 8 : 4, PAIRS_AT_ONCE = 2 };
#endif

/* Weights are stored by pair of inputs, then by output. The first pair of inputs is the constant (ONE, 0). */
static inline size_t layer_size(int input_pairs, int outputs) {
    return 2 * (size_t)(input_pairs + 1) * (size_t)outputs;
}

/* The sums of `count` of a layer's `outputs`, which stay in registers. */
ALWAYS_INLINE void dense_sums(const int16_t *weights, int outputs, lane_pairs *inputs, int input_pairs, int count,
                              vu32 sums[][GROUPS]) {
    UNROLLED_FOR (int o = 0; o < count; o++)
        EACH_GROUP (g)
            sums[o][g] = (vu32)madd_i16((vi16)splat_i32(ONE), splat_pair(weights + 2 * o));
    lane_pairs *end = inputs + input_pairs;
#pragma GCC unroll PAIRS_AT_ONCE
    do {
        weights += 2 * outputs;
        UNROLLED_FOR (int o = 0; o < count; o++)
            EACH_GROUP (g)
                sums[o][g] += (vu32)madd_i16(inputs[0][g], splat_pair(weights + 2 * o));
    } while (++inputs != end);
}

ALWAYS_INLINE void activate(vu32 sums[][GROUPS], int count, lane_pairs *results) {
    UNROLLED_FOR (int o = 0; o < count; o += 2)
        EACH_GROUP (g) {
            vi16 pair = pair_i32((vi32)sums[o][g] >> NETWORK_WEIGHT_BITS, (vi32)sums[o + 1][g] >> NETWORK_WEIGHT_BITS);
            results[o / 2][g] = max_i16(pair, splat_i16(0));
        }
}

static void hidden_layer(const int16_t *weights, int outputs, lane_pairs *inputs, int input_pairs,
                         lane_pairs *results) {
    for (int first = 0; first < outputs; first += AT_ONCE, results += AT_ONCE / 2) {
        vu32 sums[AT_ONCE][GROUPS];
        dense_sums(weights + 2 * first, outputs, inputs, input_pairs, AT_ONCE, sums);
        activate(sums, AT_ONCE, results);
    }
}

struct network_state {
    lane_pairs trunk_inputs[MAX_LAYER_PAIRS];
    lane_pairs hidden[MAX_LAYER_PAIRS];
    lane_pairs head_inputs[MAX_LAYER_PAIRS]; /* the trunk's outputs, then the head's own inputs */
    const struct network *network;
    int pairs_per_plane, trunk_output_pairs;
    const int16_t *second_layer, *heads[MAX_PLANES];
};

static inline void network_init(struct network_state *state, const struct network *network) {
    const int *widths = network->trunk_widths;
    state->network = network;
    state->pairs_per_plane = 1 + network->residual_pairs + network->sample_pairs;
    state->trunk_output_pairs = (widths[1] ? widths[1] : widths[0]) / 2;
    state->second_layer = network->weights + layer_size(MAX_PLANES * state->pairs_per_plane, widths[0]);
    state->heads[0] = state->second_layer + layer_size(widths[0] / 2, widths[1]);
    for (int p = 1; p < MAX_PLANES; p++)
        state->heads[p] = state->heads[p - 1] +
                          layer_size(state->trunk_output_pairs + HEAD_PAIRS[p - 1], network->head_width) +
                          layer_size(network->head_width / 2, OUTPUTS);
}

/* The inputs of absent planes count as zero. */
ALWAYS_INLINE void network_run_trunk(struct network_state *state, int planes) {
    const int *widths = state->network->trunk_widths;
    hidden_layer(state->network->weights, widths[0], state->trunk_inputs, planes * state->pairs_per_plane,
                 widths[1] ? state->hidden : state->head_inputs);
    if (widths[1])
        hidden_layer(state->second_layer, widths[1], state->hidden, widths[0] / 2, state->head_inputs);
}

ALWAYS_INLINE void network_run_head(struct network_state *state, int plane, vi32 outputs[OUTPUTS][GROUPS]) {
    int width = state->network->head_width, input_pairs = state->trunk_output_pairs + HEAD_PAIRS[plane];
    vu32 sums[OUTPUTS][GROUPS];
    hidden_layer(state->heads[plane], width, state->head_inputs, input_pairs, state->hidden);
    dense_sums(state->heads[plane] + layer_size(input_pairs, width), OUTPUTS, state->hidden, width / 2, OUTPUTS, sums);
    for (int o = 0; o < OUTPUTS; o++)
        EACH_GROUP (g)
            outputs[o][g] = (vi32)sums[o][g] >> NETWORK_WEIGHT_BITS;
}

#endif
