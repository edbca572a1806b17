/* The probability models of the range coder. Each is stored as its distance from the fresh state, so that calloc or
 * memset makes fresh ones. */
#ifndef TRIAD_ENTROPY_MODELS_H
#define TRIAD_ENTROPY_MODELS_H

#include <stdbool.h>
#include <stdint.h>

#include "common/intmath.h"

/* Rates are in 1/65536 and fall as 1/n, so a young model holds the mean of what it has seen. */
#define BIT_FIRST_RATE 32768
#define BIT_LAST_RATE 512
#define SYMBOL_FIRST_RATE 12288
#define SYMBOL_LAST_RATE 768

#define SYMBOL_COUNT 16
#define SYMBOL_BITS 15
#define SYMBOL_SHARE 2047 /* what a fresh model gives each symbol, above the 1 that all keep */
#define NUMBER_LIMIT (1u << 15)
#define NUMBER_NODES 8

typedef struct {
    int16_t lean;
    uint16_t age;
} bit_model;

typedef struct {
    int16_t lean[SYMBOL_COUNT];
    uint16_t age;
} symbol_model;

typedef struct {
    symbol_model length;
    bit_model bits[SYMBOL_COUNT][NUMBER_NODES];
} number_model;

/* The last slot of each symbol, out of 2^SYMBOL_BITS. */
typedef struct {
    int16_t last[SYMBOL_COUNT];
} symbol_bounds;

ALWAYS_INLINE uint16_t model_older(int age, int first_rate, int last_rate) {
    int rate = first_rate - age, older = age + (rate * rate >> 16), oldest = first_rate - last_rate;
    return (uint16_t)(older < oldest ? older : oldest);
}

/* The chance of a 1, from 1 to 65535. */
ALWAYS_INLINE uint32_t bit_model_chance(const bit_model *model) { return (uint32_t)(32768 + model->lean); }

ALWAYS_INLINE void bit_model_update(bit_model *model, bool bit) {
    int rate = BIT_FIRST_RATE - model->age, target = bit ? 32767 : -32767;
    model->lean = (int16_t)(model->lean + (((target - model->lean) * rate + 32768) >> 16));
    model->age = model_older(model->age, BIT_FIRST_RATE, BIT_LAST_RATE);
}

/* The loops over 16 lanes of 16 bits below are written so that compilers make each of them a few instructions of the
 * baseline vector unit. Unrolling first would prevent that. */
#if defined(__clang__)
#define EACH_SYMBOL(i) for (int16_t i = 0; i < SYMBOL_COUNT; i++)
#else
#define EACH_SYMBOL(i) _Pragma("GCC unroll 2") for (int16_t i = 0; i < SYMBOL_COUNT; i++)
#endif

ALWAYS_INLINE symbol_bounds symbol_model_blend(const symbol_model *first, const symbol_model *second) {
    symbol_bounds bounds;
    EACH_SYMBOL(i) {
        int16_t lean = (int16_t)(first->lean[i] + ((int16_t)(second->lean[i] - first->lean[i]) >> 1));
        bounds.last[i] = (int16_t)(lean + i * (SYMBOL_SHARE + 1) + SYMBOL_SHARE);
    }
    return bounds;
}

ALWAYS_INLINE uint32_t symbol_end(const symbol_bounds *bounds, unsigned symbol) {
    return (uint32_t)bounds->last[symbol] + 1;
}

ALWAYS_INLINE uint32_t symbol_start(const symbol_bounds *bounds, unsigned symbol) {
    uint32_t start = symbol_end(bounds, (symbol - 1) % SYMBOL_COUNT);
    return start & ((1u << SYMBOL_BITS) - 1);
}

ALWAYS_INLINE unsigned symbol_find(const symbol_bounds *bounds, uint32_t slot) {
    int16_t held = (int16_t)(slot < INT16_MAX ? slot : INT16_MAX), passed = 0;
    EACH_SYMBOL(i) { passed = (int16_t)(passed + (bounds->last[i] < held)); }
    return (unsigned)passed;
}

ALWAYS_INLINE void symbol_model_update(symbol_model *model, unsigned symbol) {
    int16_t rate = (int16_t)(SYMBOL_FIRST_RATE - model->age), seen = (int16_t)symbol;
    EACH_SYMBOL(i) {
        int16_t target = i >= seen ? SYMBOL_COUNT * SYMBOL_SHARE : 0;
        int16_t gap = (int16_t)(target - (i + 1) * SYMBOL_SHARE - model->lean[i]);
        model->lean[i] = (int16_t)(model->lean[i] + (int16_t)(gap * rate >> 16));
    }
    model->age = model_older(model->age, SYMBOL_FIRST_RATE, SYMBOL_LAST_RATE);
}

#endif
