/* Evaluates a network of one hidden layer for the lanes of some vectors. Activations have ONE for 1. */
#ifndef TRIAD_JPEG_MODEL_COMMON_NETWORK_H
#define TRIAD_JPEG_MODEL_COMMON_NETWORK_H

#include "jpeg/model/common/lanes.h"
#include "jpeg/model/common/tables.h"

enum { ACTIVATION_BITS = 9, ONE = 1 << ACTIVATION_BITS, WEIGHT_BITS = 11 };

/* A network at one position. Its slow inputs are the same in every lane and seldom change, so they are folded into the
 * hidden units' biases. */
struct predictor {
    uint32_t hidden_biases[HIDDEN_UNITS], output_biases[MAX_OUTPUTS];
    int16_t slow_inputs[2 * SLOW_PAIRS];
    const struct network *network;
    const int16_t *biases;
};

static void fold_slow_inputs(struct predictor *p) {
    for (int o = 0; o < HIDDEN_UNITS; o += SIMD_LANES) {
        vu32 sums = (vu32)widen_i16(p->biases + o) << WEIGHT_BITS;
        for (int i = 0; i < SLOW_PAIRS; i++)
            sums += (vu32)madd_i16(splat_pair(p->slow_inputs + 2 * i),
                                   load_i16(p->network->slow + 2 * (i * HIDDEN_UNITS + o)));
        store_u32(p->hidden_biases + o, sums);
    }
}

/* The slow inputs must be set. */
static void predictor_init(struct predictor *p, const struct network *network, const int16_t *biases, int outputs) {
    p->network = network;
    p->biases = biases;
    for (int o = 0; o < outputs; o++)
        p->output_biases[o] = (uint32_t)biases[HIDDEN_UNITS + o] << WEIGHT_BITS;
    fold_slow_inputs(p);
}

/* `count` of a layer's outputs in the vectors from g, as pairs. Their sums stay in registers. */
ALWAYS_INLINE void dense_pass(const uint32_t *biases, const int16_t *weights, int width, lane_pairs *inputs, int pairs,
                              int g, int vectors, int count, int16_t least, lane_pairs *results) {
    vu32 sums[8][2];
    UNROLLED_FOR (int o = 0; o < count; o++)
        EACH_VECTOR(v, vectors)
    sums[o][v] = splat_u32(biases[o]);
    lane_pairs *end = inputs + pairs;
#pragma GCC unroll 2
    do {
        UNROLLED_FOR (int o = 0; o < count; o++)
            EACH_VECTOR(v, vectors)
        sums[o][v] += (vu32)madd_i16((vi16)inputs[0][g + v], splat_pair(weights + 2 * o));
        weights += 2 * width;
    } while (++inputs != end);
    UNROLLED_FOR (int o = 0; o < count; o += 2)
        EACH_VECTOR(v, vectors) {
            vi16 pair = pair_i32((vi32)sums[o][v] >> WEIGHT_BITS, (vi32)sums[o + 1][v] >> WEIGHT_BITS);
            results[o / 2][g + v] = (vu16)(least == INT16_MIN ? pair : max_i16(pair, splat_i16(least)));
        }
}

/* Two vectors at a time share the loads of their weights. */
ALWAYS_INLINE void dense_layer(const uint32_t *biases, const int16_t *weights, int width, lane_pairs *inputs, int pairs,
                               int vectors, int16_t least, lane_pairs *results) {
    int together = min_int(vectors, 2), at_once = min_int(8 / together, width);
    for (int g = 0; g < vectors; g += together)
#pragma GCC unroll 1
        for (int o = 0; o < width; o += at_once)
            dense_pass(biases + o, weights + 2 * o, width, inputs, pairs, g, together, at_once, least, results + o / 2);
}

/* `count` is 4, 8 or 16. */
ALWAYS_INLINE void run_network(const struct predictor *p, lane_pairs *inputs, int pairs, int vectors,
                               lane_pairs *outputs, int count) {
    lane_pairs hidden[HIDDEN_UNITS / 2];
    dense_layer(p->hidden_biases, p->network->hidden, HIDDEN_UNITS, inputs, pairs, vectors, 0, hidden);
    dense_layer(p->output_biases, p->network->output, count, hidden, HIDDEN_UNITS / 2, vectors, INT16_MIN, outputs);
}

#endif
