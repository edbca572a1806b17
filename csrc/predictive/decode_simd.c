#include "predictive/distribution.h"
#include "predictive/stream.h"

/* The most that one step can read, or load without using. */
enum { STEP_BYTES = (2 * MAX_PLANES + 1) * LANES * 2 };

struct reader {
    vu32 states[GROUPS];
    const uint8_t *next, *end;
};

SIMD_INLINE void refill(struct reader *reader, int g, vu32 state) {
    vi32 is_low = (vi32)(state >> WORD_BITS) == 0;
    unsigned bits = mask_bits(is_low);
    reader->states[g] =
        (vu32)(select_i32(is_low, (vi32)(state << WORD_BITS), (vi32)state) | expand_u16(reader->next, bits));
    reader->next += 2 * __builtin_popcount(bits);
}

SIMD_INLINE void decode_plane(struct model *model, int p, struct reader *reader, uint16_t *decoded) {
    int top = model->planes[p].top;
    struct guess guess;
    vi32 levels[GROUPS], plain_bits[GROUPS], escapes[GROUPS];
    unsigned has_plain = 0;
    model_predict(model, p, &guess);
    EACH_GROUP (g) {
        vi32 inside = model->history.inside[g], slot = (vi32)reader->states[g] & (SLOTS - 1);
        struct distribution d = distribution_of(&guess, g, top);
        levels[g] = symbol_at(&d, slot);
        escapes[g] = slot >= SHAPED_SLOTS;
        struct interval interval = final_interval(interval_of(&d, levels[g]), escapes[g], inside);
        refill(reader, g, (reader->states[g] >> SLOT_BITS) * (vu32)interval.count + (vu32)(slot - interval.start));
        plain_bits[g] = select_i32(escapes[g], splat_i32(bit_length((uint32_t)top)), d.low_bits) & inside;
        has_plain |= mask_bits(plain_bits[g] > 0);
    }
    if (has_plain)
        EACH_GROUP (g) {
            vi32 plain = (vi32)reader->states[g] & ((1 << plain_bits[g]) - 1);
            refill(reader, g, reader->states[g] >> (vu32)plain_bits[g]);
            levels[g] = min_i32((levels[g] & ~escapes[g]) << plain_bits[g] | plain, splat_i32(top));
        }
    EACH_GROUP (g)
        narrow_u16(decoded + g * SIMD_LANES, levels[g]);
    model_update(model, p, levels);
}

static int decode_steps(struct model *model, const struct plan *plan, const uint8_t *stream, size_t size) {
    uint32_t states[LANES];
    size_t state_bytes = (size_t)sweep_lanes(&plan->raster) * sizeof *states;
    if (size < state_bytes)
        return 0;
    for (size_t lane = 0; lane < LANES; lane++)
        states[lane] = LEAST_STATE;
    memcpy(states, stream, state_bytes);
    for (size_t lane = 0; lane < LANES; lane++)
        if (states[lane] < LEAST_STATE)
            return 0;
    struct reader reader = {.next = stream + state_bytes, .end = stream + size};
    EACH_GROUP (g)
        reader.states[g] = load_u32(states + g * SIMD_LANES);

    uint8_t tail[2 * STEP_BYTES] = {0}; /* the stream's end, with room to read past it */
    level_batch batch;
    for (int step = 0, steps = sweep_steps(&plan->raster), in_tail = 0; step < steps; step++) {
        ptrdiff_t left = reader.end - reader.next;
        if (left < 0)
            return 0;
        if (left < STEP_BYTES && !in_tail) {
            reader.next = memcpy(tail, reader.next, (size_t)left);
            reader.end = tail + left;
            in_tail = 1;
        }
        model_begin_step(model);
#pragma GCC unroll 1
        for (int p = 0; p < MAX_PLANES; p++)
            if (p < model->plane_count)
                decode_plane(model, p, &reader, batch[step % BATCH][p]);
        model_end_step(model);
        if (step % BATCH == BATCH - 1 || step == steps - 1)
            sweep_write(plan, step - step % BATCH, batch);
    }
    unsigned unfinished = 0;
    EACH_GROUP (g)
        unfinished |= mask_bits((vi32)reader.states[g] != LEAST_STATE);
    return !unfinished && reader.next == reader.end;
}

static int decode(const struct plan *plan, const uint8_t *stream, size_t size) {
    struct model *model = model_new(plan);
    if (!model)
        return PREDICTIVE_NO_MEMORY;
    int is_whole = decode_steps(model, plan, stream, size);
    model_free(model);
    return is_whole ? PREDICTIVE_OK : PREDICTIVE_BAD_STREAM;
}

const struct stream_decoder SIMD_NAME(predictive_decoder) = {decode};
