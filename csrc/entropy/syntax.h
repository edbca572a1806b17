/* Syntax functions that read a value, write it, or estimate its rate, so that a stream is described once
 * (spec/planes.md). Each takes the value to write, which a reader ignores, and returns the value that the stream
 * holds. */
#ifndef TRIAD_ENTROPY_SYNTAX_H
#define TRIAD_ENTROPY_SYNTAX_H

#include <stdlib.h>
#include <string.h>

#include "common/log2.h"
#include "entropy/range_coder.h"

#define SIGNED_EXPONENTS 14

enum syntax_mode { SYNTAX_READ, SYNTAX_WRITE, SYNTAX_ESTIMATE };

typedef struct {
    enum syntax_mode mode;
    range_decoder reader;
    range_encoder writer;
    float bits; /* the estimated rate so far; estimating does not update the models */
} syntax;

typedef struct {
    bit_model nonzero, exponent_bits[SIGNED_EXPONENTS], top_mantissa_bit[SIGNED_EXPONENTS];
} signed_model;

static inline syntax syntax_reader(const uint8_t *bytes, size_t size) {
    return (syntax){.mode = SYNTAX_READ, .reader = range_decoder_start(bytes, size)};
}

static inline syntax syntax_writer(uint8_t *bytes, size_t capacity) {
    return (syntax){.mode = SYNTAX_WRITE, .writer = range_encoder_start(bytes, capacity)};
}

static inline bool syntax_overrun(const syntax *s) {
    return s->mode == SYNTAX_READ && range_decoder_overrun(&s->reader);
}

ALWAYS_INLINE bool syntax_bit(syntax *s, bit_model *model, bool bit) {
    if (s->mode == SYNTAX_READ)
        return range_decode_bit(&s->reader, model);
    if (s->mode == SYNTAX_WRITE)
        range_encode_bit(&s->writer, model, bit);
    else
        s->bits += 16 - coarse_log2((float)(32768 + (bit ? model->bias : -model->bias)));
    return bit;
}

ALWAYS_INLINE bool syntax_bypass_bit(syntax *s, bool bit) {
    if (s->mode == SYNTAX_READ)
        return range_decode_fixed_bit(&s->reader, 32768);
    if (s->mode == SYNTAX_WRITE)
        range_encode_fixed_bit(&s->writer, 32768, bit);
    else
        s->bits++;
    return bit;
}

ALWAYS_INLINE int syntax_uniform(syntax *s, int count, int value) {
    if (s->mode == SYNTAX_READ)
        return (int)range_decode_uniform(&s->reader, (uint32_t)count);
    if (s->mode == SYNTAX_WRITE)
        range_encode_uniform(&s->writer, (uint32_t)count, (uint32_t)value);
    else
        s->bits += coarse_log2((float)count);
    return value;
}

/* A symbol from 0 to 15. It has no SYNTAX_ESTIMATE mode. */
ALWAYS_INLINE int syntax_symbol(syntax *s, symbol_model *model, int value) {
    if (s->mode == SYNTAX_READ)
        return (int)range_decode_symbol(&s->reader, model);
    range_encode_symbol(&s->writer, model, (unsigned)value);
    return value;
}

/* `depth` bits, highest first, with 2^depth models. */
ALWAYS_INLINE int syntax_tree(syntax *s, bit_model *models, int depth, int value) {
    int node = 1;
    for (int bit = depth - 1; bit >= 0; bit--)
        node = 2 * node + syntax_bit(s, &models[node], value >> bit & 1);
    return node - (1 << depth);
}

/* A value whose magnitude is below 2^SIGNED_EXPONENTS. */
ALWAYS_INLINE int syntax_signed(syntax *s, signed_model *model, int value) {
    if (!syntax_bit(s, &model->nonzero, value != 0))
        return 0;
    int given = abs(value), exponent = 0;
    while (exponent < SIGNED_EXPONENTS - 1 && syntax_bit(s, &model->exponent_bits[exponent], given >> exponent > 1))
        exponent++;
    int magnitude = 1 << exponent;
    if (exponent > 0) {
        int half = magnitude / 2;
        magnitude += half * syntax_bit(s, &model->top_mantissa_bit[exponent], given & half);
        if (exponent > 1)
            magnitude += syntax_uniform(s, half, given & (half - 1));
    }
    return syntax_bypass_bit(s, value < 0) ? -magnitude : magnitude;
}

#endif
