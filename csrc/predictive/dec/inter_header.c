/* Parses the header of an inter payload. */
#include "predictive/dec/bit_reader.h"
#include "predictive/dec/decoder.h"

static void get_lattice(struct bit_reader *in, struct channel_params *channel, struct lattice *lattice, int depth) {
    int count = get_exp_golomb(in, COUNT_ORDER) + 2;
    lattice->origin = (int64_t)get_bits(in, depth) << LATTICE_BITS;
    lattice->step = (int64_t)(get_exp_golomb(in, 0) + 1) << LATTICE_BITS;
    if (get_bits(in, 1)) {
        lattice->origin += get_bits(in, LATTICE_BITS) - (1 << (LATTICE_BITS - 1));
        lattice->step += get_bits(in, LATTICE_BITS);
    }
    in->failed |= count > 1 << depth;
    int exception = get_exp_golomb(in, 0) - 1;
    for (int value = 0; value < count && !in->failed; value++) {
        int64_t sample = lattice_sample(lattice, value);
        if (value == exception) {
            sample += get_signed(in, 0, 1, UINT16_MAX);
            int distance = get_exp_golomb(in, EXCEPTION_ORDER);
            exception = distance ? exception + distance : -1;
        }
        in->failed |= sample >> depth != 0;
        channel->value_table[channel->count++] = (uint16_t)sample;
    }
    in->failed |= exception >= count;
}

static void get_channels(struct bit_reader *in, struct inter_params *inter) {
    int depth = bit_depth(&inter->base->image);
    for (int c = 0; c < inter->base->image.channels && !in->failed; c++) {
        struct channel_params *channel = &inter->base->channels[c];
        channel->copy_of = get_bits(in, c) - 1;
        in->failed |= channel->copy_of >= c;
        if (channel->copy_of >= 0)
            continue;
        if (get_bits(in, 1))
            get_lattice(in, channel, &inter->lattices[c], depth);
        else
            get_value_table(in, channel, depth);
    }
}

static int16_t get_component(struct bit_reader *in, int predicted) {
    int component = predicted + get_signed(in, 0, 1, 2 * MAX_VECTOR);
    in->failed |= abs(component) > MAX_VECTOR;
    return (int16_t)component;
}

static void get_vectors(struct bit_reader *in, const struct inter_params *inter, struct motion_vector *vectors) {
    int across = blocks_across(inter, MOTION_BLOCK), count = block_count(inter, MOTION_BLOCK);
    for (int block = 0; block < count && !in->failed; block++) {
        vectors[block] = predicted_vector(vectors, block, across);
        if (get_bits(in, 1)) {
            vectors[block].dx = get_component(in, vectors[block].dx);
            vectors[block].dy = get_component(in, vectors[block].dy);
        }
    }
}

/* Runs of coded and of skipped blocks take turns. A length of 0 says that the run reaches the end. */
static void get_skips(struct bit_reader *in, const struct inter_params *inter) {
    int count = block_count(inter, SKIP_BLOCK);
    for (int block = 0, is_skipped = get_bits(in, 1), length = 1; length; block += length, is_skipped ^= 1) {
        length = get_exp_golomb(in, SKIP_RUN_ORDER);
        if (length >= count - block) {
            in->failed = 1;
            return;
        }
        memset(inter->skips + block, is_skipped, (size_t)(length ? length : count - block));
    }
}

static void get_weights(struct bit_reader *in, const struct inter_params *inter, int16_t *weights, int count) {
    int unit = 1 << (WEIGHT_BITS - inter->base->precision);
    for (int k = 0; k < count; k++)
        weights[k] = (int16_t)get_signed(in, inter->weight_order, unit, INT16_MAX);
}

static void get_plane(struct bit_reader *in, const struct inter_params *inter, struct inter_plane *plane) {
    for (int i = 0; i < plane->guide_count; i++)
        plane->guide_pairs[i] = get_bits(in, 4);
    for (int i = 0; i < plane->guide_count; i++)
        in->failed |= plane->guide_pairs[i] > MAX_GUIDE_PAIRS;
    plane->phased = get_bits(in, 1);
    for (int number = 0; number < PHASES && !in->failed; number++) {
        struct inter_phase *phase = &plane->phases[number];
        if (number && !plane->phased) {
            *phase = plane->phases[0];
            continue;
        }
        get_weights(in, inter, phase->spatial + 1, 2 * inter->base->pairs - 1);
        for (int i = 0; i < plane->guide_count; i++)
            get_weights(in, inter, phase->guides[i], 2 * plane->guide_pairs[i]);
        in->failed |= !predictive_inter_complete_weights(phase);
        phase->scale_offset = get_signed(in, OFFSET_ORDER, 1, MAX_SCALE_OFFSET);
    }
    if (inter->base->model == MODEL_LAPLACE)
        return;
    plane->filter_rate = get_bits(in, FILTER_RATE_BITS);
    for (int k = 0; k < CURVE_KNOTS; k++) {
        plane->curve[k] = k ? plane->curve[k - 1] + get_signed(in, 0, 1, MAX_KNOT) : get_bits(in, FIRST_KNOT_BITS);
        in->failed |= plane->curve[k] < MIN_KNOT || plane->curve[k] > MAX_KNOT;
    }
}

static void get_model(struct bit_reader *in, struct inter_params *inter) {
    struct params *base = inter->base;
    base->model = get_bits(in, 2);
    base->pairs = get_bits(in, 4) + 1;
    base->precision = get_bits(in, 3) + MIN_PRECISION;
    inter->weight_order = get_bits(in, 3);
    inter->residual_shift = get_bits(in, 3);
    in->failed |= base->model >= MODEL_KINDS || base->pairs > MAX_PAIRS || inter->residual_shift > MAX_RESIDUAL_SHIFT;
    for (int r = 0; r < inter->reference_count; r++)
        if ((inter->has_motion[r] = get_bits(in, 1)))
            get_vectors(in, inter, inter->vectors[r]);
    if (inter->reference_count)
        get_skips(in, inter);
    for (int p = 0; p < base->plane_count; p++)
        get_plane(in, inter, &inter->planes[p]);
}

triad_status predictive_read_inter_header(struct inter_params *inter, const uint8_t *from, size_t size,
                                          size_t *header_size) {
    struct bit_reader in = {from, 0, 8 * size, 0};
    get_channels(&in, inter);
    predictive_list_planes(inter->base);
    if (!in.failed && inter->base->plane_count) {
        if (!predictive_inter_allocate(inter))
            return TRIAD_NO_MEMORY;
        get_model(&in, inter);
    }
    *header_size = finish_header(&in);
    return *header_size ? TRIAD_OK : TRIAD_BAD_HEADER;
}
