/* The Laplace model in 16-bit lanes, which takes fewer operations. It gives exactly what model.h and
 * laplace_cdf.h give, but only for the usual step: 8-bit planes, no padding and no escape. A caller that finds an
 * escape does the whole step again with those, which overwrite what this has recorded. */
#ifndef TRIAD_PREDICTIVE_COMMON_PACKED_LAPLACE_H
#define TRIAD_PREDICTIVE_COMMON_PACKED_LAPLACE_H

#include "predictive/common/distribution.h"

/* AVX-512 has all lanes in one vector already, and portable code cannot look up bytes quickly. */
#if defined(SIMD_TARGET_AVX2) || defined(SIMD_TARGET_SSE4) || defined(SIMD_TARGET_NEON) || defined(SIMD_TARGET_WASM)
#define HAS_PACKED_LANES 1

#include "simd/packed.h"

/* Pack h holds groups 2 h and 2 h + 1. */
enum { PACKS = GROUPS / 2 };

#define EACH_PACK(h) _Pragma("GCC unroll 2") for (int h = 0; h < PACKS; h++)

/* A float's bits, shifted as in log16, are its logarithm plus this. */
enum { LOG_BIAS = 127 * OCTAVE };

struct packed_plane {
    vi16 min_prediction, max_prediction, centre_offset, middle, max_value;
    vi16 scale_bias[2]; /* by the step's parity; it also makes the least scale 0 */
    vi16 west[TRACKS_PER_PLANE][PACKS];
};

struct packed_model {
    struct packed_plane planes[MAX_PLANES];
    int step; /* for which `west` is right */
};

/* A copy of what the history knows of a step, which stores to its cells cannot alias. */
struct packed_step {
    const int32_t *const *pairs;
    int32_t *now;
    size_t parity;
};

/* What earlier steps decide. */
struct packed_basis {
    vi32 spatial_sum[2], local_scale[2];
    vi16 expected_log; /* a residual is normalised by subtracting this */
    vi16 scale;        /* from MIN_LAPLACE_SCALE, and not yet clamped */
};

struct packed_estimate {
    vi16 centre, value;   /* the value that holds the centre */
    vu16 width, fraction; /* as value_width and centre_fraction */
};

/* Returns 0 if the model does not suit. */
static inline int packed_model_init(struct packed_model *packed, const struct model *model) {
    packed->step = -1;
    for (int p = 0; p < model->plane_count; p++) {
        const struct plane_model *plane = &model->planes[p];
        struct packed_plane *to = &packed->planes[p];
        if (plane->max_value > UINT8_MAX)
            return 0;
        to->min_prediction = splat_i16((int16_t)plane->min_prediction);
        to->max_prediction = splat_i16((int16_t)plane->max_prediction);
        to->centre_offset = splat_i16((int16_t)plane->centre_offset);
        to->middle = splat_i16((int16_t)plane->middle);
        to->max_value = splat_i16((int16_t)plane->max_value);
        for (int parity = 0; parity < 2; parity++) {
            vi32 bias = splat_alternating(plane->by_step_parity[parity].scale_offset) +
                        (model->log_scale_bias + LAPLACE_SCALE_BIAS - LOG_BIAS - MIN_LAPLACE_SCALE);
            to->scale_bias[parity] = pack_i32(bias, bias);
        }
    }
    return 1;
}

/* Takes over from the general code, unless the step before was packed too. */
static inline void packed_load_west(struct packed_model *packed, const struct model *model) {
    const struct history *history = &model->history;
    vi16 first = (vi16)splat_i32(1);
    for (int p = 0; p < model->plane_count; p++)
        for (int track = 0; track < TRACKS_PER_PLANE; track++)
            EACH_PACK (h)
                packed->planes[p].west[track][h] =
                    pack_i32(madd_i16(neighbours(history, WEST_PAIR, p, track, 2 * h), first),
                             madd_i16(neighbours(history, WEST_PAIR, p, track, 2 * h + 1), first));
}

/* v >> (count + 1), where the count is `counts >> low_bits` and below 16. Its power of two is looked up by bytes. */
ALWAYS_INLINE vu16 shifted_down(vu16 v, vu16 counts, int low_bits) {
    static const uint8_t POWERS[16] = {128, 64, 32, 16, 8, 4, 2, 1};
    vu16 high_byte = (low_bits < 8 ? counts << (8 - low_bits) : counts >> (low_bits - 8)) & 0xf00;
    return mulhi_u16(v, (vu16)lookup16_u8(POWERS, (vu8)(high_byte + ((counts >> low_bits) ^ 8))));
}

/* `scale` counts from MIN_LAPLACE_SCALE, which is just above a whole octave. So the entries are 8 SHRINK[i + 1]. */
ALWAYS_INLINE vu16 packed_width(vu16 scale) {
    uint8_t low[16], high[16];
    UNROLLED_FOR (int i = 0; i < 16; i++) {
        int entry = i < 15 ? 8 * SHRINK[(i + 1) % 16] : 4 * SHRINK[0];
        low[i] = (uint8_t)entry;
        high[i] = (uint8_t)(entry >> 8);
    }
    vu8 index = (vu8)((scale & 15) | 0x8000);
    return shifted_down((vu16)lookup16_u8(low, index) | (vu16)lookup16_u8(high, index) << 8, scale, 4);
}

ALWAYS_INLINE struct packed_estimate packed_estimate_of(vi16 centre, vi16 scale) {
    vu16 width =
        packed_width((vu16)min_i16(max_i16(scale, splat_i16(0)), splat_i16(MAX_LOG_SCALE - MIN_LAPLACE_SCALE)));
    return (struct packed_estimate){centre, centre >> FRACTION_BITS, width,
                                    mulhi_u16((vu16)centre << (16 - FRACTION_BITS), width)};
}

ALWAYS_INLINE vi16 packed_log16(const vi32 v[2]) {
    return pack_i32((vi32)to_f32(v[0]) >> 19, (vi32)to_f32(v[1]) >> 19);
}

ALWAYS_INLINE struct packed_step packed_step_of(struct history *history, int ahead) {
    int step = history->step + ahead;
    return (struct packed_step){history->pairs_at[step & (RING - 1)], history->now, step & 1};
}

/* It can run for the next step as soon as this plane and those before it are recorded. */
ALWAYS_INLINE void packed_gather(const struct packed_model *packed, const struct model *model, int p,
                                 struct packed_step step, struct packed_basis basis[PACKS]) {
    const int32_t *const *pairs = step.pairs;
    size_t parity = step.parity, k = (size_t)model->pairs - 1;
    vi32 local_scales[GROUPS], sums[GROUPS];
    EACH_GROUP (g) {
        local_scales[g] = splat_i32(MIN_LOCAL_SCALE);
        UNROLLED_FOR (int i = 0; i < LAPLACE_SCALE_PAIRS; i++)
            local_scales[g] +=
                madd_i16(load_i16(pairs[i] + cell_offset(p, RESIDUALS, g)), splat_pair(LAPLACE_SCALE_WEIGHTS[i]));
        sums[g] = splat_i32(1 << (WEIGHT_BITS - FRACTION_BITS - 1));
    }
    do {
        UNROLLED_FOR (int source = 0; source <= p; source++) {
            vi16 weights = (vi16)splat_alternating(model->planes[p].by_step_parity[parity].spatial[source][k]);
            EACH_GROUP (g)
                sums[g] += madd_i16(load_i16(pairs[k] + cell_offset(source, SAMPLES, g)), weights);
        }
    } while (k--);
    EACH_PACK (h) {
        _Static_assert(MIN_LOCAL_SCALE == 1 << 8, "a flat local scale is below 9/8 of this");
        vi16 log_local_scale = packed_log16(local_scales + 2 * h),
             is_flat = log_local_scale < LOG_BIAS + 8 * OCTAVE + 2;
        basis[h] = (struct packed_basis){
            {sums[2 * h], sums[2 * h + 1]},
            {local_scales[2 * h], local_scales[2 * h + 1]},
            log_local_scale + MEAN_NORMALISED_RESIDUAL,
            log_local_scale + packed->planes[p].scale_bias[parity] - (is_flat & OCTAVE),
        };
    }
}

/* `residual_sum` is that of the earlier planes' normalised residuals. */
ALWAYS_INLINE struct packed_estimate packed_predict(const struct packed_model *packed, const struct model *model, int p,
                                                    int h, struct packed_step step, const struct packed_basis *basis,
                                                    vi16 residual_sum) {
    const struct packed_plane *plane = &packed->planes[p];
    vi32 sums[2] = {basis->spatial_sum[0], basis->spatial_sum[1]};
    UNROLLED_FOR (int source = 0; source < p; source++) {
        vi16 weights = (vi16)splat_alternating(model->planes[p].by_step_parity[step.parity].cross[source]);
        UNROLLED_FOR (int half = 0; half < 2; half++)
            sums[half] += madd_i16(load_i16(step.now + cell_offset(source, SAMPLES, 2 * h + half)), weights);
    }
    vi16 prediction = pack_i32(sums[0] >> (WEIGHT_BITS - FRACTION_BITS), sums[1] >> (WEIGHT_BITS - FRACTION_BITS));
    vi16 centre = min_i16(max_i16(prediction, plane->min_prediction), plane->max_prediction) + plane->centre_offset;
    return packed_estimate_of(centre, basis->scale + (3 * residual_sum >> 3));
}

/* Records the values, and returns their normalised residuals. After the last pack, call carry_last_lanes. */
ALWAYS_INLINE vi16 packed_update(struct packed_model *packed, int32_t *now, int p, int h,
                                 const struct packed_basis *basis, const struct packed_estimate *e, vi16 values) {
    struct packed_plane *plane = &packed->planes[p];
    vi16 tracks[TRACKS_PER_PLANE] = {values - plane->middle,
                                     abs_i16(values * VALUE_UNIT - (e->centre - VALUE_UNIT / 2))};
    vi32 cells[TRACKS_PER_PLANE][2], widened[2];
    UNROLLED_FOR (int track = 0; track < TRACKS_PER_PLANE; track++) {
        UNROLLED_FOR (int half = 0; half < 2; half++)
            store_i32(now + cell_offset(p, track, 2 * h + half),
                      cells[track][half] = zip_i16(tracks[track], plane->west[track][h], half));
        plane->west[track][h] = tracks[track];
    }
    UNROLLED_FOR (int half = 0; half < 2; half++)
        widened[half] =
            basis->local_scale[half] + madd_i16((vi16)cells[RESIDUALS][half], (vi16)splat_i32(1 << LOCAL_SCALE_BITS));
    return packed_log16(widened) - basis->expected_log;
}

/* The slots beyond a point that is `distance` from the centre, or 0 where `is_cut`. The distance is below
 * 2^16 - TAIL_START. */
ALWAYS_INLINE vi16 packed_tail(vu16 distance, vi16 is_cut) {
    vu16 descent = min_u16(min_u16(distance, splat_u16(15 * SEGMENT)), (distance + TAIL_START) >> 1);
    return (vi16)shifted_down((SLOTS - ((descent & (SEGMENT - 1)) << 4)) & (vu16)~is_cut, descent, SEGMENT_BITS);
}

struct packed_interval {
    vi16 start, frequency;
};

/* The point is known only modulo 2^16, so its side comes with it. */
ALWAYS_INLINE vi16 packed_cdf(vu16 point, vi16 is_low, vi16 is_cut) {
    vu16 distance = min_u16((point ^ (vu16)is_low) - (vu16)is_low, splat_u16(INT16_MAX));
    vi16 tail = packed_tail(distance, is_cut);
    return select_i16(is_low, tail, (vi16)(SLOTS - (vu16)max_i16(tail, splat_i16(ESCAPE_SLOTS))));
}

/* Both edges of the symbol must be within 2^16 points of the centre. */
ALWAYS_INLINE struct packed_interval packed_interval_of(vi16 max_value, const struct packed_estimate *e, vi16 symbol) {
    vi16 offset = symbol - e->value;
    vu16 edge = (vu16)offset * e->width - e->fraction;
    vi16 start = packed_cdf(edge, offset < 1, symbol == 0);
    return (struct packed_interval){start, packed_cdf(edge + e->width, offset < 0, symbol == max_value) - start};
}

/* The descent of laplace_symbol_at. */
ALWAYS_INLINE vi32 descent_at(vi32 slot) {
    return ((vi32)splat_f32(SLOTS / 2) - (vi32)to_f32(min_i32(slot + 1, SLOTS - slot))) >> FLOAT_SHIFT;
}

#else
#define HAS_PACKED_LANES 0
#endif
#endif
