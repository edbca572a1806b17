/* Decodes a step of three 8-bit planes with the small network, in 16-bit lanes: the default for photographs. */
#ifndef TRIAD_PREDICTIVE_DEC_NETWORK_STEP_H
#define TRIAD_PREDICTIVE_DEC_NETWORK_STEP_H

#include "predictive/common/packed_laplace.h"
#include "predictive/dec/rans_reader.h"

#if HAS_PACKED_LANES
#include "predictive/dec/packed_network.h"

/* With 128 bits, three copies of a plane's code would outgrow the CPU's cache of decoded instructions. */
enum { PLANES_UNROLLED = PACKS == 1 ? MAX_PLANES : 1 };

/* Between steps, the next one's inputs to the trunk are ready. */
struct network_decoder {
    struct network_plane planes[MAX_PLANES];
    struct pack_work work[PACKS];
    struct small_network network;
};

ALWAYS_INLINE void prepare_trunk(struct network_decoder *d, const struct history *history, int step, int p) {
    EACH_PACK (h)
        fill_packed_trunk_inputs(&d->planes[p].packs[h], &d->work[h], p, h, history->pairs_at[step & (RING - 1)],
                                 d->network.trunk_inputs + first_trunk_pair(p));
}

ALWAYS_INLINE void prepare_head(struct network_decoder *d, const struct model *model, int p) {
    EACH_PACK (h) {
        predict_pack(&d->planes[p], &d->work[h], p, h, model);
        fill_packed_head_inputs(&d->planes[p], &d->work[h], p, h, model->history.step & 1,
                                d->network.head_inputs + TRUNK_OUTPUT_PAIRS);
    }
}

static NOINLINE void network_decoder_init(struct network_decoder *d, const struct model *model) {
    memset(d->planes, 0, sizeof d->planes);
    small_network_init(&d->network, &model->network);
#pragma GCC unroll 1
    for (int p = 0; p < MAX_PLANES; p++) {
        network_plane_init(&d->planes[p], &model->planes[p]);
        prepare_trunk(d, &model->history, 0, p);
    }
}

/* The general code reads the values. It also moves the states on. */
static NOINLINE void read_with_escapes(struct network_decoder *d, const struct model *model, int p,
                                       struct reader *reader) {
    struct estimate estimates[GROUPS];
    vi32 values[GROUPS];
    EACH_GROUP (g) {
        const struct pack_work *w = &d->work[g / 2];
        estimates[g] = (struct estimate){zip_i16(w->centre, w->centre, g % 2) >> 16,
                                         zip_i16(w->log_scale, w->log_scale, g % 2) >> 16, unpacked(w->shape, g % 2)};
    }
    read_values(reader, estimates, (uint8_t)model->planes[p].max_value, 1, model->history.inside, values);
    EACH_PACK (h)
        d->work[h].symbol = pack_i32(values[2 * h], values[2 * h + 1]);
}

/* Lanes outside the image take every slot, as in final_interval. */
ALWAYS_INLINE void consume_pack(struct reader *reader, const struct history *history, int h,
                                struct packed_interval interval) {
    if (UNLIKELY(history->has_padding)) {
        vi16 inside = pack_i32(history->inside[2 * h], history->inside[2 * h + 1]);
        interval.start &= inside;
        interval.frequency = select_i16(inside, interval.frequency, (vi16)splat_u16(SLOTS));
    }
    UNROLLED_FOR (int half = 0; half < 2; half++)
        consume(reader, 2 * h + half,
                (struct interval){unpacked(interval.start, half), unpacked(interval.frequency, half)});
}

static NOINLINE void repeat_first_row_of(struct history *history, int p) {
    repeat_first_row(history, p * TRACKS_PER_PLANE, TRACKS_PER_PLANE);
}

/* From the head's hidden layer to the next head's. The way to the symbol and that from it to the next state are long
 * chains of latencies, so each stands next to work that does not wait for it. Cutting the layers finer, to fill every
 * such gap, was slower on a Zen 3. */
ALWAYS_INLINE void decode_network_plane(struct network_decoder *d, struct model *model, int p, struct reader *reader,
                                        uint16_t *decoded) {
    struct history *history = &model->history;
    struct network_plane *plane = &d->planes[p];
    int is_last = p == MAX_PLANES - 1;
    vi32 sums[OUTPUTS][GROUPS];
    sum_output(&d->network, p, SHAPE_OUTPUT, sums[SHAPE_OUTPUT]);
    EACH_PACK (h)
        choose_shape(&d->work[h], sums[SHAPE_OUTPUT] + 2 * h,
                     (const vi32[2]){slot_of(reader, 2 * h), slot_of(reader, 2 * h + 1)});
    sum_output(&d->network, p, SCALE_OUTPUT, sums[SCALE_OUTPUT]);
    sum_output(&d->network, p, CENTRE_OUTPUT, sums[CENTRE_OUTPUT]);
    EACH_PACK (h) {
        choose_scale(plane, &d->work[h], h, history->step & 1, sums[SCALE_OUTPUT] + 2 * h);
        choose_centre(plane, &d->work[h], h, sums[CENTRE_OUTPUT] + 2 * h);
        look_up_slots(&d->work[h]);
    }
    EACH_PACK (h)
        find_shaped_symbol(plane, &d->work[h]);
    int escapes = has_escape(reader);
    if (UNLIKELY(escapes))
        read_with_escapes(d, model, p, reader);
    EACH_PACK (h) {
        store_i16(decoded + h * PACK_LANES, swap_packed_order(d->work[h].symbol));
        record_pack(plane, &d->work[h], p, h, history, d->network.head_inputs + TRUNK_OUTPUT_PAIRS);
        locate_edges(&d->work[h]);
    }
    carry_last_lanes(history, p);
    if (UNLIKELY(is_in_first_row(history)))
        repeat_first_row_of(history, p);
    if (!is_last)
        prepare_head(d, model, p + 1);
    EACH_PACK (h)
        look_up_edges(plane, &d->work[h]);
    if (!is_last)
        run_head(&d->network, p + 1, 0, HEAD_WIDTH / 2);
    if (!UNLIKELY(escapes))
        EACH_PACK (h)
            consume_pack(reader, history, h, d->work[h].interval);
    prepare_trunk(d, history, history->step + 1, p);
    if (!is_last)
        run_head(&d->network, p + 1, HEAD_WIDTH / 2, HEAD_WIDTH / 2);
}

/* It also ends the step. */
ALWAYS_INLINE void decode_network_step(struct network_decoder *d, struct model *model, struct reader *reader,
                                       uint16_t decoded[][LANES]) {
    sum_spatial_taps(model, MAX_PLANES);
    prepare_head(d, model, 0);
    run_trunk(&d->network);
    run_head(&d->network, 0, 0, HEAD_WIDTH);
#pragma GCC unroll PLANES_UNROLLED
    for (int p = 0; p < MAX_PLANES; p++)
        decode_network_plane(d, model, p, reader, decoded[p]);
    history_advance(&model->history);
}
#else
struct network_decoder {
    char unused;
};
#define suits_packed_network(params) 0
#define network_decoder_init(decoder, model) ((void)(decoder))
#define decode_network_step(decoder, model, reader, decoded) ((void)0)
#endif

#endif
