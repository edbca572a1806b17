/* Decodes a step of three planes with the Laplace model in 16-bit lanes, for AVX2.
 *
 * The time of a plane is the latency from one rANS state to the next, and a CPU looks ahead by only a part of that
 * chain. So the work is software-pipelined: while a plane waits, the next is predicted and the one after is gathered,
 * across the end of the step too. */
#ifndef TRIAD_PREDICTIVE_DEC_PIPELINED_STEP_H
#define TRIAD_PREDICTIVE_DEC_PIPELINED_STEP_H

#include "predictive/common/packed_laplace.h"
#include "predictive/dec/rans_reader.h"

_Static_assert(PACKS == 1, "one vector holds every lane");

struct prepared_plane {
    struct packed_estimate estimate;
    vu16 reciprocal; /* 2^16 / width, rounded down */
};

struct packed_decoder {
    struct packed_model model;
    /* Between steps, these hold the next step's first plane and the basis of its second. */
    struct packed_basis bases[MAX_PLANES];
    struct prepared_plane first;
};

/* A symbol is found outwards from the centre, on the slot's side, where every distance is positive. It is some whole
 * steps from the centre's own value, and has a near edge and a far one. With no steps, the near edge is across the
 * centre. */
struct found_symbol {
    vi16 symbol, slot;
    vu16 near, far;                          /* the distances of its edges */
    vi16 is_high, is_own, is_first, is_last; /* the last two: whether it takes the tail beyond its near or far edge */
};

/* Returns 0 if the model does not suit. */
static inline int packed_decoder_init(struct packed_decoder *packed, const struct model *model) {
    return model->plane_count == MAX_PLANES && packed_model_init(&packed->model, model);
}

ALWAYS_INLINE vu16 reciprocal_of(vu16 width) {
    vi32 halves[2];
    UNROLLED_FOR (int half = 0; half < 2; half++)
        halves[half] = truncate_f32(65536.0f / to_f32(zip_i16((vi16)width, splat_i16(0), half)));
    return (vu16)pack_i32(halves[0], halves[1]);
}

ALWAYS_INLINE struct prepared_plane prepare_plane(const struct packed_decoder *packed, const struct model *model, int p,
                                                  struct packed_step step, vi16 residual_sum) {
    struct packed_estimate e = packed_predict(&packed->model, model, p, 0, step, &packed->bases[p], residual_sum);
    return (struct prepared_plane){e, reciprocal_of(e.width)};
}

static NOINLINE void fill_pipeline(struct packed_decoder *packed, struct model *model) {
    struct packed_step step = packed_step_of(&model->history, 0);
    packed_load_west(&packed->model, model);
    packed_gather(&packed->model, model, 0, step, &packed->bases[0]);
    packed_gather(&packed->model, model, 1, step, &packed->bases[1]);
    packed->first = prepare_plane(packed, model, 0, step, splat_i16(0));
}

ALWAYS_INLINE struct found_symbol find_packed_symbol(vi16 max_value, const struct prepared_plane *plane,
                                                     vi32 first_slots, vi32 second_slots) {
    const struct packed_estimate *e = &plane->estimate;
    vu16 width = e->width;
    vi16 descent = pack_i32(descent_at(first_slots), descent_at(second_slots));
    vi16 slot = pack_i32(first_slots, second_slots), is_high = slot > SLOTS / 2 - 1;
    vu16 across = (vu16)select_i16(is_high, (vi16)e->fraction, (vi16)(width - e->fraction));
    vu16 most_steps = (vu16)select_i16(is_high, max_value - e->value, e->value);
    vu16 last_edge = most_steps * width | (vu16)(mulhi_u16(most_steps, width) != 0);

    /* From the edge across the centre to the slot's point. */
    vu16 reach = (vu16)max_i16(descent, splat_i16(TAIL_START - 1)) + ((vu16)descent + (across - (TAIL_START - 1)));
    reach = min_u16(reach, last_edge);
    vu16 steps = mulhi_u16(reach, plane->reciprocal), covered = steps * width; /* right, or one step short */
    vu16 rest = min_u16(reach - covered, (reach - width) - covered);
    steps += 1 + (vu16)(rest == reach - covered);

    vi16 is_own = min_u16(reach, width - 1) == reach;
    return (struct found_symbol){
        .symbol = e->value + (((vi16)steps ^ ~is_high) - ~is_high),
        .slot = slot,
        .near = (vu16)select_i16(is_own, (vi16)(reach + across), (vi16)(reach - across)) - rest,
        .far = (reach - across + width) - rest,
        .is_high = is_high,
        .is_own = is_own,
        .is_first = is_own & ((vi16)most_steps == max_value),
        .is_last = reach == last_edge,
    };
}

ALWAYS_INLINE void consume_packed(struct reader *reader, const struct found_symbol *s) {
    vi16 near = max_i16(packed_tail(s->near, s->is_first), (s->is_high ^ s->is_own) & ESCAPE_SLOTS);
    vi16 far = max_i16(packed_tail(s->far, s->is_last), s->is_high & ESCAPE_SLOTS);
    /* The sum of these is the slots beyond the near edge, on the symbol's side. */
    vu16 beyond_near = (vu16)(near ^ s->is_own), flip = (vu16)s->is_own & (SLOTS + 1);
    vi16 frequency = (vi16)(beyond_near + (flip - (vu16)far));
    vi16 into_interval = select_i16(s->is_high, (vi16)(beyond_near + ((vu16)s->slot + flip - SLOTS)), s->slot - far);
    UNROLLED_FOR (int half = 0; half < 2; half++) {
        vu32 scaled = (reader->states[half] >> SLOT_BITS) * (vu32)zip_i16(frequency, splat_i16(0), half);
        renormalise(reader, half, scaled + (vu32)zip_i16(into_interval, splat_i16(0), half));
    }
}

/* Returns 0, and leaves the reader as it was, if a lane has an escape. */
ALWAYS_INLINE int decode_packed_step(struct packed_decoder *packed, struct model *model, struct reader *from,
                                     uint16_t decoded[][LANES]) {
    struct history *history = &model->history;
    /* The end of a step in the first row changes the rows above it, from which the pipeline has gathered. */
    if (UNLIKELY(packed->model.step != history->step || history->step <= LEFT_PAD + history->width + RIGHT_PAD))
        fill_pipeline(packed, model);
    const struct packed_step step = packed_step_of(history, 0), next_step = packed_step_of(history, 1);
    struct reader reader = *from;
    vi16 highest = {0}, residual_sum = {0};
    struct prepared_plane plane = packed->first;
    UNROLLED_FOR (int p = 0; p < MAX_PLANES; p++) {
        /* The order of these stages matters: others were up to 18% slower on a Zen 3. */
        int next = (p + 1) % MAX_PLANES, after = (p + 2) % MAX_PLANES;
        struct found_symbol found =
            find_packed_symbol(packed->model.planes[p].max_value, &plane, slot_of(&reader, 0), slot_of(&reader, 1));
        highest = max_i16(highest, found.slot);
        packed_gather(&packed->model, model, after, after < p ? next_step : step, &packed->bases[after]);
        residual_sum += packed_update(&packed->model, step.now, p, 0, &packed->bases[p], &plane.estimate, found.symbol);
        store_i16(decoded[p], swap_packed_order(found.symbol));
        carry_last_lanes(history, p);
        consume_packed(&reader, &found);
        plane = prepare_plane(packed, model, next, step, next ? residual_sum : splat_i16(0));
    }
    if (UNLIKELY(mask_bits((vi32)(highest >= SHAPED_SLOTS) != 0)))
        return 0;
    packed->first = plane;
    packed->model.step = history->step + 1;
    *from = reader;
    return 1;
}

#endif
