/* Predicts the distribution of each lane's next sample in a plane of an inter payload. The encoder and the decoder run
 * exactly the same steps: inter_begin_step, inter_estimate if any lane is coded, and inter_end_step.
 *
 * There are three stages. The header's linear weights suit the plane as a whole. An NLMS filter in each lane corrects
 * them for the neighbourhood, such as one where the reference has moved. A fixed network then gives the distribution.
 * The Laplace model has only the first stage. */
#ifndef TRIAD_PREDICTIVE_COMMON_INTER_MODEL_H
#define TRIAD_PREDICTIVE_COMMON_INTER_MODEL_H

#include "predictive/common/guides.h"
#include "predictive/common/model.h"

/* The history's first pair of tracks is as in an image payload. The second holds these. */
enum { OWN_TRACKS, MORE_TRACKS };
enum { CHANGES, WIDE_RATIOS };

/* Pairs of inputs. The filter takes the first FILTER_INPUTS, and the network all. */
enum {
    INPUT_RESIDUALS,
    INPUT_SAMPLES = INPUT_RESIDUALS + 3,
    INPUT_HINTS = INPUT_SAMPLES + 3,
    INPUT_REFERENCE,
    INPUT_CORRECTION,
    INPUT_SCALE,
    INPUT_CURVE,
    INPUT_NEAREST,
    INPUT_AROUND,
    INPUT_CAUSAL,
    INPUT_ENDS,
    INPUTS,
    FILTER_INPUTS = INPUT_CORRECTION,
};
enum { FILTER_WEIGHT_BITS = 14, KNOT_SPACING_BITS = 3, LAST_CURVE_POINT = (CURVE_KNOTS - 1) << KNOT_SPACING_BITS };

static const int16_t CHANGE_WEIGHTS[3][2] = {{16, 8}, {16, 10}, {4, 10}};

struct inter_model {
    struct history history;
    lane_pairs inputs[INPUTS], hidden[2][MAX_LAYER_PAIRS];
    /* By the parity of the step. A row's lanes start at LANES, and just before them is a copy of the last. */
    CACHE_ALIGNED int32_t filter[2][FILTER_INPUTS][2 * LANES];
    vi32 coded[GROUPS], reference[GROUPS]; /* the reference is in sixteenths, like predictions */
    vi32 prediction[GROUPS], local_scale[GROUPS], log_local_scale[GROUPS];
    vi32 flipped[GROUPS], curve[GROUPS], energy[GROUPS];
    struct divisor by_local_scale[GROUPS]; /* negative where `flipped` */
    struct side_batch side;
    CACHE_ALIGNED result_batch results;
    int32_t curve_segments[CURVE_KNOTS];
    struct {
        alternating spatial[MAX_PAIRS], scale_offset;
    } by_step_parity[2];
    const struct inter_network *network;
    const int16_t *network_weights;
    int filter_rate, pairs, fraction_bits, residual_shift, min_local_scale, log_scale_bias, curve_origin;
    int max_value, middle, min_prediction, max_prediction;
    int has_coded, has_idle; /* at this step, in any lane */
};

static inline size_t inter_model_size(const struct inter_params *inter) {
    return sizeof(struct inter_model) + history_carry_length(&inter->base->image) * sizeof(carried_cells);
}

static inline void inter_model_start(struct inter_model *model, const struct inter_params *inter, int p) {
    const struct inter_plane *plane = &inter->planes[p];
    memset(model, 0, inter_model_size(inter));
    history_init(&model->history, inter->base, (carried_cells *)(model + 1));
    model->network = &predictive_inter_networks[inter->base->model];
    model->network_weights = model->network->weights[p > 0];
    model->filter_rate = plane->filter_rate;
    model->pairs = inter->base->pairs;
    model->fraction_bits = inter->fraction_bits;
    model->residual_shift = inter->residual_shift;
    model->min_local_scale = MIN_LOCAL_SCALE >> inter->residual_shift;
    model->log_scale_bias = OCTAVE * (inter->residual_shift - LOCAL_SCALE_BITS - FRACTION_BITS);
    model->max_value = plane->max_value;
    model->middle = plane->middle;
    model->min_prediction = -VALUE_UNIT * plane->middle;
    model->max_prediction = VALUE_UNIT * (plane->max_value - plane->middle);
    model->curve_origin = log16(splat_i32(VALUE_UNIT * (plane->max_value + 1)))[0] - LAST_CURVE_POINT;
    for (int k = 0; k < CURVE_KNOTS; k++)
        model->curve_segments[k] = plane->curve[k] | plane->curve[min_int(k + 1, CURVE_KNOTS - 1)] << 16;
    for (int parity = 0; parity < 2; parity++)
        for (int row = 0; row < 2; row++) {
            const struct inter_phase *phase = &plane->phases[2 * row + (parity ^ row)];
            model->by_step_parity[parity].scale_offset.words[row] = phase->scale_offset;
            for (int k = 0; k < model->pairs; k++)
                memcpy(model->by_step_parity[parity].spatial[k].halves[row], &phase->spatial[2 * k],
                       2 * sizeof(int16_t));
        }
}

ALWAYS_INLINE vi32 side_word(const struct inter_model *model, int word, int g) {
    return load_i32(model->side.steps[model->history.step & (BATCH - 1)][word] + g * SIMD_LANES);
}

ALWAYS_INLINE vi16 own_neighbours(const struct inter_model *model, int pair, int track, int g) {
    return neighbours(&model->history, pair, OWN_TRACKS, track, g);
}

ALWAYS_INLINE vi16 more_neighbours(const struct inter_model *model, int pair, int track, int g) {
    return neighbours(&model->history, pair, MORE_TRACKS, track, g);
}

ALWAYS_INLINE vi16 both(int16_t first, int16_t second) { return splat_pair((int16_t[2]){first, second}); }

/* The low half of each lane, in both halves. */
ALWAYS_INLINE vi16 doubled_up(vi32 v) { return (vi16)(((vu32)v & 0xffff) | (vu32)v << 16); }

ALWAYS_INLINE vi32 negated_where(vi32 mask, vi32 v) { return (v ^ mask) - mask; }

ALWAYS_INLINE struct divisor divisor_of(vi32 log_scale) {
    return (struct divisor){lookup16_i32(SHRINK, log_scale),
                            (log_scale >> 4) + (SHRINK_BITS - LOCAL_SCALE_BITS - ACTIVATION_BITS)};
}

ALWAYS_INLINE vi32 inter_scale_offset(const struct inter_model *model) {
    return splat_alternating(model->by_step_parity[model->history.step & 1].scale_offset);
}

/* From units of the local scale back to sixteenths of a sample value. */
ALWAYS_INLINE vi32 denormalised(const struct inter_model *model, int g, vi32 normalised) {
    vi32 log_scale = model->log_local_scale[g] + model->log_scale_bias;
    vi32 product = negated_where(model->flipped[g], normalised) * lookup16_i32(STRETCH, log_scale);
    return (shift_right_small(product, STRETCH_BITS + ACTIVATION_BITS - FRACTION_BITS - 1 - (log_scale >> 4)) + 1) >> 1;
}

ALWAYS_INLINE void inter_predict_linearly(struct inter_model *model) {
    int parity = model->history.step & 1, k = model->pairs - 1;
    vu32 sums[GROUPS];
    EACH_GROUP (g)
        sums[g] = (vu32)side_word(model, SIDE_SUM, g) + (1 << (WEIGHT_BITS - FRACTION_BITS - 1));
    do {
        vi16 weights = (vi16)splat_alternating(model->by_step_parity[parity].spatial[k]);
        EACH_GROUP (g)
            sums[g] += (vu32)madd_i16(own_neighbours(model, k, SAMPLES, g), weights);
    } while (k--);
    EACH_GROUP (g) {
        model->prediction[g] =
            clamp_i32((vi32)sums[g] >> (WEIGHT_BITS - FRACTION_BITS), model->min_prediction, model->max_prediction);
        vi32 local_scale = splat_i32(model->min_local_scale);
        UNROLLED_FOR (int j = 0; j < SCALE_PAIRS; j++)
            local_scale += madd_i16(abs_i16(own_neighbours(model, j, RESIDUALS, g)), splat_pair(SCALE_WEIGHTS[j]));
        model->local_scale[g] = local_scale;
        model->log_local_scale[g] = log16(local_scale);
    }
}

/* The distances of two values, given in sixteenths, from the prediction, in the units of residuals. */
ALWAYS_INLINE vi16 from_prediction(const struct inter_model *model, int g, vi32 first, vi32 second) {
    return pair_i32((first - model->prediction[g]) >> model->residual_shift,
                    (second - model->prediction[g]) >> model->residual_shift);
}

/* Signed inputs are all negated where the nearest residuals are negative, which halves what the network must learn. */
ALWAYS_INLINE void fill_signed_inputs(struct inter_model *model, int g) {
    vi32 nearest = madd_i16(own_neighbours(model, WEST_PAIR, RESIDUALS, g), both(1, 0)) +
                   madd_i16(own_neighbours(model, NORTH_PAIR, RESIDUALS, g), both(1, 0));
    struct divisor by = divisor_of(model->log_local_scale[g]);
    model->flipped[g] = nearest >> 31;
    by.factor = negated_where(model->flipped[g], by.factor) & 0xffff;
    model->by_local_scale[g] = by;

    vu16 whole = (vu16)doubled_up(model->prediction[g] >> FRACTION_BITS);
    vi32 fraction = madd_i16((vi16)(model->prediction[g] & (VALUE_UNIT - 1)), (vi16)by.factor) >> FRACTION_BITS;
    vi32 sample_shift = by.shift - (FRACTION_BITS - model->residual_shift);
    UNROLLED_FOR (int k = 0; k < 3; k++) {
        vi16 apart = (vi16)((vu16)own_neighbours(model, k, SAMPLES, g) - whole);
        model->inputs[INPUT_SAMPLES + k][g] =
            pair_i32(shift_right_small(madd_i16(apart, (vi16)by.factor) - fraction, sample_shift),
                     shift_right_small(madd_i16(apart, (vi16)((vu32)by.factor << 16)) - fraction, sample_shift));
        model->inputs[INPUT_RESIDUALS + k][g] = divided(own_neighbours(model, k, RESIDUALS, g), by);
    }
    model->inputs[INPUT_HINTS][g] = within_four(divided((vi16)side_word(model, SIDE_HINTS, g), by));
    vi32 change = (madd_i16(more_neighbours(model, WEST_PAIR, CHANGES, g), both(1, 0)) +
                   madd_i16(more_neighbours(model, NORTH_PAIR, CHANGES, g), both(1, 0))) >>
                  1;
    vi32 to_reference = (model->reference[g] - model->prediction[g]) >> model->residual_shift;
    model->inputs[INPUT_REFERENCE][g] = within_four(divided(pair_i32(to_reference, to_reference + change), by));
}

ALWAYS_INLINE int32_t *filter_weights(struct inter_model *model, int step, int input, int g) {
    return model->filter[step & 1][input] + LANES + g * SIMD_LANES;
}

ALWAYS_INLINE void run_filter(struct inter_model *model, int g) {
    vu32 sum = splat_u32(0);
    vi32 energy = splat_i32(16384);
    UNROLLED_FOR (int i = 0; i < FILTER_INPUTS; i++) {
        vi16 input = model->inputs[i][g];
        sum += (vu32)madd_i16(input, load_i16(filter_weights(model, model->history.step, i, g)));
        energy += madd_i16(input >> 6, input >> 6);
    }
    vi32 correction = clamp_i32((vi32)sum >> FILTER_WEIGHT_BITS, -8 * ONE, 8 * ONE);
    model->energy[g] = energy;
    model->inputs[INPUT_CORRECTION][g] = pair_i32(correction, model->flipped[g] & ONE);
    model->prediction[g] = clamp_i32(model->prediction[g] + denormalised(model, g, correction), model->min_prediction,
                                     model->max_prediction);
}

/* Each lane takes a share of the weights of the lane above, so that what is learnt also spreads down the image. */
ALWAYS_INLINE void adapt_filter(struct inter_model *model, const vi32 residuals[GROUPS]) {
    int step = model->history.step;
    EACH_GROUP (g) {
        vi32 error = clamp_i32(first_divided((vi16)residuals[g], model->by_local_scale[g]), -ONE, ONE);
        vi32 log_energy = log16(model->energy[g]);
        struct divisor by_energy = {lookup16_i32(SHRINK, log_energy), (log_energy >> 4) - model->filter_rate};
        vi16 gain = doubled_up(first_divided((vi16)error, by_energy) & model->coded[g]);
        UNROLLED_FOR (int i = 0; i < FILTER_INPUTS; i++) {
            const int32_t *weights = filter_weights(model, step, i, g);
            vu16 own = load_u16(weights), above = load_u16(weights - 1);
            store_u16(filter_weights(model, step + 1, i, g),
                      own + (vu16)mulhrs_i16((vi16)(above - own), splat_i16(8191)) +
                          (vu16)mulhrs_i16(model->inputs[i][g], gain));
        }
    }
    UNROLLED_FOR (int i = 0; i < FILTER_INPUTS; i++) {
        int32_t *weights = filter_weights(model, step + 1, i, 0);
        weights[-1] = weights[LANES - 1];
    }
}

/* The logarithm of the local scale that is usual at this brightness. */
ALWAYS_INLINE vi32 curve_at_prediction(const struct inter_model *model, int g) {
    vi32 point = log16(model->prediction[g] + (VALUE_UNIT - model->min_prediction)) - model->curve_origin;
    point = max_i32(point, splat_i32(0));
    vi32 past = point & ((1 << KNOT_SPACING_BITS) - 1);
    vi16 segment = (vi16)lookup16_i32(model->curve_segments, point >> KNOT_SPACING_BITS);
    return madd_i16(segment, (vi16)(((1 << KNOT_SPACING_BITS) - past) | past << 16)) >> (KNOT_SPACING_BITS - 1);
}

/* The mean ratio of residuals to the curve in a wide window, less ONE. It is in 32nds, and lacks this pixel's 4. */
ALWAYS_INLINE vi32 wide_ratio_sum(const struct inter_model *model, int g) {
    return madd_i16(more_neighbours(model, WEST_PAIR, WIDE_RATIOS, g), both(7, 7)) +
           madd_i16(more_neighbours(model, NORTH_EAST_PAIR, WIDE_RATIOS, g), both(7, 7));
}

/* Two logarithms, as inputs that compare them with the local scale's. */
ALWAYS_INLINE vi16 relative_logs(const struct inter_model *model, int g, vi32 first, vi32 second) {
    return (pair_i32(first, second) - doubled_up(model->log_local_scale[g])) * (ONE / OCTAVE);
}

/* The logarithm of one hint's activity, in the units of a local scale. */
ALWAYS_INLINE vi32 log_activity(const struct inter_model *model, int word, int hint, int g) {
    enum { UNIT = 1 << (LOCAL_SCALE_BITS - ACTIVITY_BITS) };
    vi16 activities = (vi16)(side_word(model, word, g) & model->history.inside[g]);
    return log16(madd_i16(activities, hint ? both(0, UNIT) : both(UNIT, 0)) + model->min_local_scale);
}

ALWAYS_INLINE void fill_scale_inputs(struct inter_model *model, int g) {
    lane_pairs *inputs = model->inputs;
    vi32 changes = splat_i32(model->min_local_scale), nearest = changes;
    UNROLLED_FOR (int k = 0; k < 3; k++)
        changes += madd_i16(abs_i16(more_neighbours(model, k, CHANGES, g)), splat_pair(CHANGE_WEIGHTS[k]));
    UNROLLED_FOR (int k = 0; k < 2; k++)
        nearest += madd_i16(abs_i16(own_neighbours(model, k, RESIDUALS, g)), both(32, 0));
    vi32 wide = log16(wide_ratio_sum(model, g) + 28 * ONE + 64) - (14 * OCTAVE + 12) + model->curve[g];
    inputs[INPUT_SCALE][g] = pair_i32(min_i32(model->log_local_scale[g] + model->log_scale_bias, splat_i32(5 * OCTAVE)),
                                      inter_scale_offset(model)) *
                             (ONE / OCTAVE);
    inputs[INPUT_CURVE][g] = relative_logs(model, g, model->curve[g], wide);
    inputs[INPUT_NEAREST][g] = relative_logs(model, g, log16(nearest), log16(changes));
    inputs[INPUT_AROUND][g] =
        relative_logs(model, g, log_activity(model, SIDE_AROUND, 0, g), log_activity(model, SIDE_AROUND, 1, g));
    inputs[INPUT_CAUSAL][g] =
        relative_logs(model, g, log_activity(model, SIDE_CAUSAL, 0, g), log_activity(model, SIDE_CAUSAL, 1, g));
    vi32 behind = if_negative(model->flipped[g], splat_i32(model->max_prediction), splat_i32(model->min_prediction));
    vi16 ends = from_prediction(model, g, behind, model->min_prediction + model->max_prediction - behind);
    inputs[INPUT_ENDS][g] = 4 * ONE - abs_i16(within_four(divided(ends, model->by_local_scale[g])));
}

ALWAYS_INLINE void inter_begin_step(struct inter_model *model, int has_network) {
    history_begin_step(&model->history);
    vi32 any = splat_i32(0), all = splat_i32(-1);
    EACH_GROUP (g) {
        vi32 word = side_word(model, SIDE_REFERENCE, g);
        model->reference[g] = madd_i16((vi16)word, (vi16)splat_i32(VALUE_UNIT >> model->fraction_bits));
        model->coded[g] = model->history.inside[g] & ~(word >> 31);
        any |= model->coded[g];
        all &= model->coded[g];
    }
    model->has_coded = mask_bits(any) != 0;
    model->has_idle = mask_bits(~all) != 0;
    inter_predict_linearly(model);
    if (!has_network)
        return;
    EACH_GROUP (g)
        fill_signed_inputs(model, g);
    EACH_GROUP (g)
        run_filter(model, g);
    EACH_GROUP (g)
        model->curve[g] = curve_at_prediction(model, g);
}

ALWAYS_INLINE void refine_inter_by_network(struct inter_model *model, struct estimate estimates[GROUPS]) {
    const int *widths = model->network->widths;
    const int16_t *second = model->network_weights + layer_size(INPUTS, widths[0]);
    vu32 sums[OUTPUTS][GROUPS];
    EACH_GROUP (g)
        fill_scale_inputs(model, g);
    hidden_layer(model->network_weights, widths[0], model->inputs, INPUTS, model->hidden[0]);
    hidden_layer(second, widths[1], model->hidden[0], widths[0] / 2, model->hidden[1]);
    dense_sums(second + layer_size(widths[0] / 2, widths[1]), OUTPUTS, model->hidden[1], widths[1] / 2, OUTPUTS, sums);
    EACH_GROUP (g) {
        vi32 move = clamp_i32((vi32)sums[CENTRE_OUTPUT][g] >> NETWORK_WEIGHT_BITS, -32 * ONE, 32 * ONE);
        estimates[g].centre = clamp_i32(estimates[g].centre + denormalised(model, g, move), -4 * VALUE_UNIT,
                                        (model->max_value + 5) * VALUE_UNIT);
        estimates[g].log_scale += (vi32)sums[SCALE_OUTPUT][g] >> (NETWORK_WEIGHT_BITS + ACTIVATION_BITS - 4);
        estimates[g].shape =
            clamp_i32((vi32)sums[SHAPE_OUTPUT][g] >> (NETWORK_WEIGHT_BITS + ACTIVATION_BITS), 0, SHAPES - 1);
    }
}

ALWAYS_INLINE void inter_estimate(struct inter_model *model, int has_network, struct estimate estimates[GROUPS]) {
    EACH_GROUP (g) {
        estimates[g].centre = model->prediction[g] + (VALUE_UNIT / 2 - model->min_prediction);
        estimates[g].log_scale = model->log_local_scale[g] + model->log_scale_bias + inter_scale_offset(model);
        estimates[g].shape = splat_i32(0);
    }
    if (has_network) {
        refine_inter_by_network(model, estimates);
        return;
    }
    EACH_GROUP (g) {
        vi32 rise = log_activity(model, SIDE_AROUND, 0, g) - log_activity(model, SIDE_CAUSAL, 0, g);
        vi32 is_flat = 8 * model->local_scale[g] < 9 * model->min_local_scale;
        estimates[g].log_scale += (3 * rise >> 3) + LAPLACE_SCALE_BIAS - (is_flat & OCTAVE);
    }
}

/* For the encoder. */
ALWAYS_INLINE vi32 known_value(const struct inter_model *model, int g) {
    return ((side_word(model, SIDE_SAMPLE, g) & model->history.inside[g]) >> model->fraction_bits) + model->middle;
}

/* The sample value of a skipped pixel. */
ALWAYS_INLINE vi32 skipped_value(const struct inter_model *model, int g) {
    return clamp_i32(((model->reference[g] + VALUE_UNIT / 2) >> FRACTION_BITS) + model->middle, 0, model->max_value);
}

ALWAYS_INLINE vi32 in_residual_units(const struct inter_model *model, vi32 sixteenths) {
    return clamp_i32(sixteenths >> model->residual_shift, -INT16_MAX, INT16_MAX);
}

ALWAYS_INLINE void inter_end_step(struct inter_model *model, int has_network, const vi32 sample_values[GROUPS]) {
    vi32 own[TRACKS_PER_PLANE][GROUPS], more[TRACKS_PER_PLANE][GROUPS];
    EACH_GROUP (g) {
        vi32 sample = own[SAMPLES][g] = sample_values[g] - model->middle;
        vi32 residual = own[RESIDUALS][g] = in_residual_units(model, sample * VALUE_UNIT - model->prediction[g]);
        store_i16(model->results[model->history.step & (BATCH - 1)][g * SIMD_LANES],
                  pair_i32((vi32)((vu32)sample << model->fraction_bits), residual));
        if (!has_network)
            continue;
        vi32 size = min_i32(abs_i32(residual) + (model->min_local_scale >> LOCAL_SCALE_BITS), splat_i32(INT16_MAX));
        vi32 ratio = min_i32(first_divided((vi16)size, divisor_of(model->curve[g])), splat_i32(INT16_MAX));
        more[CHANGES][g] = in_residual_units(model, sample * VALUE_UNIT - model->reference[g]);
        more[WIDE_RATIOS][g] = (wide_ratio_sum(model, g) + 4 * (ratio - ONE) + 16) >> 5;
    }
    history_record(&model->history, OWN_TRACKS, own);
    if (has_network) {
        history_record(&model->history, MORE_TRACKS, more);
        adapt_filter(model, own[RESIDUALS]);
    }
    history_end_step(&model->history);
}

#endif
