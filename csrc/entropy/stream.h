/* One interface to the range encoder and decoder, so that the syntax is written once for both.
 *
 * A file defines DECODING as 0 or 1 before it includes this. Each function takes the value to write, which a decoder
 * ignores, and returns the value that the stream holds. An encoder that also defines PRIMING updates the models
 * and writes nothing. */
#ifndef TRIAD_ENTROPY_STREAM_H
#define TRIAD_ENTROPY_STREAM_H

#include "entropy/range_coder.h"

#if DECODING
typedef range_decoder stream;
#define CODE(kind, value, ...) ((void)(value), range_decode_##kind(__VA_ARGS__))
#elif defined(PRIMING)
typedef range_encoder stream;
#define CODE(kind, value, ...) (learn_##kind(__VA_ARGS__, value), (value))
#define learn_fixed_bit(io, probability, bit) ((void)(io), (void)(probability))
#define learn_uniform(io, count, value) ((void)(io), (void)(count))
#define learn_number(io, model, value) ((void)(io), number_model_update(model, value))
#define learn_blend(io, first, second, symbol) (void)(io)
#define learn_bit(io, model, bit) ((void)(io), bit_model_update(model, bit))
#define learn_symbol(io, model, symbol) ((void)(io), symbol_model_update(model, symbol))

static inline void number_model_update(number_model *model, uint32_t value) {
    unsigned length = (unsigned)bit_length(value);
    symbol_model_update(&model->length, length);
    for (unsigned rest = length ? length - 1 : 0; rest && value >> rest < NUMBER_NODES; rest--)
        bit_model_update(&model->bits[length][value >> rest], value >> (rest - 1) & 1);
}
#else
typedef range_encoder stream;
#define CODE(kind, value, ...) (range_encode_##kind(__VA_ARGS__, value), (value))
#endif

ALWAYS_INLINE bool code_fixed_bit(stream *io, int probability, bool bit) {
    return CODE(fixed_bit, bit, io, (uint32_t)probability);
}

ALWAYS_INLINE bool code_bit(stream *io, bit_model *model, bool bit) { return CODE(bit, bit, io, model); }

ALWAYS_INLINE int code_uniform(stream *io, int count, int value) {
    return (int)CODE(uniform, (uint32_t)value, io, (uint32_t)count);
}

ALWAYS_INLINE int code_number(stream *io, number_model *model, int value) {
    return (int)CODE(number, (uint32_t)value, io, model);
}

ALWAYS_INLINE int code_symbol(stream *io, symbol_model *model, int symbol) {
    return (int)CODE(symbol, (unsigned)symbol, io, model);
}

/* A symbol under the mean of two CDFs, both of which are updated. */
ALWAYS_INLINE int code_blend(stream *io, symbol_model *first, symbol_model *second, int symbol) {
    unsigned coded = CODE(blend, (unsigned)symbol, io, first, second);
    symbol_model_update(first, coded);
    symbol_model_update(second, coded);
    return (int)coded;
}

#endif
