/* Decodes a step with the Laplace model in 16-bit lanes. With 128 bits, the time is that of the operations, so this
 * takes as few as it can. AVX2 waits on their latency instead, and has a step of its own. */
#ifndef TRIAD_PREDICTIVE_DEC_PACKED_STEP_H
#define TRIAD_PREDICTIVE_DEC_PACKED_STEP_H

#include "predictive/common/packed_laplace.h"
#include "predictive/dec/rans_reader.h"

/* Whether 8-bit steps without padding are packed for any number of planes. */
enum { PACKS_ANY_PLANES = HAS_PACKED_LANES && GROUPS > 2 };

#if defined(SIMD_TARGET_AVX2)
#include "predictive/dec/pipelined_step.h"
#elif HAS_PACKED_LANES
struct packed_decoder {
    struct packed_model model;
};

/* Returns 0 if the model does not suit. */
static inline int packed_decoder_init(struct packed_decoder *packed, const struct model *model) {
    return packed_model_init(&packed->model, model);
}

ALWAYS_INLINE vf32 unpacked_f32(vu16 v, int half) { return to_f32(zip_i16((vi16)v, splat_i16(0), half)); }

/* As laplace_symbol_at, but it counts values outwards from the centre, so that every distance is positive. */
ALWAYS_INLINE vi16 packed_symbol_at(vi16 max_value, const struct packed_estimate *e, vi32 first_slots,
                                    vi32 second_slots) {
    vi16 is_low = pack_i32(first_slots, second_slots) < SLOTS / 2;
    vi16 descent = pack_i32(descent_at(first_slots), descent_at(second_slots));
    vu16 reach = (vu16)select_i16(is_low, (vi16)(e->width - e->fraction), (vi16)e->fraction) + (vu16)descent +
                 (vu16)max_i16(descent + (1 - TAIL_START), splat_i16(0));
    vi32 steps[2];
    UNROLLED_FOR (int half = 0; half < 2; half++)
        steps[half] = truncate_f32(unpacked_f32(reach, half) / unpacked_f32(e->width, half));
    vi16 symbol = (e->value - is_low) + (pack_i32(steps[0], steps[1]) ^ is_low);
    return min_i16(max_i16(symbol, splat_i16(0)), max_value);
}

/* Returns 0, and leaves the reader as it was, if a lane has an escape. */
ALWAYS_INLINE int decode_packed_step(struct packed_decoder *decoder, struct model *model, struct reader *from,
                                     uint16_t decoded[][LANES]) {
    struct packed_model *packed = &decoder->model;
    if (UNLIKELY(packed->step != model->history.step))
        packed_load_west(packed, model);
    const struct packed_step step = packed_step_of(&model->history, 0);
    struct reader reader = *from;
    vi16 highest = {0}, residual_sums[PACKS] = {{0}};
    UNROLLED_FOR (int p = 0; p < MAX_PLANES; p++) {
        if (p && p == model->plane_count)
            break;
        struct packed_basis basis[PACKS];
        struct packed_estimate estimates[PACKS];
        vi16 symbols[PACKS], max_value = packed->planes[p].max_value;
        packed_gather(packed, model, p, step, basis);
        EACH_PACK (h)
            estimates[h] = packed_predict(packed, model, p, h, step, &basis[h], residual_sums[h]);
        EACH_PACK (h)
            symbols[h] =
                packed_symbol_at(max_value, &estimates[h], slot_of(&reader, 2 * h), slot_of(&reader, 2 * h + 1));
        EACH_PACK (h) {
            residual_sums[h] += packed_update(packed, step.now, p, h, &basis[h], &estimates[h], symbols[h]);
            store_i16(decoded[p] + 2 * h * SIMD_LANES, swap_packed_order(symbols[h]));
        }
        carry_last_lanes(&model->history, p);
        EACH_PACK (h) {
            struct packed_interval interval = packed_interval_of(max_value, &estimates[h], symbols[h]);
            highest = max_i16(highest, pack_i32(slot_of(&reader, 2 * h), slot_of(&reader, 2 * h + 1)));
            UNROLLED_FOR (int half = 0; half < 2; half++)
                consume(&reader, 2 * h + half,
                        (struct interval){zip_i16(interval.start, splat_i16(0), half),
                                          zip_i16(interval.frequency, splat_i16(0), half)});
        }
    }
    if (UNLIKELY(mask_bits((vi32)(highest >= SHAPED_SLOTS) != 0)))
        return 0;
    packed->step = model->history.step + 1;
    *from = reader;
    return 1;
}
#else
struct packed_decoder {
    char unused;
};
#define packed_decoder_init(packed, model) ((void)(packed), 0)
#define decode_packed_step(packed, model, from, decoded) 0
#endif

#endif
