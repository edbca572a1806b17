#include "predictive/plan.h"

#include <stdlib.h>

enum { LONGEST_PREFIX = 16, OFFSET_ORDER = 2 };

struct plan *plan_new(const struct raster *raster) {
    size_t levels = (size_t)1 << raster->depth;
    struct plan *plan = malloc(sizeof *plan + (size_t)raster->channels * levels * sizeof(uint16_t));
    if (!plan)
        return NULL;
    *plan = (struct plan){.raster = *raster};
    for (int c = 0; c < raster->channels; c++) {
        int green_first = raster->channels == 3 && c < 2 ? 1 - c : c;
        plan->channels[c] = (struct channel_plan){green_first, -1, 0, plan->storage + (size_t)c * levels};
    }
    return plan;
}

void plan_list_planes(struct plan *plan) {
    for (int c = 0; c < plan->raster.channels; c++)
        if (plan->channels[c].count > 1)
            plan->planes[plan->plane_count++].channel = &plan->channels[c];
}

int plan_complete_weights(struct phase_plan *phase, int plane) {
    for (int source = 0; source <= plane; source++) {
        int west = source == plane ? 1 << WEIGHT_BITS : -phase->here[source];
        for (int k = 1; k < 2 * MAX_PAIRS; k++)
            west -= phase->near[source][k];
        if (abs(west) > INT16_MAX)
            return 0;
        phase->near[source][0] = (int16_t)west;
    }
    return 1;
}

static int weight_order(const struct plan *plan) { return plan->precision - LEAST_PRECISION; }

/* Writing */

struct bit_writer {
    uint8_t *bytes;
    size_t position;
};

static void put_bits(struct bit_writer *out, uint32_t value, int count) {
    for (int i = 0; i < count; i++, out->position++)
        out->bytes[out->position >> 3] |= (uint8_t)((value >> i & 1) << (out->position & 7));
}

static void put_number(struct bit_writer *out, uint32_t value, int order) {
    uint32_t raised = value + (1u << order);
    int length = bit_length(raised) - 1;
    out->position += (size_t)(length - order);
    put_bits(out, 1, 1);
    put_bits(out, raised, length);
}

static void put_signed(struct bit_writer *out, int value, int order) {
    put_number(out, (uint32_t)(value < 0 ? -2 * value - 1 : 2 * value), order);
}

static void put_levels(struct bit_writer *out, const struct channel_plan *channel, int depth) {
    const uint16_t *values = channel->values;
    put_bits(out, values[0], depth);
    for (int first = 1, end; first < channel->count; first = end) {
        int gap = values[first] - values[first - 1];
        for (end = first + 1; end < channel->count && values[end] - values[end - 1] == gap;)
            end++;
        put_number(out, (uint32_t)gap, 1);
        put_number(out, (uint32_t)(end - first - 1), 0);
    }
    put_number(out, 0, 1);
}

static void put_phase(struct bit_writer *out, const struct plan *plan, const struct phase_plan *phase, int plane) {
    int unit = 1 << (WEIGHT_BITS - plan->precision);
    for (int source = 0; source <= plane; source++) {
        for (int k = 1; k < 2 * plan->pairs; k++)
            put_signed(out, phase->near[source][k] / unit, weight_order(plan));
        if (source < plane)
            put_signed(out, phase->here[source] / unit, weight_order(plan));
    }
}

size_t plan_size_bound(const struct plan *plan) {
    size_t numbers = 16 + MAX_PLANES * PHASES * (MAX_PLANES * 2 * MAX_PAIRS + 1);
    for (int c = 0; c < plan->raster.channels; c++)
        numbers += 2 * (size_t)plan->channels[c].count;
    return 5 * numbers;
}

size_t plan_write(const struct plan *plan, uint8_t *to) {
    struct bit_writer out = {to, 0};
    for (int c = 0; c < plan->raster.channels; c++) {
        put_bits(&out, (uint32_t)(plan->channels[c].copy_of + 1), c);
        if (plan->channels[c].copy_of < 0)
            put_levels(&out, &plan->channels[c], plan->raster.depth);
    }
    if (plan->plane_count) {
        put_bits(&out, (uint32_t)plan->model, 2);
        put_bits(&out, (uint32_t)(plan->pairs - 1), 4);
        put_bits(&out, (uint32_t)(plan->precision - LEAST_PRECISION), 3);
    }
    for (int p = 0; p < plan->plane_count; p++) {
        const struct plane_plan *plane = &plan->planes[p];
        put_bits(&out, (uint32_t)plane->phased, 1);
        for (int phase = 0; phase < (plane->phased ? PHASES : 1); phase++) {
            put_phase(&out, plan, &plane->phases[phase], p);
            put_signed(&out, plane->phases[phase].scale_offset, OFFSET_ORDER);
        }
    }
    return (out.position + 7) / 8;
}

/* Reading. Once `failed` is set, every value is 0. */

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
            get_levels(&in, &plan->channels[c], plan->raster.depth);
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
