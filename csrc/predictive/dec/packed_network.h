/* The stages of the small network's model in 16-bit lanes, for three 8-bit planes. Together they give exactly what
 * model.h and shape_cdf.h give. network_step.h orders them. A stage works on pack `h` of plane `p`. */
#ifndef TRIAD_PREDICTIVE_DEC_PACKED_NETWORK_H
#define TRIAD_PREDICTIVE_DEC_PACKED_NETWORK_H

#include "predictive/common/packed_laplace.h"
#include "predictive/dec/packed_divisor.h"
#include "predictive/dec/small_network.h"

enum { PACK_LANES = 2 * SIMD_LANES, LOG_SCALE_BIAS = -OCTAVE * (LOCAL_SCALE_BITS + FRACTION_BITS) };
enum { OUTPUT_BITS = NETWORK_WEIGHT_BITS + ACTIVATION_BITS }; /* the fraction bits of a layer's sums */

/* What a pack of one plane keeps from step to step. Samples are in sixteenths, measured from `middle`. */
struct plane_pack {
    vi32 running_scale[2];
    vi16 west, far_west, north, west_residual;
    vi16 log_scale, stretch; /* of the local scale, in units of a sample value */
    struct packed_divisor by;
};

struct network_plane {
    struct plane_pack packs[PACKS];
    vi16 min_prediction, max_prediction, scale_offset[2];
    vi16 max_value;
};

/* What a pack of one plane hands to those of later planes. */
struct pack_work {
    vi16 first_from_west[3], first_far_west;   /* of plane 0, for the trunk's inputs */
    vi16 above_black, above_west, above_north; /* the latest sample, less those */
    vi16 prediction;                           /* of the plane whose head is running */
};

/* A pack's distribution. */
struct packed_shape {
    vi16 centre, log_scale, shape;
};

static inline int suits_packed_network(const struct params *params) {
    return params->model == MODEL_SMALL_NETWORK && params->plane_count == MAX_PLANES && bit_depth(&params->image) == 8;
}

static inline void network_plane_init(struct network_plane *to, const struct plane_model *plane) {
    to->min_prediction = splat_i16((int16_t)plane->min_prediction);
    to->max_prediction = splat_i16((int16_t)plane->max_prediction);
    to->max_value = splat_i16((int16_t)plane->max_value);
    for (int parity = 0; parity < 2; parity++) {
        vi32 offset = splat_alternating(plane->by_step_parity[parity].scale_offset);
        to->scale_offset[parity] = pack_i32(offset, offset);
    }
}

ALWAYS_INLINE vi32 unpacked(vi16 v, int half) { return zip_i16(v, splat_i16(0), half); }

ALWAYS_INLINE void store_pair(void *lanes, int h, vi16 first, vi16 second) {
    UNROLLED_FOR (int half = 0; half < 2; half++)
        store_i32((vi32 *)lanes + 2 * h + half, zip_i16(first, second, half));
}

/* A weighted sum of the two values in each of a pack's cells. */
ALWAYS_INLINE vi16 weigh_cells(const int32_t *cells, int16_t first, int16_t second) {
    vi16 weights = splat_pair((const int16_t[2]){first, second});
    return pack_i32(madd_i16(load_i16(cells), weights), madd_i16(load_i16(cells + SIMD_LANES), weights));
}

/* As measure_local_scale and fill_trunk_inputs, for the step whose neighbours are `pairs`. */
ALWAYS_INLINE void fill_packed_trunk_inputs(struct plane_pack *pack, struct pack_work *w, int p, int h,
                                            const int32_t *const *pairs, lane_pairs *inputs) {
    vi32 local_scales[2], running_scales[2];
    UNROLLED_FOR (int half = 0; half < 2; half++) {
        local_scales[half] = splat_i32(MIN_LOCAL_SCALE);
        UNROLLED_FOR (int k = SCALE_PAIRS - 1; k >= 0; k--)
            local_scales[half] += madd_i16(abs_i16(load_i16(pairs[k] + cell_offset(p, RESIDUALS, 2 * h + half))),
                                           splat_pair(SCALE_WEIGHTS[k]));
        running_scales[half] = pack->running_scale[half] + MIN_LOCAL_SCALE;
    }
    vi16 biased_log = packed_log16(local_scales), log_scale = biased_log - (LOG_BIAS - LOG_SCALE_BIAS);
    struct packed_divisor by = packed_divisor_of(log_scale + OCTAVE * (SHRINK_BITS + FRACTION_BITS - ACTIVATION_BITS));
    pack->log_scale = log_scale;
    pack->by = by;
    pack->stretch = (vi16)packed_lookup(STRETCH, log_scale);
    store_pair(inputs[SCALES_INPUT], h, min_i16(log_scale, splat_i16(5 * OCTAVE)) * (ONE / OCTAVE),
               (packed_log16(running_scales) - biased_log) * (ONE / OCTAVE));
    const int32_t *norths = pairs[NORTH_PAIR] + cell_offset(p, SAMPLES, 2 * h);
    pack->north = weigh_cells(norths, VALUE_UNIT, 0);
    vi16 from_west[3] = {pack->far_west - pack->west, pack->north - pack->west,
                         weigh_cells(norths, 0, VALUE_UNIT) - pack->west};

    /* These residuals are part of the local scale, so their quotients cannot saturate. */
    UNROLLED_FOR (int half = 0; half < 2; half++) {
        struct packed_divisor by_cell = {(vi16)zip_i16(by.whole, by.whole, half),
                                         (vi16)zip_i16(by.fraction, by.fraction, half), by.unit};
        UNROLLED_FOR (int k = 0; k < RESIDUAL_PAIRS; k++)
            inputs[RESIDUAL_INPUTS + k][2 * h + half] =
                packed_quotient(load_i16(pairs[k] + cell_offset(p, RESIDUALS, 2 * h + half)), by_cell);
    }
    UNROLLED_FOR (int k = 0; k < 3; k++) {
        if (p)
            from_west[k] -= w->first_from_west[k];
        else
            w->first_from_west[k] = from_west[k];
        from_west[k] = saturated_quotient(from_west[k], by);
    }
    store_pair(inputs[NORTH_INPUT], h, from_west[1], from_west[2]);
    if (p)
        store_pair(inputs[FAR_WEST_INPUT], h, w->first_far_west, from_west[0]);
    else
        w->first_far_west = from_west[0];
}

/* As predict_linearly. */
ALWAYS_INLINE void predict_pack(const struct network_plane *plane, struct pack_work *w, int p, int h,
                                const struct model *model) {
    vu32 sums[2] = {model->planes[p].spatial_sum[2 * h], model->planes[p].spatial_sum[2 * h + 1]};
    for (int source = 0; source < p; source++) {
        vi16 weights = (vi16)splat_alternating(model->planes[p].by_step_parity[model->history.step & 1].cross[source]);
        UNROLLED_FOR (int half = 0; half < 2; half++)
            sums[half] += (vu32)madd_i16(current(&model->history, source, SAMPLES, 2 * h + half), weights);
    }
    vi16 prediction =
        pack_i32((vi32)sums[0] >> (WEIGHT_BITS - FRACTION_BITS), (vi32)sums[1] >> (WEIGHT_BITS - FRACTION_BITS));
    w->prediction = clamp_i16(prediction, plane->min_prediction, plane->max_prediction);
}

/* As fill_head_inputs, less the earlier planes' residuals, which record_pack leaves there. */
ALWAYS_INLINE void fill_packed_head_inputs(const struct network_plane *plane, const struct pack_work *w, int p, int h,
                                           int parity, lane_pairs *inputs) {
    const struct plane_pack *pack = &plane->packs[h];
    struct packed_divisor by = pack->by;
    vi16 west = pack->west - w->prediction, north = pack->north - w->prediction;
    vi16 black = plane->min_prediction - w->prediction, white = plane->max_prediction - w->prediction, grey = {0};
    store_pair(inputs[0], h, saturated_quotient(west, by), saturated_quotient(north, by));
    store_pair(inputs[1], h, max_i16(4 * ONE + packed_quotient(max_i16(black, -by.unit), by), splat_i16(0)),
               max_i16(4 * ONE - packed_quotient(min_i16(white, by.unit), by), splat_i16(0)));
    if (p) {
        grey = small_quotient(black + w->above_black, by);
        store_pair(inputs[3], h, saturated_quotient(west + w->above_west, by),
                   saturated_quotient(north + w->above_north, by));
    }
    store_pair(inputs[2], h, plane->scale_offset[parity] * (4 * ONE / OCTAVE), grey);
}

/* As refine_by_network, in three parts, each from the sums of its output. */

ALWAYS_INLINE vi32 shape_of(vi32 sum) { return clamp_i32(sum >> OUTPUT_BITS, 0, SHAPES - 1); }

ALWAYS_INLINE vi16 log_scale_of(const struct network_plane *plane, int h, int parity, const vi32 sums[2]) {
    vi16 log_scale = plane->packs[h].log_scale + plane->scale_offset[parity] +
                     pack_i32(sums[0] >> (OUTPUT_BITS - 4), sums[1] >> (OUTPUT_BITS - 4));
    return clamp_i16(log_scale, splat_i16(MIN_SHAPE_SCALE), splat_i16(MAX_LOG_SCALE));
}

ALWAYS_INLINE vi16 centre_of(const struct network_plane *plane, int h, vi16 prediction, const vi32 sums[2]) {
    const struct plane_pack *pack = &plane->packs[h];
    vi16 shift = STRETCH_BITS + ACTIVATION_BITS - FRACTION_BITS - 1 - (pack->log_scale >> 4);
    vi32 doubled[2];
    UNROLLED_FOR (int half = 0; half < 2; half++) {
        vi32 output = clamp_i32(sums[half] >> NETWORK_WEIGHT_BITS, -32 * ONE, 32 * ONE);
        doubled[half] = shift_right_small(output * unpacked(pack->stretch, half), unpacked(shift, half));
    }
    vi16 move = mulhrs_i16(pack_i32(doubled[0], doubled[1]), splat_i16(1 << 14)); /* half, rounded up */
    return clamp_i16(prediction - plane->min_prediction + VALUE_UNIT / 2 + move, splat_i16(-4 * VALUE_UNIT),
                     (plane->max_value + 5) * VALUE_UNIT);
}

/* As shape_divisor. */
ALWAYS_INLINE struct packed_divisor points_divisor(vi16 log_scale) {
    return packed_divisor_of(log_scale + OCTAVE * (SHRINK_BITS + FRACTION_BITS - POINTS_PER_SCALE_BITS));
}

/* As symbol_at, given the slot's entry in the inverse CDF. The estimate is within a quarter of a value, so raised by a
 * half it is right or one too high. */
ALWAYS_INLINE vi16 shaped_symbol_at(const struct packed_shape *s, vi16 max_value, vi16 inverse) {
    struct packed_divisor by = points_divisor(s->log_scale);
    vi16 above = inverse - MAX_POINT;
    vi16 stretch = (vi16)mulhi_u16(packed_lookup(STRETCH, s->log_scale), (vu16)by.unit << 1);
    vi16 edge = (s->centre + VALUE_UNIT / 2 + mulhrs_i16(above * 4, stretch)) & -VALUE_UNIT;
    vi16 symbol = (edge >> FRACTION_BITS) - 1 - (above > packed_quotient(edge - s->centre, by));
    return clamp_i16(symbol, splat_i16(0), max_value);
}

/* Where the CDFs hold the start of a symbol. */
ALWAYS_INLINE vu16 edge_index(const struct packed_shape *s, vi16 symbol) {
    _Static_assert(MAX_POINT == 4096, "small_quotient clamps to the table");
    return ((vu16)s->shape << POINT_STRIDE_BITS) + MAX_POINT +
           (vu16)small_quotient(symbol * VALUE_UNIT - s->centre, points_divisor(s->log_scale));
}

/* As interval_of, given the edge_index of the symbol and of the next. */
ALWAYS_INLINE struct packed_interval shaped_interval(vi16 max_value, vi16 symbol, const gather_indices edges[2]) {
    vi16 start = gather_packed(predictive_shape_cdfs, &edges[0], 0) & (symbol > 0);
    vi16 end = max_i16(gather_packed(predictive_shape_cdfs, &edges[1], 0), (symbol == max_value) & SHAPED_SLOTS);
    return (struct packed_interval){start, end - start};
}

/* As model_update. It also makes the later heads' inputs that come from this plane. */
ALWAYS_INLINE void record_pack(struct network_plane *plane, struct pack_work *w, int p, int h, vi16 symbol,
                               struct history *history, lane_pairs *head_inputs) {
    struct plane_pack *pack = &plane->packs[h];
    vi16 above_black = symbol * VALUE_UNIT, sample = above_black + plane->min_prediction;
    vi16 residual = sample - w->prediction;
    vi32 changes[2];
    UNROLLED_FOR (int half = 0; half < 2; half++)
        changes[half] = ((unpacked(abs_i16(residual), half) << LOCAL_SCALE_BITS) - pack->running_scale[half]) >>
                        RUNNING_SCALE_RATE_BITS;
    if (UNLIKELY(history->has_padding)) {
        vi32 values[TRACKS_PER_PLANE][2];
        UNROLLED_FOR (int half = 0, g = 2 * h; half < 2; half++, g++) {
            changes[half] &= history->inside[g];
            UNROLLED_FOR (int track = 0; track < TRACKS_PER_PLANE; track++)
                values[track][half] =
                    madd_i16((vi16)padding(history, p, track, g), (vi16)splat_i32(track == SAMPLES ? VALUE_UNIT : 1));
        }
        vi16 inside = pack_i32(history->inside[2 * h], history->inside[2 * h + 1]);
        sample = select_i16(inside, sample, pack_i32(values[SAMPLES][0], values[SAMPLES][1]));
        residual = select_i16(inside, residual, pack_i32(values[RESIDUALS][0], values[RESIDUALS][1]));
    }
    store_pair(history->now + cell_offset(p, SAMPLES, 0), h, sample >> FRACTION_BITS, pack->west >> FRACTION_BITS);
    store_pair(history->now + cell_offset(p, RESIDUALS, 0), h, residual, pack->west_residual);
    if (p < MAX_PLANES - 1) {
        w->above_black = above_black;
        w->above_west = sample - pack->west;
        w->above_north = sample - pack->north;
        vi16 normalised = saturated_quotient(residual, pack->by);
        store_pair(head_inputs[4 + p], h, normalised, (vi16)min_u16((vu16)abs_i16(normalised), splat_u16(INT16_MAX)));
    }
    UNROLLED_FOR (int half = 0; half < 2; half++)
        pack->running_scale[half] += changes[half];
    pack->far_west = pack->west;
    pack->west = sample;
    pack->west_residual = residual;
}

#endif
