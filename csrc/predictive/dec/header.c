/* Parses a payload's header. */
#include <stdlib.h>
#include <string.h>

#include "predictive/dec/decoder.h"

enum { MAX_PREFIX = 16 };

/* Once `failed` is set, every value is 0. */
struct bit_reader {
    const uint8_t *bytes;
    size_t position, end;
    int failed;
};

/* At least 25 bits, with zeros past the end. */
static uint32_t peek_bits(const struct bit_reader *in) {
    size_t start = in->position / 8, left = in->end / 8 - start;
    uint32_t bits = 0;
    if (left >= sizeof bits)
        memcpy(&bits, in->bytes + start, sizeof bits);
    else
        for (size_t i = 0; i < left; i++)
            bits |= (uint32_t)in->bytes[start + i] << 8 * i;
    return bits >> in->position % 8;
}

static int get_bits(struct bit_reader *in, int count) {
    in->failed |= in->end - in->position < (size_t)count;
    if (in->failed)
        return 0;
    uint32_t bits = peek_bits(in);
    in->position += (size_t)count;
    return (int)(bits & ((1u << count) - 1));
}

static int get_exp_golomb(struct bit_reader *in, int order) {
    int zeros = __builtin_ctz(peek_bits(in) | 2u << MAX_PREFIX), length = order + zeros;
    in->failed |= length > MAX_PREFIX;
    get_bits(in, zeros + 1);
    int rest = get_bits(in, length);
    return in->failed ? 0 : (1 << length) + rest - (1 << order);
}

static int get_signed(struct bit_reader *in, int order, int unit, int limit) {
    int folded = get_exp_golomb(in, order);
    int value = (folded & 1 ? -(folded + 1) / 2 : folded / 2) * unit;
    in->failed |= abs(value) > limit;
    return in->failed ? 0 : value;
}

static void get_value_table(struct bit_reader *in, struct channel_params *channel, int depth) {
    int value = get_bits(in, depth);
    channel->value_table[channel->count++] = (uint16_t)value;
    for (int gap; (gap = get_exp_golomb(in, 1));) {
        int repeats = get_exp_golomb(in, 0) + 1;
        in->failed |= (value + (int64_t)gap * repeats) >> depth != 0;
        while (!in->failed && repeats--)
            channel->value_table[channel->count++] = (uint16_t)(value += gap);
    }
}

static void get_phase(struct bit_reader *in, const struct params *params, struct phase_params *phase, int plane) {
    int unit = 1 << (WEIGHT_BITS - params->precision);
    for (int source = 0; source <= plane; source++) {
        for (int k = 1; k < 2 * params->pairs; k++)
            phase->spatial[source][k] = (int16_t)get_signed(in, weight_order(params), unit, INT16_MAX);
        if (source < plane)
            phase->cross[source] = (int16_t)get_signed(in, weight_order(params), unit, INT16_MAX);
    }
    in->failed |= !predictive_complete_weights(phase, plane);
    phase->scale_offset = get_signed(in, OFFSET_ORDER, 1, MAX_SCALE_OFFSET);
}

size_t predictive_read_header(struct params *params, const uint8_t *from, size_t size) {
    struct bit_reader in = {from, 0, 8 * size, 0};
    for (int c = 0; c < params->image.channels; c++) {
        params->channels[c].copy_of = get_bits(&in, c) - 1;
        if (params->channels[c].copy_of >= c)
            return 0;
        if (params->channels[c].copy_of < 0)
            get_value_table(&in, &params->channels[c], bit_depth(&params->image));
    }
    predictive_list_planes(params);
    if (params->plane_count) {
        params->model = get_bits(&in, 2);
        params->pairs = get_bits(&in, 4) + 1;
        params->precision = get_bits(&in, 3) + MIN_PRECISION;
        if (params->model >= MODEL_KINDS || params->pairs > MAX_PAIRS)
            return 0;
    }
    for (int p = 0; p < params->plane_count; p++) {
        struct plane_params *plane = &params->planes[p];
        plane->phased = get_bits(&in, 1);
        for (int phase = 0; phase < PHASES; phase++)
            if (phase == 0 || plane->phased)
                get_phase(&in, params, &plane->phases[phase], p);
            else
                plane->phases[phase] = plane->phases[0];
    }
    int padding = get_bits(&in, (int)(-in.position & 7));
    return in.failed || padding ? 0 : in.position / 8;
}
