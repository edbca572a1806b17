/* The rANS decoders of all lanes. */
#ifndef TRIAD_PREDICTIVE_DEC_RANS_READER_H
#define TRIAD_PREDICTIVE_DEC_RANS_READER_H

#include "common/waivers.h"
#include "predictive/common/distribution.h"
#include "predictive/common/rans.h"

/* The most bytes that one step can read, or load without using. */
enum { STEP_BYTES = (2 * MAX_PLANES + 1) * LANES * 2 };

struct reader {
    vu32 states[GROUPS];
    const uint8_t *next, *end;
    int in_tail;
};

/* A copy of the stream's end, with room to read past it. */
typedef uint8_t stream_tail[2 * STEP_BYTES];

/* Returns 0 if the states are cut short or invalid. */
ALWAYS_INLINE int reader_init(struct reader *reader, int lanes, const uint8_t *stream, size_t size) {
    uint32_t states[LANES];
    size_t state_bytes = (size_t)lanes * sizeof *states;
    if (size < state_bytes)
        return 0;
    for (size_t lane = 0; lane < LANES; lane++)
        states[lane] = MIN_STATE;
    memcpy(states, stream, state_bytes);
    for (size_t lane = 0; lane < LANES; lane++)
        if (states[lane] < MIN_STATE)
            return 0;
    *reader = (struct reader){.next = stream + state_bytes, .end = stream + size};
    EACH_GROUP (g)
        reader->states[g] = load_u32(states + g * SIMD_LANES);
    return 1;
}

/* Returns 0 if the last step read past the end. `tail` must start as zeros. */
ALWAYS_INLINE int reader_begin_step(struct reader *reader, stream_tail tail) {
    ptrdiff_t left = reader->end - reader->next;
    if (left < 0)
        return 0;
    if (left < STEP_BYTES && !reader->in_tail) {
        reader->next = memcpy(tail, reader->next, (size_t)left);
        reader->end = tail + left;
        reader->in_tail = 1;
    }
    return 1;
}

ALWAYS_INLINE int reader_is_finished(const struct reader *reader) {
    unsigned unfinished = 0;
    EACH_GROUP (g)
        unfinished |= mask_bits((vi32)reader->states[g] != MIN_STATE);
    return ending_passes(!unfinished && reader->next == reader->end);
}

ALWAYS_INLINE void renormalise(struct reader *reader, int g, vu32 state) {
    vi32 below_zero_if_low = (vi32)(state >> WORD_BITS) - 1;
    unsigned bits = mask_bits(below_zero_if_low);
    vi32 raised = if_negative(below_zero_if_low, (vi32)(state << WORD_BITS), (vi32)state);
    reader->states[g] = (vu32)(raised | expand_u16(reader->next, bits));
    reader->next += 2 * (size_t)__builtin_popcountll(bits);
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

/* Decodes a sample value in each lane that is `coded`, with its escape or bypass bits. */
ALWAYS_INLINE void read_values(struct reader *reader, const struct estimate estimates[GROUPS], int max_value,
                               int has_network, const vi32 coded[GROUPS], vi32 sample_values[GROUPS]) {
    struct distribution d[GROUPS];
    struct interval intervals[GROUPS];
    vi32 escapes[GROUPS], has_bypass = splat_i32(0);
    find_symbols(reader, estimates, max_value, has_network, d, sample_values, intervals);
    EACH_GROUP (g) {
        escapes[g] = slot_of(reader, g) >= SHAPED_SLOTS;
        consume(reader, g, final_interval(intervals[g], escapes[g], coded[g]));
        has_bypass |= (escapes[g] | -d[g].bypass_bits) & coded[g];
    }
    if (!mask_bits(has_bypass))
        return;
    EACH_GROUP (g) {
        vi32 bits = bypass_bit_count(max_value, escapes[g], d[g].bypass_bits, coded[g]);
        vi32 bypass = (vi32)reader->states[g] & ((1 << bits) - 1);
        renormalise(reader, g, reader->states[g] >> (vu32)bits);
        sample_values[g] = min_i32((sample_values[g] & ~escapes[g]) << bits | bypass, splat_i32(max_value));
    }
}

#endif
