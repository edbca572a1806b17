/* Logistic context mixing, for the mixed profile. A value is coded bit by bit, each under a weighted sum of the logits
 * that eight contexts give. The weights learn by gradient descent on the code length. */
#ifndef TRIAD_GRAPHICS_COMMON_MIXING_H
#define TRIAD_GRAPHICS_COMMON_MIXING_H

#include "entropy/stream.h"
#include "graphics/common/plane.h"
#include "graphics/common/rows.h"

#define CONTEXTS 8
#define INITIAL_WEIGHT 14000
#define WEIGHT_LIMIT (1 << 17)
#define LOGIT_LIMIT (12 * 256 - 1)

/* The syntax elements. The last three have a number for each byte of a colour. */
enum element {
    ELEMENT_HASH_HIT,
    ELEMENT_CHOICE,
    ELEMENT_DIFFERENCE,
    ELEMENT_RESIDUAL,
    ELEMENT_HIGH_NIBBLE = ELEMENT_RESIDUAL + PLANE_MAX_DEPTH,
    ELEMENT_LOW_NIBBLE = ELEMENT_HIGH_NIBBLE + PLANE_MAX_DEPTH,
    ELEMENTS = ELEMENT_LOW_NIBBLE + PLANE_MAX_DEPTH
};

typedef int32_t per_context __attribute__((vector_size(4 * CONTEXTS), aligned(4)));
typedef float real_per_context __attribute__((vector_size(4 * CONTEXTS)));

/* One cache line: the check of the context that owns it, then 15 bit models, each `age << 16 | bias`. */
typedef struct {
    uint32_t nodes[SYMBOL_COUNT];
} tree;

typedef struct {
    tree *trees;
    int tree_bits;
    per_context weights[ELEMENTS][SYMBOL_COUNT]; /* in 1/65536, less INITIAL_WEIGHT */
} mixer;

ALWAYS_INLINE uint64_t hash_of(uint32_t a, uint32_t b, uint32_t c) {
    return a * 0x9E3779B97F4A7C15u + b * 0xC2B2AE3D27D4EB4Fu + c * 0xD6E8FEB86659FD93u;
}

/* Hashes three numbers into one context. */
ALWAYS_INLINE uint32_t key_of(uint32_t a, uint32_t b, uint32_t c) { return (uint32_t)(hash_of(a, b, c) >> 32); }

/* From logit to probability. A logit is about 256 log2(p / (1 - p)), linear between powers of two. */
ALWAYS_INLINE int squash(int logit) {
    int magnitude = min_int(abs(logit), LOGIT_LIMIT);
    int lps_probability = (512 - (magnitude & 255)) << 6 >> (magnitude >> 8);
    return logit < 0 ? lps_probability : 65536 - lps_probability;
}

ALWAYS_INLINE bool code_mixed_bit(stream *io, per_context *weights, uint32_t *const nodes[CONTEXTS], int node,
                                  bool bit) {
#define NODE(i) (int32_t)nodes[i][node]
    per_context models = {NODE(0), NODE(1), NODE(2), NODE(3), NODE(4), NODE(5), NODE(6), NODE(7)};
#undef NODE
    per_context bias = ((models & 0xFFFF) ^ 0x8000) - 0x8000, age = models >> 16, sign = bias >> 31;
    /* The conversion is exact. It only serves to find the leading bit and the eight after it. */
    real_per_context lps_probability = __builtin_convertvector(32768 - ((bias ^ sign) - sign), real_per_context);
    per_context logit = (((127 + 15) * 256 - ((per_context)lps_probability >> 15)) ^ sign) - sign;

    per_context terms = logit * (*weights + INITIAL_WEIGHT) >> 3;
    int sum = 0;
    for (int i = 0; i < CONTEXTS; i++)
        sum += terms[i];
    int probability = squash(sum >> 13);
    bit = code_fixed_bit(io, probability, bit);

    per_context moved = *weights + ((logit * ((bit << 16) - probability) + (1 << 13)) >> 14);
    for (int i = 0; i < CONTEXTS; i++)
        (*weights)[i] = clamp_int(moved[i], -WEIGHT_LIMIT, WEIGHT_LIMIT);

    /* bit_model_update, in every lane. */
    per_context rate = BIT_FIRST_RATE - age;
    bias += (((bit ? 32767 : -32767) - bias) * rate + 32768) >> 16;
    age += rate * rate >> 16;
    for (int i = 0; i < CONTEXTS; i++)
        age[i] = min_int(age[i], BIT_FIRST_RATE - BIT_LAST_RATE);
    models = age << 16 | (bias & 0xFFFF);
    for (int i = 0; i < CONTEXTS; i++)
        nodes[i][node] = (uint32_t)models[i];
    return bit;
}

static NOINLINE int code_mixed(stream *io, mixer *mix, int element, const uint32_t contexts[CONTEXTS], int bits,
                               int value) {
    tree *trees[CONTEXTS];
    uint32_t checks[CONTEXTS];
    for (int i = 0; i < CONTEXTS; i++) {
        uint64_t hash = hash_of(contexts[i], (uint32_t)(element * CONTEXTS + i + 1), 0);
        trees[i] = &mix->trees[hash >> (64 - mix->tree_bits)];
        checks[i] = (uint32_t)(hash >> 16);
        __builtin_prefetch(trees[i]);
    }
    uint32_t *nodes[CONTEXTS];
    for (int i = 0; i < CONTEXTS; i++) {
        if (trees[i]->nodes[0] != checks[i])
            *trees[i] = (tree){{checks[i]}};
        nodes[i] = trees[i]->nodes;
    }
    int node = 1;
    for (int shift = bits; shift--;)
        node = 2 * node + code_mixed_bit(io, &mix->weights[element][node], nodes, node, value >> shift & 1);
    return node - (1 << bits);
}

/* A symbol in either profile. The fast one, for which `mix` is NULL, looks at the first two contexts only, and since
 * everything is inlined it never computes the others. */
ALWAYS_INLINE int code_element(stream *io, mixer *mix, int element, symbol_model *first, symbol_model *second,
                               const uint32_t contexts[CONTEXTS], int symbol) {
    return mix ? code_mixed(io, mix, element, contexts, 4, symbol)
               : code_blend(io, &first[contexts[0]], &second[contexts[1]], symbol);
}

#endif
