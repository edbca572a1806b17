/* Reads the fields of a payload's header. */
#ifndef TRIAD_PREDICTIVE_DEC_BIT_READER_H
#define TRIAD_PREDICTIVE_DEC_BIT_READER_H

#include <stdlib.h>
#include <string.h>

#include "predictive/common/params.h"

enum { MAX_PREFIX = 16 };

/* Once `failed` is set, every value is 0. */
struct bit_reader {
    const uint8_t *bytes;
    size_t position, end;
    int failed;
};

/* At least 25 bits, with zeros past the end. */
static inline uint32_t peek_bits(const struct bit_reader *in) {
    size_t start = in->position / 8, left = in->end / 8 - start;
    uint32_t bits = 0;
    if (left >= sizeof bits)
        memcpy(&bits, in->bytes + start, sizeof bits);
    else
        for (size_t i = 0; i < left; i++)
            bits |= (uint32_t)in->bytes[start + i] << 8 * i;
    return bits >> in->position % 8;
}

static inline int get_bits(struct bit_reader *in, int count) {
    in->failed |= in->end - in->position < (size_t)count;
    if (in->failed)
        return 0;
    uint32_t bits = peek_bits(in);
    in->position += (size_t)count;
    return (int)(bits & ((1u << count) - 1));
}

static inline int get_exp_golomb(struct bit_reader *in, int order) {
    int zeros = __builtin_ctz(peek_bits(in) | 2u << MAX_PREFIX), length = order + zeros;
    in->failed |= length > MAX_PREFIX;
    get_bits(in, zeros + 1);
    int rest = get_bits(in, length);
    return in->failed ? 0 : (1 << length) + rest - (1 << order);
}

static inline int get_signed(struct bit_reader *in, int order, int unit, int limit) {
    int folded = get_exp_golomb(in, order);
    int value = (folded & 1 ? -(folded + 1) / 2 : folded / 2) * unit;
    in->failed |= abs(value) > limit;
    return in->failed ? 0 : value;
}

static inline void get_value_table(struct bit_reader *in, struct channel_params *channel, int depth) {
    int value = get_bits(in, depth);
    channel->value_table[channel->count++] = (uint16_t)value;
    for (int gap; (gap = get_exp_golomb(in, 1));) {
        int repeats = get_exp_golomb(in, 0) + 1;
        in->failed |= (value + (int64_t)gap * repeats) >> depth != 0;
        while (!in->failed && repeats--)
            channel->value_table[channel->count++] = (uint16_t)(value += gap);
    }
}

/* The size of the header that ends here, or 0 if it is invalid. */
static inline size_t finish_header(struct bit_reader *in) {
    int padding = get_bits(in, (int)(-in->position & 7));
    return in->failed || padding ? 0 : in->position / 8;
}

#endif
