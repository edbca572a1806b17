/* SIMD targets: all */
#include "predictive/common/rgb8.h"
#include "predictive/dec/decoder.h"
#include "predictive/dec/network_step.h"
#include "predictive/dec/packed_step.h"
#include "predictive/dec/rans_reader.h"

ALWAYS_INLINE void store_values(uint16_t *decoded, const vi32 sample_values[GROUPS]) {
    EACH_GROUP (g)
        narrow_u16(decoded + g * SIMD_LANES, sample_values[g]);
}

/* For 8-bit values without escapes. */
ALWAYS_INLINE void decode_fast_path(struct model *model, int p, int has_network, int has_padding,
                                    const struct estimate estimates[GROUPS], struct reader *reader, uint16_t *decoded) {
    struct distribution d[GROUPS];
    struct interval intervals[GROUPS];
    vi32 sample_values[GROUPS];
    find_symbols(reader, estimates, model->planes[p].max_value, has_network, d, sample_values, intervals);
    model_update(model, p, has_network, sample_values); /* first: the next plane needs it sooner than the rANS states */
    EACH_GROUP (g)
        consume(reader, g,
                has_padding ? final_interval(intervals[g], splat_i32(0), model->history.inside[g]) : intervals[g]);
    store_values(decoded, sample_values);
}

/* Also handles escapes and high bit depths. */
ALWAYS_INLINE void decode_general(struct model *model, int p, int has_network, const struct estimate estimates[GROUPS],
                                  struct reader *reader, uint16_t *decoded) {
    vi32 sample_values[GROUPS];
    if (has_network)
        read_network_values(reader, estimates, model->planes[p].max_value, model->history.inside, sample_values);
    else
        read_values(reader, estimates, model->planes[p].max_value, 0, model->history.inside, sample_values);
    model_update(model, p, has_network, sample_values);
    store_values(decoded, sample_values);
}

/* Not inlined, or GCC merges the two paths and the fast one runs out of registers. */
static NOINLINE void decode_slow_path(struct model *model, int p, int has_network,
                                      const struct estimate estimates[GROUPS], struct reader *reader,
                                      uint16_t *decoded) {
    if (has_network)
        decode_general(model, p, 1, estimates, reader, decoded);
    else
        decode_general(model, p, 0, estimates, reader, decoded);
}

/* Every step of a narrow image has padding, and in a thumbnail at effort 1 this is most of the call. */
ALWAYS_INLINE void decode_padded_plane(struct model *model, int p, struct reader *reader, uint16_t *decoded) {
    struct estimate estimates[GROUPS];
    model_predict(model, p, 0, estimates);
    if (UNLIKELY(model->planes[p].max_value > UINT8_MAX || has_escape(reader)))
        decode_slow_path(model, p, 0, estimates, reader, decoded);
    else
        decode_fast_path(model, p, 0, 1, estimates, reader, decoded);
}

static NOINLINE void decode_padded_step(struct model *model, struct reader *reader, uint16_t decoded[][LANES]) {
    EACH_PLANE(model, 0, p, decode_padded_plane(model, p, reader, decoded[p]));
}

ALWAYS_INLINE void decode_plane(struct model *model, int p, int has_network, struct reader *reader, uint16_t *decoded) {
    struct estimate estimates[GROUPS];
    model_predict(model, p, has_network, estimates);
    if (UNLIKELY(model->planes[p].max_value > UINT8_MAX || model->history.has_padding || has_escape(reader)))
        decode_slow_path(model, p, has_network, estimates, reader, decoded);
    else
        decode_fast_path(model, p, has_network, 0, estimates, reader, decoded);
}

ALWAYS_INLINE void decode_step(struct model *model, int has_network, struct reader *reader, uint16_t decoded[][LANES]) {
    model_begin_planes(model, has_network);
    if (!has_network && (PACKS_ANY_PLANES || UNLIKELY(model->history.has_padding))) {
        decode_padded_step(model, reader, decoded);
    } else {
        EACH_PLANE(model, has_network, p, decode_plane(model, p, has_network, reader, decoded[p]));
    }
}

static NOINLINE void store_batch(const struct params *params, int step, value_batch batch) {
    if (is_dense_rgb8(params))
        store_dense_rgb8(params, step, batch);
    else
        predictive_store_batch(params, step, batch);
}

/* What decodes most of a stream's steps. */
enum step_decoder { LAPLACE_STEPS, NETWORK_STEPS, PACKED_NETWORK_STEPS };

ALWAYS_INLINE int decode_steps(struct model *model, const struct params *params, enum step_decoder kind,
                               const uint8_t *stream, size_t size) {
    struct reader reader;
    stream_tail tail = {0};
    if (!reader_init(&reader, wavefront_lanes(&params->image), stream, size))
        return 0;
    value_batch batch = {{{0}}};
    struct packed_decoder packed;
    int may_pack = kind == LAPLACE_STEPS && packed_decoder_init(&packed, model);
    struct network_decoder network;
    if (kind == PACKED_NETWORK_STEPS)
        network_decoder_init(&network, model);
    for (int step = 0, steps = wavefront_steps(&params->image); step < steps; step++) {
        if (!reader_begin_step(&reader, tail))
            return 0;
        history_begin_step(&model->history);
        if (kind == PACKED_NETWORK_STEPS) {
            decode_network_step(&network, model, &reader, batch[step % BATCH]);
        } else {
            if (!may_pack || model->history.has_padding ||
                !decode_packed_step(&packed, model, &reader, batch[step % BATCH]))
                decode_step(model, kind == NETWORK_STEPS, &reader, batch[step % BATCH]);
            model_end_step(model);
        }
        if (step % BATCH == BATCH - 1 || step == steps - 1)
            store_batch(params, step - step % BATCH, batch);
    }
    return reader_is_finished(&reader);
}

/* A function for each: a WebAssembly engine optimises a function as a whole, and a long one late and badly. */
#define STEPS_FUNCTION(name, kind)                                                                                     \
    static NOINLINE int name(struct model *model, const struct params *params, const uint8_t *stream, size_t size) {   \
        return decode_steps(model, params, kind, stream, size);                                                        \
    }
STEPS_FUNCTION(decode_laplace, LAPLACE_STEPS)
STEPS_FUNCTION(decode_network, NETWORK_STEPS)
STEPS_FUNCTION(decode_packed_network, PACKED_NETWORK_STEPS)

static triad_status decode(const struct params *params, const uint8_t *stream, size_t size) {
    struct model *model = model_new(params);
    if (!model)
        return TRIAD_NO_MEMORY;
    int is_whole = params->model == MODEL_LAPLACE ? decode_laplace(model, params, stream, size)
                   : suits_packed_network(params) ? decode_packed_network(model, params, stream, size)
                                                  : decode_network(model, params, stream, size);
    model_free(model, params);
    return is_whole ? TRIAD_OK : TRIAD_BAD_LENGTH;
}

const struct stream_decoder SIMD_NAME(predictive_decoder) = {decode};
