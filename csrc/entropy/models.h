/* The range coder's adaptive probabilities and CDFs. Each is stored as its `bias` from the initial state, so that
 * calloc or memset resets a model. */
#ifndef TRIAD_ENTROPY_MODELS_H
#define TRIAD_ENTROPY_MODELS_H

#include <stdbool.h>
#include <stdint.h>

#include "common/intmath.h"

/* Adaptation rates are in 1/65536 and fall as 1/n, so a young model holds the mean of what it has seen. */
#define BIT_FIRST_RATE 32768
#define BIT_LAST_RATE 512
#define SYMBOL_FIRST_RATE 12288
#define SYMBOL_LAST_RATE 768

#define SYMBOL_COUNT 16
#define SYMBOL_BITS 15
#define SYMBOL_FREQUENCY 2047 /* each symbol's initial frequency, above the minimum of 1 */
#define NUMBER_LIMIT (1u << 15)
#define NUMBER_NODES 8

typedef struct {
    int16_t bias;
    uint16_t age;
} bit_model;

typedef struct {
    int16_t bias[SYMBOL_COUNT];
    uint16_t age;
} symbol_model;

typedef struct {
    symbol_model length;
    bit_model bits[SYMBOL_COUNT][NUMBER_NODES];
} number_model;

/* The last slot of each symbol, out of 2^SYMBOL_BITS. */
typedef struct {
    int16_t last[SYMBOL_COUNT];
} symbol_cdf;

ALWAYS_INLINE uint16_t next_age(int age, int first_rate, int last_rate) {
    int rate = first_rate - age, older = age + (rate * rate >> 16), oldest = first_rate - last_rate;
    return (uint16_t)(older < oldest ? older : oldest);
}

/* The probability of a 1, from 1 to 65535. */
ALWAYS_INLINE uint32_t bit_model_probability(const bit_model *model) { return (uint32_t)(32768 + model->bias); }

ALWAYS_INLINE void bit_model_update(bit_model *model, bool bit) {
    int rate = BIT_FIRST_RATE - model->age, target = bit ? 32767 : -32767;
    model->bias = (int16_t)(model->bias + (((target - model->bias) * rate + 32768) >> 16));
    model->age = next_age(model->age, BIT_FIRST_RATE, BIT_LAST_RATE);
}

/* Compilers turn each loop over 16 symbols into a few baseline SIMD instructions, unless it is unrolled first. */
#if defined(__clang__)
#define EACH_SYMBOL(i) for (int16_t i = 0; i < SYMBOL_COUNT; i++)
#else
#define EACH_SYMBOL(i) _Pragma("GCC unroll 2") for (int16_t i = 0; i < SYMBOL_COUNT; i++)
#endif

ALWAYS_INLINE symbol_cdf symbol_model_blend(const symbol_model *first, const symbol_model *second) {
    symbol_cdf cdf;
    EACH_SYMBOL(i) {
        int16_t bias = (int16_t)(first->bias[i] + ((int16_t)(second->bias[i] - first->bias[i]) >> 1));
        cdf.last[i] = (int16_t)(bias + i * (SYMBOL_FREQUENCY + 1) + SYMBOL_FREQUENCY);
    }
    return cdf;
}

ALWAYS_INLINE uint32_t symbol_end(const symbol_cdf *cdf, unsigned symbol) { return (uint32_t)cdf->last[symbol] + 1; }

ALWAYS_INLINE uint32_t symbol_start(const symbol_cdf *cdf, unsigned symbol) {
    uint32_t start = symbol_end(cdf, (symbol - 1) % SYMBOL_COUNT);
    return start & ((1u << SYMBOL_BITS) - 1);
}

ALWAYS_INLINE unsigned symbol_find(const symbol_cdf *cdf, uint32_t slot) {
    int16_t clamped = (int16_t)(slot < INT16_MAX ? slot : INT16_MAX), passed = 0;
    EACH_SYMBOL(i) { passed = (int16_t)(passed + (cdf->last[i] < clamped)); }
    return (unsigned)passed;
}

ALWAYS_INLINE void symbol_model_update(symbol_model *model, unsigned symbol) {
    int16_t rate = (int16_t)(SYMBOL_FIRST_RATE - model->age), seen = (int16_t)symbol;
    EACH_SYMBOL(i) {
        int16_t target = i >= seen ? SYMBOL_COUNT * SYMBOL_FREQUENCY : 0;
        int16_t gap = (int16_t)(target - (i + 1) * SYMBOL_FREQUENCY - model->bias[i]);
        model->bias[i] = (int16_t)(model->bias[i] + (int16_t)(gap * rate >> 16));
    }
    model->age = next_age(model->age, SYMBOL_FIRST_RATE, SYMBOL_LAST_RATE);
}

#endif
