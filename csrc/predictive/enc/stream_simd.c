/* rANS codes backwards, so the model's pass only notes what is to be coded, and a second pass codes it. */
/* SIMD targets: all */
#include <stdlib.h>

#include "predictive/common/distribution.h"
#include "predictive/common/rans.h"
#include "predictive/enc/encoder.h"

/* For each lane, an interval as start | count << 16, or plain bits as value | number of bits << 16. */
typedef uint32_t note[LANES];

struct notes {
    note *notes;
    uint8_t *is_plain;
    size_t count;
};

/* A symbol this far from the centre has no slots either, and the distance to it fits 16 bits. */
ALWAYS_INLINE vi32 within_reach(const struct distribution *d, vi32 symbol) {
    vi32 centre = d->guess.centre >> FRACTION_BITS;
    return centre + clamp_i32(symbol - centre, -INT16_MAX, INT16_MAX);
}

ALWAYS_INLINE void note_plane(struct model *model, int p, int has_network, const uint16_t *given, struct notes *notes) {
    int top = model->planes[p].top;
    struct guess guesses[GROUPS];
    vi32 levels[GROUPS], bits[GROUPS];
    unsigned has_plain = 0;
    uint32_t *noted = notes->notes[notes->count];
    model_predict(model, p, has_network, guesses);
    EACH_GROUP (g) {
        struct distribution d = distribution_of(guesses[g], top, has_network);
        vi32 symbol = levels[g] = widen_u16(given + g * SIMD_LANES);
        if (UNLIKELY(top > UINT8_MAX))
            symbol = within_reach(&d, symbol >> d.low_bits);
        struct interval interval = interval_of(&d, symbol);
        vi32 escapes = interval.count == 0;
        bits[g] = splat_i32(0);
        if (UNLIKELY(mask_bits(escapes) || model->history.has_padding || top > UINT8_MAX)) {
            interval = final_interval(interval, escapes, model->history.inside[g]);
            bits[g] = plain_bits(top, escapes, d.low_bits, model->history.inside[g]);
            has_plain |= mask_bits(bits[g] > 0);
        }
        store_u32(noted + g * SIMD_LANES, (vu32)interval.start | (vu32)interval.count << 16);
    }
    notes->is_plain[notes->count++] = 0;
    if (UNLIKELY(has_plain)) {
        EACH_GROUP (g)
            store_i32(noted + LANES + g * SIMD_LANES, (levels[g] & ((1 << bits[g]) - 1)) | bits[g] << 16);
        notes->is_plain[notes->count++] = 1;
    }
    model_update(model, p, has_network, levels);
}

ALWAYS_INLINE void take_notes(struct model *model, const struct plan *plan, int has_network, const uint16_t *levels,
                              struct notes *notes) {
    level_batch batch = {{{0}}};
    for (int step = 0, steps = sweep_steps(&plan->raster); step < steps; step++) {
        if (step % BATCH == 0)
            sweep_read(plan, levels, step, batch);
        model_begin_step(model, has_network);
        EACH_PLANE(model, has_network, p, note_plane(model, p, has_network, batch[step % BATCH][p], notes));
        model_end_step(model);
    }
}

ALWAYS_INLINE vu32 flush(vu32 state, vi32 is_full, uint16_t **words) {
    unsigned bits = mask_bits(is_full);
    compress_u16_before(*words, (vi32)state, bits);
    *words -= __builtin_popcount(bits);
    return (vu32)select_i32(is_full, (vi32)(state >> WORD_BITS), (vi32)state);
}

ALWAYS_INLINE vu32 put_interval(vu32 state, vu32 start, vu32 count, uint16_t **words) {
    /* The quotient is below 2^17, so this reciprocal, a shade too small, gives it or one less. */
    vf32 reciprocal = (2 - 0x1p-19f) / to_f32((vi32)count);
    state = flush(state, (vi32)(state >> (32 - SLOT_BITS)) >= (vi32)count, words);
    vu32 quotient = (vu32)truncate_f32((to_f32((vi32)(state >> 1)) + 0.5f) * reciprocal);
    vu32 rest = state - quotient * count;
    vu32 is_short = (vu32)((vi32)rest >= (vi32)count);
    return (quotient << SLOT_BITS) + start + rest + (is_short & (SLOTS - count));
}

ALWAYS_INLINE vu32 put_plain(vu32 state, vu32 value, vu32 bits, uint16_t **words) {
    return flush(state, (vi32)(state >> WORD_BITS >> (WORD_BITS - bits)) > 0, words) << bits | value;
}

/* Writes the stream so that it ends at `words`, and returns its start. */
static uint16_t *code_notes(const struct notes *notes, int lanes, uint16_t *words) {
    vu32 states[GROUPS];
    EACH_GROUP (g)
        states[g] = splat_u32(LEAST_STATE);
    for (size_t i = notes->count; i--;) {
        int is_plain = notes->is_plain[i];
        EACH_GROUP (counted) {
            int g = GROUPS - 1 - counted;
            vu32 noted = load_u32(notes->notes[i] + g * SIMD_LANES);
            states[g] = is_plain ? put_plain(states[g], noted & 0xffff, noted >> 16, &words)
                                 : put_interval(states[g], noted & 0xffff, noted >> 16, &words);
        }
    }
    uint32_t last[LANES];
    EACH_GROUP (g)
        store_u32(last + g * SIMD_LANES, states[g]);
    return memcpy(words - 2 * lanes, last, (size_t)lanes * sizeof *last);
}

static triad_status encode(const struct plan *plan, const uint16_t *levels, size_t reserved, uint8_t **buffer,
                           size_t *size) {
    size_t most = 2 * (size_t)sweep_steps(&plan->raster) * (size_t)plan->plane_count;
    /* A note gives at most half its size in words, so the words can overwrite the notes that are done with. */
    enum { SPARE_NOTES = 2 };
    struct model *model = model_new(plan);
    note *memory = malloc((most + SPARE_NOTES) * sizeof(note) + most);
    *buffer = NULL;
    if (model && memory) {
        struct notes notes = {memory, (uint8_t *)(memory + most + SPARE_NOTES), 0};
        if (plan->model == MODEL_PLAIN)
            take_notes(model, plan, 0, levels, &notes);
        else
            take_notes(model, plan, 1, levels, &notes);
        uint16_t *end = (uint16_t *)(memory + notes.count + SPARE_NOTES);
        uint16_t *start = code_notes(&notes, sweep_lanes(&plan->raster), end);
        *size = (size_t)(end - start) * sizeof *start;
        if ((*buffer = malloc(reserved + *size)))
            memcpy(*buffer + reserved, start, *size);
    }
    model_free(model);
    free(memory);
    return *buffer ? TRIAD_OK : TRIAD_NO_MEMORY;
}

const struct stream_encoder SIMD_NAME(predictive_encoder) = {encode};
