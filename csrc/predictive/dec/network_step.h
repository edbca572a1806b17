/* Decodes a step of three 8-bit planes with the small network, in 16-bit lanes: the default for photographs. */
#ifndef TRIAD_PREDICTIVE_DEC_NETWORK_STEP_H
#define TRIAD_PREDICTIVE_DEC_NETWORK_STEP_H

#include "predictive/common/packed_laplace.h"
#include "predictive/dec/rans_reader.h"

/* One copy of read_values serves the general code and the packed one. */
static NOINLINE void read_network_values(struct reader *reader, const struct estimate estimates[GROUPS], int max_value,
                                         const vi32 coded[GROUPS], vi32 sample_values[GROUPS]) {
    read_values(reader, estimates, max_value, 1, coded, sample_values);
}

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

ALWAYS_INLINE void prepare_next_trunk(struct network_decoder *d, const struct history *history, int p) {
    EACH_PACK (h)
        fill_packed_trunk_inputs(&d->planes[p].packs[h], &d->work[h], p, h,
                                 history->pairs_at[(history->step + 1) & (RING - 1)],
                                 d->network.trunk_inputs + first_trunk_pair(p));
}

ALWAYS_INLINE void prepare_head(struct network_decoder *d, const struct model *model, int p) {
    EACH_PACK (h) {
        predict_pack(&d->planes[p], &d->work[h], p, h, model);
        fill_packed_head_inputs(&d->planes[p], &d->work[h], p, h, model->history.step & 1,
                                d->network.head_inputs + TRUNK_OUTPUT_PAIRS);
    }
}

/* The first step has no pixel in any lane, so any inputs will do for it. */
static NOINLINE void network_decoder_init(struct network_decoder *d, const struct model *model) {
    memset(d, 0, offsetof(struct network_decoder, network.trunk));
    small_network_init(&d->network, &model->network);
    for (int p = 0; p < MAX_PLANES; p++)
        network_plane_init(&d->planes[p], &model->planes[p]);
}

/* The general code reads the values, and moves the states on. */
ALWAYS_INLINE void read_with_escapes(struct reader *reader, const struct packed_shape shapes[PACKS],
                                     const struct model *model, int p, vi16 symbols[PACKS]) {
    struct estimate estimates[GROUPS];
    vi32 values[GROUPS];
    EACH_GROUP (g) {
        const struct packed_shape *s = &shapes[g / 2];
        estimates[g] = (struct estimate){zip_i16(s->centre, s->centre, g % 2) >> 16,
                                         zip_i16(s->log_scale, s->log_scale, g % 2) >> 16, unpacked(s->shape, g % 2)};
    }
    read_network_values(reader, estimates, model->planes[p].max_value, model->history.inside, values);
    EACH_PACK (h)
        symbols[h] = pack_i32(values[2 * h], values[2 * h + 1]);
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

/* From a head's hidden layer to the symbols, unless a lane has an escape. The shape comes first, as the look-up of the
 * slot waits for it. */
ALWAYS_INLINE void find_packed_symbols(const struct network_decoder *d, int p, int parity, const struct reader *reader,
                                       struct packed_shape shapes[PACKS], vi16 symbols[PACKS]) {
    const struct network_plane *plane = &d->planes[p];
    vi32 sums[GROUPS];
    gather_indices slots[PACKS];
    sum_output(&d->network, p, SHAPE_OUTPUT, sums);
    EACH_PACK (h) {
        vi32 first = shape_of(sums[2 * h]), second = shape_of(sums[2 * h + 1]);
        set_wide_indices(&slots[h], first << SLOT_BITS | slot_of(reader, 2 * h),
                         second << SLOT_BITS | slot_of(reader, 2 * h + 1));
        shapes[h].shape = pack_i32(first, second);
    }
    sum_output(&d->network, p, SCALE_OUTPUT, sums);
    EACH_PACK (h)
        shapes[h].log_scale = log_scale_of(plane, h, parity, sums + 2 * h);
    sum_output(&d->network, p, CENTRE_OUTPUT, sums);
    EACH_PACK (h)
        shapes[h].centre = centre_of(plane, h, d->work[h].prediction, sums + 2 * h);
    EACH_PACK (h)
        symbols[h] =
            shaped_symbol_at(&shapes[h], plane->max_value, gather_packed(predictive_inverse_cdfs, &slots[h], 1));
}

/* From one head's hidden layer to the next one's. The way from a symbol to the next state is a long chain of latencies,
 * so its links stand between work that does not wait for them. Cutting the layers into parts, to fill every such gap,
 * is slower on a Zen 3. */
ALWAYS_INLINE void decode_network_plane(struct network_decoder *d, struct model *model, int p, struct reader *reader,
                                        uint16_t *decoded) {
    struct history *history = &model->history;
    int has_next = p < MAX_PLANES - 1;
    struct packed_shape shapes[PACKS];
    vi16 symbols[PACKS];
    find_packed_symbols(d, p, history->step & 1, reader, shapes, symbols);
    int escapes = has_escape(reader);
    if (UNLIKELY(escapes))
        read_with_escapes(reader, shapes, model, p, symbols);

    gather_indices edges[PACKS][2];
    EACH_PACK (h) {
        store_i16(decoded + h * PACK_LANES, swap_packed_order(symbols[h]));
        record_pack(&d->planes[p], &d->work[h], p, h, symbols[h], history, d->network.head_inputs + TRUNK_OUTPUT_PAIRS);
        set_indices(&edges[h][0], edge_index(&shapes[h], symbols[h]));
        set_indices(&edges[h][1], edge_index(&shapes[h], symbols[h] + 1));
    }
    carry_last_lanes(history, p);
    if (UNLIKELY(is_in_first_row(history)))
        repeat_first_row_of(history, p);
    if (has_next)
        prepare_head(d, model, p + 1);

    struct packed_interval intervals[PACKS];
    EACH_PACK (h)
        intervals[h] = shaped_interval(d->planes[p].max_value, symbols[h], edges[h]);
    prepare_next_trunk(d, history, p);
    if (!UNLIKELY(escapes))
        EACH_PACK (h)
            consume_pack(reader, history, h, intervals[h]);
    if (has_next)
        run_head(&d->network, p + 1);
}

/* It also ends the step. */
ALWAYS_INLINE void decode_network_step(struct network_decoder *d, struct model *model, struct reader *reader,
                                       uint16_t decoded[][LANES]) {
    sum_spatial_taps(model, MAX_PLANES);
    prepare_head(d, model, 0);
    run_trunk(&d->network);
    run_head(&d->network, 0);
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
