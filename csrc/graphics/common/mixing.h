/* The mixed profile's way to code a value: bit by bit, each under a weighted sum of the odds that eight contexts give.
 * The weights follow the gradient of the code length. */
#ifndef TRIAD_GRAPHICS_COMMON_MIXING_H
#define TRIAD_GRAPHICS_COMMON_MIXING_H

#include "graphics/common/plane.h"
#include "graphics/common/rows.h"
#include "graphics/common/stream.h"

#define CONTEXTS 8
#define FIRST_WEIGHT 14000
#define WEIGHT_LIMIT (1 << 17)
#define ODDS_LIMIT (12 * 256 - 1)

/* What is being coded. The last three have a number for each byte of a colour. */
enum question {
    ASK_GUESS,
    ASK_CHOICE,
    ASK_TINT,
    ASK_NEAR,
    ASK_HIGH = ASK_NEAR + PLANE_MAX_DEPTH,
    ASK_LOW = ASK_HIGH + PLANE_MAX_DEPTH,
    QUESTIONS = ASK_LOW + PLANE_MAX_DEPTH
};

typedef int32_t per_context __attribute__((vector_size(4 * CONTEXTS), aligned(4)));
typedef float real_per_context __attribute__((vector_size(4 * CONTEXTS)));

/* One cache line: the check of the context that owns it, then 15 bit models, each `age << 16 | lean`. */
typedef struct {
    uint32_t nodes[SYMBOL_COUNT];
} tree;

typedef struct {
    tree *trees;
    int tree_bits;
    per_context weights[QUESTIONS][SYMBOL_COUNT]; /* in 1/65536, less FIRST_WEIGHT */
} mixer;

ALWAYS_INLINE uint64_t hash_of(uint32_t a, uint32_t b, uint32_t c) {
    return a * 0x9E3779B97F4A7C15u + b * 0xC2B2AE3D27D4EB4Fu + c * 0xD6E8FEB86659FD93u;
}

/* A context made of three numbers. */
ALWAYS_INLINE uint32_t key_of(uint32_t a, uint32_t b, uint32_t c) { return (uint32_t)(hash_of(a, b, c) >> 32); }

/* Odds are about 256 log2(p / (1 - p)), with straight lines between powers of two. */
ALWAYS_INLINE int chance_of(int odds) {
    int size = min_int(abs(odds), ODDS_LIMIT);
    int rarer = (512 - (size & 255)) << 6 >> (size >> 8);
    return odds < 0 ? rarer : 65536 - rarer;
}

ALWAYS_INLINE bool code_mixed_bit(stream *io, per_context *weights, tree *const trees[CONTEXTS], int node, bool bit) {
#define NODE(i) (int32_t)trees[i]->nodes[node]
    per_context models = {NODE(0), NODE(1), NODE(2), NODE(3), NODE(4), NODE(5), NODE(6), NODE(7)};
#undef NODE
    per_context lean = ((models & 0xFFFF) ^ 0x8000) - 0x8000, age = models >> 16, sign = lean >> 31;
    /* The conversion is exact. It only serves to find the leading bit and the eight after it. */
    real_per_context rarer = __builtin_convertvector(32768 - ((lean ^ sign) - sign), real_per_context);
    per_context odds = (((127 + 15) * 256 - ((per_context)rarer >> 15)) ^ sign) - sign;

    per_context terms = odds * (*weights + FIRST_WEIGHT) >> 3;
    int sum = 0;
    for (int i = 0; i < CONTEXTS; i++)
        sum += terms[i];
    int chance = chance_of(sum >> 13);
    bit = code_chance(io, chance, bit);

    per_context moved = *weights + ((odds * ((bit << 16) - chance) + (1 << 13)) >> 14);
    for (int i = 0; i < CONTEXTS; i++)
        (*weights)[i] = clamp_int(moved[i], -WEIGHT_LIMIT, WEIGHT_LIMIT);

    /* bit_model_update, in every lane. */
    per_context rate = BIT_FIRST_RATE - age;
    lean += (((bit ? 32767 : -32767) - lean) * rate + 32768) >> 16;
    age += rate * rate >> 16;
    for (int i = 0; i < CONTEXTS; i++)
        age[i] = min_int(age[i], BIT_FIRST_RATE - BIT_LAST_RATE);
    models = age << 16 | (lean & 0xFFFF);
    for (int i = 0; i < CONTEXTS; i++)
        trees[i]->nodes[node] = (uint32_t)models[i];
    return bit;
}

static NOINLINE int code_mixed(stream *io, mixer *mix, int question, const uint32_t contexts[CONTEXTS], int bits,
                               int value) {
    tree *trees[CONTEXTS];
    uint32_t checks[CONTEXTS];
    for (int i = 0; i < CONTEXTS; i++) {
        uint64_t hash = hash_of(contexts[i], (uint32_t)(question * CONTEXTS + i + 1), 0);
        trees[i] = &mix->trees[hash >> (64 - mix->tree_bits)];
        checks[i] = (uint32_t)(hash >> 16);
        __builtin_prefetch(trees[i]);
    }
    for (int i = 0; i < CONTEXTS; i++)
        if (trees[i]->nodes[0] != checks[i])
            *trees[i] = (tree){{checks[i]}};
    int node = 1;
    for (int place = bits; place--;)
        node = 2 * node + code_mixed_bit(io, &mix->weights[question][node], trees, node, value >> place & 1);
    return node - (1 << bits);
}

/* A symbol in either profile. The fast one, for which `mix` is NULL, looks at the first two contexts only, and since
 * everything is inlined it never computes the others. */
ALWAYS_INLINE int code_answer(stream *io, mixer *mix, int question, symbol_model *first, symbol_model *second,
                              const uint32_t contexts[CONTEXTS], int symbol) {
    return mix ? code_mixed(io, mix, question, contexts, 4, symbol)
               : code_blend(io, &first[contexts[0]], &second[contexts[1]], symbol);
}

#endif
