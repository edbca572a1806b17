/* An adaptive range coder for bits, symbols of up to 16 values, and numbers. spec/range-coder.md is normative. A model
 * whose bytes are all zero is in its initial state. */
#ifndef TRIAD_ENTROPY_RANGE_CODER_H
#define TRIAD_ENTROPY_RANGE_CODER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "entropy/models.h"

#define RANGE_FLOOR (1u << 24)
#define RANGE_UNIFORM_LIMIT (1u << 16)

typedef struct {
    uint64_t low;
    uint32_t range;
    uint8_t *bytes;
    size_t size, capacity; /* size goes on counting when the buffer is full */
} range_encoder;

typedef struct {
    uint32_t code, range;
    const uint8_t *bytes;
    size_t position, size; /* position goes on counting past the end, where zeros are read */
} range_decoder;

static inline range_encoder range_encoder_start(uint8_t *bytes, size_t capacity) {
    return (range_encoder){.range = UINT32_MAX, .bytes = bytes, .capacity = capacity};
}

static inline void range_encoder_shift(range_encoder *coder) {
    if (coder->size < coder->capacity) {
        if (coder->low >> 32)
            for (size_t i = coder->size; i-- && !++coder->bytes[i];) {
            }
        coder->bytes[coder->size] = (uint8_t)(coder->low >> 24);
    }
    coder->size++;
    coder->low = (coder->low & (RANGE_FLOOR - 1)) << 8;
}

ALWAYS_INLINE void range_encoder_narrow(range_encoder *coder, uint32_t start, uint32_t width) {
    coder->low += start;
    coder->range = width;
    for (; coder->range < RANGE_FLOOR; coder->range <<= 8)
        range_encoder_shift(coder);
}

/* Ends the stream and returns its size. A size above the capacity means that it did not fit. */
static inline size_t range_encoder_finish(range_encoder *coder) {
    /* The range holds a multiple of 2^24, whose three zero bytes the decoder supplies. */
    coder->low += RANGE_FLOOR - 1;
    range_encoder_shift(coder);
    return coder->size;
}

ALWAYS_INLINE void range_decoder_shift(range_decoder *coder) {
    uint32_t byte = coder->position < coder->size ? coder->bytes[coder->position] : 0;
    coder->position++;
    coder->code = coder->code << 8 | byte;
}

static inline range_decoder range_decoder_start(const uint8_t *bytes, size_t size) {
    range_decoder coder = {.range = UINT32_MAX, .bytes = bytes, .size = size};
    for (int i = 0; i < 4; i++)
        range_decoder_shift(&coder);
    return coder;
}

ALWAYS_INLINE void range_decoder_narrow(range_decoder *coder, uint32_t start, uint32_t width) {
    coder->code -= start;
    coder->range = width;
    for (; coder->range < RANGE_FLOOR; coder->range <<= 8)
        range_decoder_shift(coder);
}

/* True once the stream has run out. Decoding further is safe, so callers need only check now and then. */
static inline bool range_decoder_overrun(const range_decoder *coder) { return coder->position > coder->size + 3; }

/* True if the stream ends exactly here, as a valid one does after its last value. */
static inline bool range_decoder_finished(const range_decoder *coder) { return coder->position == coder->size + 3; }

/* A bit with a fixed probability of being 1, from 1 to 65535 out of 65536. */
ALWAYS_INLINE void range_encode_fixed_bit(range_encoder *coder, uint32_t probability, bool bit) {
    uint32_t split = (coder->range >> 16) * probability;
    range_encoder_narrow(coder, bit ? 0 : split, bit ? split : coder->range - split);
}

ALWAYS_INLINE bool range_decode_fixed_bit(range_decoder *coder, uint32_t probability) {
    uint32_t split = (coder->range >> 16) * probability;
    bool bit = coder->code < split;
    range_decoder_narrow(coder, bit ? 0 : split, bit ? split : coder->range - split);
    return bit;
}

ALWAYS_INLINE void range_encode_bit(range_encoder *coder, bit_model *model, bool bit) {
    range_encode_fixed_bit(coder, bit_model_probability(model), bit);
    bit_model_update(model, bit);
}

ALWAYS_INLINE bool range_decode_bit(range_decoder *coder, bit_model *model) {
    bool bit = range_decode_fixed_bit(coder, bit_model_probability(model));
    bit_model_update(model, bit);
    return bit;
}

/* One of `count` equally likely values; `count` is from 1 to RANGE_UNIFORM_LIMIT. */
ALWAYS_INLINE void range_encode_uniform(range_encoder *coder, uint32_t count, uint32_t value) {
    uint32_t step = coder->range / count;
    range_encoder_narrow(coder, value * step, step);
}

ALWAYS_INLINE uint32_t range_decode_uniform(range_decoder *coder, uint32_t count) {
    uint32_t step = coder->range / count, value = coder->code / step;
    value = value < count ? value : count - 1;
    range_decoder_narrow(coder, value * step, step);
    return value;
}

/* A symbol under the mean of two CDFs, which may be the same one. Neither is updated. */
ALWAYS_INLINE void range_encode_blend(range_encoder *coder, const symbol_model *first, const symbol_model *second,
                                      unsigned symbol) {
    symbol_cdf cdf = symbol_model_blend(first, second);
    uint32_t step = coder->range >> SYMBOL_BITS, start = symbol_start(&cdf, symbol);
    range_encoder_narrow(coder, start * step, (symbol_end(&cdf, symbol) - start) * step);
}

ALWAYS_INLINE unsigned range_decode_blend(range_decoder *coder, const symbol_model *first, const symbol_model *second) {
    symbol_cdf cdf = symbol_model_blend(first, second);
    uint32_t step = coder->range >> SYMBOL_BITS;
    unsigned symbol = symbol_find(&cdf, coder->code / step);
    uint32_t start = symbol_start(&cdf, symbol);
    range_decoder_narrow(coder, start * step, (symbol_end(&cdf, symbol) - start) * step);
    return symbol;
}

ALWAYS_INLINE void range_encode_symbol(range_encoder *coder, symbol_model *model, unsigned symbol) {
    range_encode_blend(coder, model, model, symbol);
    symbol_model_update(model, symbol);
}

ALWAYS_INLINE unsigned range_decode_symbol(range_decoder *coder, symbol_model *model) {
    unsigned symbol = range_decode_blend(coder, model, model);
    symbol_model_update(model, symbol);
    return symbol;
}

/* A number below NUMBER_LIMIT: its length in bits, then the bits after the leading one. */
static inline void range_encode_number(range_encoder *coder, number_model *model, uint32_t value) {
    unsigned length = (unsigned)bit_length(value);
    range_encode_symbol(coder, &model->length, length);
    unsigned rest = length ? length - 1 : 0;
    for (; rest && value >> rest < NUMBER_NODES; rest--)
        range_encode_bit(coder, &model->bits[length][value >> rest], value >> (rest - 1) & 1);
    if (rest)
        range_encode_uniform(coder, 1u << rest, value & ((1u << rest) - 1));
}

static inline uint32_t range_decode_number(range_decoder *coder, number_model *model) {
    unsigned length = range_decode_symbol(coder, &model->length);
    uint32_t value = length > 0;
    unsigned rest = length - value;
    for (; rest && value < NUMBER_NODES; rest--)
        value = value << 1 | range_decode_bit(coder, &model->bits[length][value]);
    return rest ? value << rest | range_decode_uniform(coder, 1u << rest) : value;
}

#endif
