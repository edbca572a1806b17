/* SIMD targets: all */
#include "predictive/common/distribution.h"
#include "predictive/common/rans.h"
#include "predictive/dec/decoder.h"

/* The most bytes that one step can read, or load without using. */
enum { STEP_BYTES = (2 * MAX_PLANES + 1) * LANES * 2 };

struct reader {
    vu32 states[GROUPS];
    const uint8_t *next, *end;
};

ALWAYS_INLINE void renormalise(struct reader *reader, int g, vu32 state) {
    vi32 below_zero_if_low = (vi32)(state >> WORD_BITS) - 1;
    unsigned bits = mask_bits(below_zero_if_low);
    vi32 raised = if_negative(below_zero_if_low, (vi32)(state << WORD_BITS), (vi32)state);
    reader->states[g] = (vu32)(raised | expand_u16(reader->next, bits));
    reader->next += 2 * __builtin_popcount(bits);
}

ALWAYS_INLINE vi32 slot_of(const struct reader *reader, int g) { return (vi32)reader->states[g] & (SLOTS - 1); }

ALWAYS_INLINE void consume(struct reader *reader, int g, struct interval interval) {
    vu32 into_interval = (vu32)(slot_of(reader, g) - interval.start);
    renormalise(reader, g, (reader->states[g] >> SLOT_BITS) * (vu32)interval.frequency + into_interval);
}

/* Each stage is one long chain of latencies. Doing it for all groups before the next lets their chains overlap. */
ALWAYS_INLINE void find_symbols(const struct reader *reader, const struct estimate estimates[GROUPS], int max_value,
                                int has_network, struct distribution d[GROUPS], vi32 symbols[GROUPS],
                                struct interval intervals[GROUPS]) {
    EACH_GROUP (g)
        d[g] = distribution_of(estimates[g], max_value, has_network);
    EACH_GROUP (g)
        symbols[g] = symbol_at(&d[g], slot_of(reader, g));
    EACH_GROUP (g)
        intervals[g] = interval_of(&d[g], symbols[g]);
}

ALWAYS_INLINE int has_escape(const struct reader *reader) {
    vi32 highest = slot_of(reader, 0);
    EACH_GROUP (g)
        highest = max_i32(highest, slot_of(reader, g));
    return mask_bits(SHAPED_SLOTS - 1 - highest) != 0;
}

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
    int max_value = model->planes[p].max_value;
    struct distribution d[GROUPS];
    struct interval intervals[GROUPS];
    vi32 sample_values[GROUPS], escapes[GROUPS];
    find_symbols(reader, estimates, max_value, has_network, d, sample_values, intervals);
    EACH_GROUP (g) {
        escapes[g] = slot_of(reader, g) >= SHAPED_SLOTS;
        consume(reader, g, final_interval(intervals[g], escapes[g], model->history.inside[g]));
    }
    EACH_GROUP (g) {
        vi32 bits = bypass_bit_count(max_value, escapes[g], d[g].bypass_bits, model->history.inside[g]);
        vi32 bypass = (vi32)reader->states[g] & ((1 << bits) - 1);
        renormalise(reader, g, reader->states[g] >> (vu32)bits);
        sample_values[g] = min_i32((sample_values[g] & ~escapes[g]) << bits | bypass, splat_i32(max_value));
    }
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

ALWAYS_INLINE int decode_steps(struct model *model, const struct params *params, int has_network, const uint8_t *stream,
                               size_t size) {
    uint32_t states[LANES];
    size_t state_bytes = (size_t)wavefront_lanes(&params->image) * sizeof *states;
    if (size < state_bytes)
        return 0;
    for (size_t lane = 0; lane < LANES; lane++)
        states[lane] = MIN_STATE;
    memcpy(states, stream, state_bytes);
    for (size_t lane = 0; lane < LANES; lane++)
        if (states[lane] < MIN_STATE)
            return 0;
    struct reader reader = {.next = stream + state_bytes, .end = stream + size};
    EACH_GROUP (g)
        reader.states[g] = load_u32(states + g * SIMD_LANES);

    uint8_t tail[2 * STEP_BYTES] = {0}; /* the stream's end, with room to read past it */
    value_batch batch = {{{0}}};
    for (int step = 0, steps = wavefront_steps(&params->image), in_tail = 0; step < steps; step++) {
        ptrdiff_t left = reader.end - reader.next;
        if (left < 0)
            return 0;
        if (left < STEP_BYTES && !in_tail) {
            reader.next = memcpy(tail, reader.next, (size_t)left);
            reader.end = tail + left;
            in_tail = 1;
        }
        model_begin_step(model, has_network);
        if (UNLIKELY(!has_network && model->history.has_padding)) {
            decode_padded_step(model, &reader, batch[step % BATCH]);
        } else {
            EACH_PLANE(model, has_network, p, decode_plane(model, p, has_network, &reader, batch[step % BATCH][p]));
        }
        model_end_step(model);
        if (step % BATCH == BATCH - 1 || step == steps - 1)
            predictive_store_batch(params, step - step % BATCH, batch);
    }
    unsigned unfinished = 0;
    EACH_GROUP (g)
        unfinished |= mask_bits((vi32)reader.states[g] != MIN_STATE);
    return !unfinished && reader.next == reader.end;
}

static triad_status decode(const struct params *params, const uint8_t *stream, size_t size) {
    struct model *model = model_new(params);
    if (!model)
        return TRIAD_NO_MEMORY;
    int is_whole = params->model == MODEL_LAPLACE ? decode_steps(model, params, 0, stream, size)
                                                  : decode_steps(model, params, 1, stream, size);
    model_free(model, params);
    return is_whole ? TRIAD_OK : TRIAD_BAD_LENGTH;
}

const struct stream_decoder SIMD_NAME(predictive_decoder) = {decode};
