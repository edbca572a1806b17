/* Records a step's intervals with the Laplace model in 16-bit lanes. */
#ifndef TRIAD_PREDICTIVE_ENC_PACKED_STEP_H
#define TRIAD_PREDICTIVE_ENC_PACKED_STEP_H

#include "predictive/common/packed_laplace.h"
#include "predictive/enc/rans_writer.h"

#if HAS_PACKED_LANES
/* Returns 0, and records nothing, if a lane may need an escape. */
ALWAYS_INLINE int record_packed_step(struct packed_model *packed, struct model *model, uint16_t given[][LANES],
                                     struct pending *pending) {
    vi16 in_doubt = {0}, residual_sums[PACKS] = {{0}};
    struct packed_step step = packed_step_of(&model->history, 0);
    pending_row *rows = pending->rows + pending->count;
    if (UNLIKELY(packed->step != model->history.step))
        packed_load_west(packed, model);
    UNROLLED_FOR (int p = 0; p < MAX_PLANES; p++) {
        if (p && p == model->plane_count)
            break;
        struct packed_basis basis[PACKS];
        packed_gather(packed, model, p, step, basis);
        EACH_PACK (h) {
            vi16 symbol = swap_packed_order(load_i16(given[p] + 2 * h * SIMD_LANES));
            struct packed_estimate e = packed_predict(packed, model, p, h, step, &basis[h], residual_sums[h]);
            residual_sums[h] += packed_update(packed, step.now, p, h, &basis[h], &e, symbol);
            struct packed_interval interval = packed_interval_of(packed->planes[p].max_value, &e, symbol);
            vu16 is_far = mulhi_u16((vu16)abs_i16(symbol - e.value) << 1, e.width);
            in_doubt |= (vi16)is_far | (interval.frequency == 0);
            UNROLLED_FOR (int half = 0; half < 2; half++)
                store_i32(rows[p] + (2 * h + half) * SIMD_LANES, zip_i16(interval.start, interval.frequency, half));
        }
        carry_last_lanes(&model->history, p);
        pending->is_bypass[pending->count + (size_t)p] = 0;
    }
    if (UNLIKELY(mask_bits((vi32)in_doubt != 0)))
        return 0;
    pending->count += (size_t)model->plane_count;
    packed->step = model->history.step + 1;
    return 1;
}
#else
struct packed_model {
    char unused;
};
#define packed_model_init(packed, model) ((void)(packed), 0)
#define record_packed_step(packed, model, given, pending) 0
#endif

#endif
