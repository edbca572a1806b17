/* Writes the fields of a payload's header, into zeroed memory. */
#ifndef TRIAD_PREDICTIVE_ENC_BIT_WRITER_H
#define TRIAD_PREDICTIVE_ENC_BIT_WRITER_H

#include "predictive/common/params.h"

struct bit_writer {
    uint8_t *bytes;
    size_t position;
};

static inline void put_bits(struct bit_writer *out, uint32_t value, int count) {
    for (int i = 0; i < count; i++, out->position++)
        out->bytes[out->position >> 3] |= (uint8_t)((value >> i & 1) << (out->position & 7));
}

static inline void put_exp_golomb(struct bit_writer *out, uint32_t value, int order) {
    uint32_t raised = value + (1u << order);
    int length = bit_length(raised) - 1;
    out->position += (size_t)(length - order);
    put_bits(out, 1, 1);
    put_bits(out, raised, length);
}

static inline void put_signed(struct bit_writer *out, int value, int order) {
    put_exp_golomb(out, (uint32_t)(value < 0 ? -2 * value - 1 : 2 * value), order);
}

static inline void put_value_table(struct bit_writer *out, const struct channel_params *channel, int depth) {
    const uint16_t *values = channel->value_table;
    put_bits(out, values[0], depth);
    for (int first = 1, end; first < channel->count; first = end) {
        int gap = values[first] - values[first - 1];
        for (end = first + 1; end < channel->count && values[end] - values[end - 1] == gap;)
            end++;
        put_exp_golomb(out, (uint32_t)gap, 1);
        put_exp_golomb(out, (uint32_t)(end - first - 1), 0);
    }
    put_exp_golomb(out, 0, 1);
}

#endif
