/* Parses a payload's header. */
#include <stdlib.h>

#include "predictive/dec/decoder.h"

enum { LONGEST_PREFIX = 16 };

/* Once `failed` is set, every value is 0. */
struct bit_reader {
    const uint8_t *bytes;
    size_t position, end;
    int failed;
};

static int get_bits(struct bit_reader *in, int count) {
    int value = 0;
    in->failed |= in->end - in->position < (size_t)count;
    for (int i = 0; i < count && !in->failed; i++, in->position++)
        value |= (in->bytes[in->position >> 3] >> (in->position & 7) & 1) << i;
    return value;
}

static int get_number(struct bit_reader *in, int order) {
    int length = order;
    while (!get_bits(in, 1) && !in->failed)
        in->failed = ++length > LONGEST_PREFIX;
    int value = (1 << length) + get_bits(in, length) - (1 << order);
    return in->failed ? 0 : value;
}

static int get_signed(struct bit_reader *in, int order, int unit, int limit) {
    int folded = get_number(in, order);
    int value = (folded & 1 ? -(folded + 1) / 2 : folded / 2) * unit;
    in->failed |= abs(value) > limit;
    return in->failed ? 0 : value;
}

static void get_levels(struct bit_reader *in, struct channel_plan *channel, int depth) {
    int value = get_bits(in, depth);
    channel->values[channel->count++] = (uint16_t)value;
    for (int gap; (gap = get_number(in, 1));) {
        int repeats = get_number(in, 0) + 1;
        in->failed |= (value + (int64_t)gap * repeats) >> depth != 0;
        while (!in->failed && repeats--)
            channel->values[channel->count++] = (uint16_t)(value += gap);
    }
}

static void get_phase(struct bit_reader *in, const struct plan *plan, struct phase_plan *phase, int plane) {
    int unit = 1 << (WEIGHT_BITS - plan->precision);
    for (int source = 0; source <= plane; source++) {
        for (int k = 1; k < 2 * plan->pairs; k++)
            phase->near[source][k] = (int16_t)get_signed(in, weight_order(plan), unit, INT16_MAX);
        if (source < plane)
            phase->here[source] = (int16_t)get_signed(in, weight_order(plan), unit, INT16_MAX);
    }
    in->failed |= !plan_complete_weights(phase, plane);
    phase->scale_offset = get_signed(in, OFFSET_ORDER, 1, MAX_SCALE_OFFSET);
}

size_t plan_read(struct plan *plan, const uint8_t *from, size_t size) {
    struct bit_reader in = {from, 0, 8 * size, 0};
    for (int c = 0; c < plan->raster.channels; c++) {
        plan->channels[c].copy_of = get_bits(&in, c) - 1;
        if (plan->channels[c].copy_of >= c)
            return 0;
        if (plan->channels[c].copy_of < 0)
            get_levels(&in, &plan->channels[c], bit_depth(&plan->raster));
    }
    plan_list_planes(plan);
    if (plan->plane_count) {
        plan->model = get_bits(&in, 2);
        plan->pairs = get_bits(&in, 4) + 1;
        plan->precision = get_bits(&in, 3) + LEAST_PRECISION;
        if (plan->model >= MODEL_KINDS || plan->pairs > MAX_PAIRS)
            return 0;
    }
    for (int p = 0; p < plan->plane_count; p++) {
        struct plane_plan *plane = &plan->planes[p];
        plane->phased = get_bits(&in, 1);
        for (int phase = 0; phase < PHASES; phase++)
            if (phase == 0 || plane->phased)
                get_phase(&in, plan, &plane->phases[phase], p);
            else
                plane->phases[phase] = plane->phases[0];
    }
    int padding = get_bits(&in, (int)(-in.position & 7));
    return in.failed || padding ? 0 : in.position / 8;
}
