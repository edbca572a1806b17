/* Writes the header of an inter payload. */
#include "predictive/enc/bit_writer.h"
#include "predictive/enc/inter_encoder.h"

enum { UNIT = 1 << LATTICE_BITS };

static void put_lattice(struct bit_writer *out, const struct channel_params *channel, const struct lattice *lattice,
                        int depth) {
    int64_t raised = lattice->origin + UNIT / 2;
    bool has_fractions = raised % UNIT != UNIT / 2 || lattice->step % UNIT;
    put_exp_golomb(out, (uint32_t)channel->count - 2, COUNT_ORDER);
    put_bits(out, (uint32_t)(raised / UNIT), depth);
    put_exp_golomb(out, (uint32_t)(lattice->step / UNIT - 1), 0);
    put_bits(out, has_fractions, 1);
    if (has_fractions) {
        put_bits(out, (uint32_t)(raised % UNIT), LATTICE_BITS);
        put_bits(out, (uint32_t)(lattice->step % UNIT), LATTICE_BITS);
    }
    int last = -1, order = 0;
    for (int value = 0; value < channel->count; value++) {
        int error = (int)(channel->value_table[value] - lattice_sample(lattice, value));
        if (!error)
            continue;
        put_exp_golomb(out, (uint32_t)(value - last), order);
        put_signed(out, error, 0);
        last = value;
        order = EXCEPTION_ORDER;
    }
    put_exp_golomb(out, 0, order);
}

static void put_channels(struct bit_writer *out, const struct inter_params *inter) {
    int depth = bit_depth(&inter->base->image);
    for (int c = 0; c < inter->base->image.channels; c++) {
        const struct channel_params *channel = &inter->base->channels[c];
        put_bits(out, (uint32_t)(channel->copy_of + 1), c);
        if (channel->copy_of >= 0)
            continue;
        put_bits(out, inter->lattices[c].step != 0, 1);
        if (inter->lattices[c].step)
            put_lattice(out, channel, &inter->lattices[c], depth);
        else
            put_value_table(out, channel, depth);
    }
}

static void put_vectors(struct bit_writer *out, const struct inter_params *inter, const struct motion_vector *vectors) {
    int across = blocks_across(inter, MOTION_BLOCK), count = block_count(inter, MOTION_BLOCK);
    for (int block = 0; block < count; block++) {
        struct motion_vector predicted = predicted_vector(vectors, block, across);
        int dx = vectors[block].dx - predicted.dx, dy = vectors[block].dy - predicted.dy;
        put_bits(out, dx || dy, 1);
        if (dx || dy) {
            put_signed(out, dx, 0);
            put_signed(out, dy, 0);
        }
    }
}

static void put_skips(struct bit_writer *out, const struct inter_params *inter) {
    put_bits(out, inter->skips[0], 1);
    for (int block = 1, first = 0, count = block_count(inter, SKIP_BLOCK); block < count; block++)
        if (inter->skips[block] != inter->skips[first]) {
            put_exp_golomb(out, (uint32_t)(block - first), SKIP_RUN_ORDER);
            first = block;
        }
    put_exp_golomb(out, 0, SKIP_RUN_ORDER);
}

static void put_weight(struct bit_writer *out, const struct inter_params *inter, int weight) {
    put_signed(out, weight / (1 << (WEIGHT_BITS - inter->base->precision)), inter->weight_order);
}

static void put_phases(struct bit_writer *out, const struct inter_params *inter, const struct inter_plane *plane) {
    for (const struct inter_phase *phase = plane->phases; phase < plane->phases + (plane->phased ? PHASES : 1);
         phase++) {
        for (int k = 1; k < 2 * inter->base->pairs; k++)
            put_weight(out, inter, phase->spatial[k]);
        for (int i = 0; i < plane->guide_count; i++) {
            int sum = 0;
            for (int k = 0; k < 2 * plane->guide_pairs[i]; k++)
                sum += phase->guides[i][k];
            for (int k = 0; k < 2 * plane->guide_pairs[i]; k++)
                put_weight(out, inter, k ? phase->guides[i][k] : sum);
        }
        put_signed(out, phase->scale_offset, OFFSET_ORDER);
    }
}

static void put_plane(struct bit_writer *out, const struct inter_params *inter, const struct inter_plane *plane) {
    for (int i = 0; i < plane->guide_count; i++)
        put_bits(out, (uint32_t)plane->guide_pairs[i], 4);
    put_bits(out, (uint32_t)plane->phased, 1);
    put_phases(out, inter, plane);
    if (inter->base->model == MODEL_LAPLACE)
        return;
    put_bits(out, (uint32_t)plane->filter_rate, FILTER_RATE_BITS);
    put_bits(out, (uint32_t)plane->curve[0], FIRST_KNOT_BITS);
    for (int k = 1; k < CURVE_KNOTS; k++)
        put_signed(out, plane->curve[k] - plane->curve[k - 1], 0);
}

size_t predictive_inter_header_bound(const struct inter_params *inter) {
    size_t weights = 2 * (MAX_PAIRS + MAX_GUIDES * MAX_GUIDE_PAIRS);
    size_t numbers = 32 + MAX_PLANES * (PHASES * weights + MAX_GUIDES + CURVE_KNOTS);
    numbers += (size_t)block_count(inter, SKIP_BLOCK) + 2 * MAX_REFERENCES * (size_t)block_count(inter, MOTION_BLOCK);
    for (int c = 0; c < inter->base->image.channels; c++)
        numbers += 2 * (size_t)inter->base->channels[c].count;
    return 5 * numbers;
}

size_t predictive_write_inter_header(const struct inter_params *inter, uint8_t *to) {
    const struct params *base = inter->base;
    struct bit_writer out = {to, 0};
    put_channels(&out, inter);
    if (base->plane_count) {
        put_bits(&out, (uint32_t)base->model, 2);
        put_bits(&out, (uint32_t)(base->pairs - 1), 4);
        put_bits(&out, (uint32_t)(base->precision - MIN_PRECISION), 3);
        put_bits(&out, (uint32_t)inter->weight_order, 3);
        put_bits(&out, (uint32_t)inter->residual_shift, 3);
        for (int r = 0; r < inter->reference_count; r++) {
            put_bits(&out, inter->has_motion[r], 1);
            if (inter->has_motion[r])
                put_vectors(&out, inter, inter->vectors[r]);
        }
        if (inter->reference_count)
            put_skips(&out, inter);
    }
    for (int p = 0; p < base->plane_count; p++)
        put_plane(&out, inter, &inter->planes[p]);
    return (out.position + 7) / 8;
}
