/* Single pixels: a guess from memory, then a few offered colours, then a new colour. */
#ifndef TRIAD_GRAPHICS_COMMON_PIXELS_H
#define TRIAD_GRAPHICS_COMMON_PIXELS_H

#include "graphics/common/colours.h"

#define MEMORY_BITS 14
#define LONG_MEMORY_BITS 16
#define FOLLOWER_BITS 13
#define OFFERS 6
#define LEAD_REACH 4

/* A pixel's mark is how it was coded, plus MARK_SURPRISE if a run could not have held it. */
enum { MARK_EXPECTED, MARK_OFFERED, MARK_NEAR, MARK_FAR, MARK_SURPRISE };

/* The colour that followed a neighbourhood, and its record. A trust of 0 is an empty entry. */
typedef struct {
    colour value;
    uint16_t check, trust;
} memory;

/* All five have margins at both ends. */
typedef struct {
    colour *row, *above, *two_above;
    uint8_t *marks, *marks_above;
} row_window;

typedef struct {
    int depth;
    bool tinted;
    mixer mix;
    memory *long_memories;
    memory memories[1 << MEMORY_BITS];
    colour followers[1 << FOLLOWER_BITS];
    bit_model guess[8 * 256 * 4];
    symbol_model choice[3 * 16 * 8], choice_marks[3 * 16 * 32];
    colour_models colours;
} pixel_models;

typedef struct {
    memory *entry;
    uint16_t check;
    int trust;
} recollection;

ALWAYS_INLINE recollection recall(memory *table, int bits, uint64_t hash) {
    memory *entry = &table[hash >> (64 - bits)];
    uint16_t check = (uint16_t)(hash >> 32);
    return (recollection){entry, check, entry->check == check ? entry->trust : 0};
}

/* Trust 1 to 4 counts hits without a miss; 5 has been replaced, 6 forgiven a miss, and 7 has recovered. */
ALWAYS_INLINE void remember(recollection r, colour value) {
    static const uint8_t next[2][8] = {{1, 5, 5, 6, 6, 5, 5, 6}, {1, 2, 3, 4, 4, 6, 7, 7}};
    uint16_t trust = next[r.entry->value == value][r.trust];
    *r.entry = (memory){trust == 6 ? r.entry->value : value, r.check, trust};
}

/* Whether the pixel is `guess`, which came from the long memory if that has any trust. */
ALWAYS_INLINE bool code_guess(stream *io, mixer *mix, pixel_models *m, const row_window *rows, int x,
                              const neighbours *at, colour guess, recollection recent, int long_trust, bool right) {
    int mark_w = rows->marks[x - 1] & 3, mark_n = rows->marks_above[x] & 3, mark_ne = rows->marks_above[x + 1] & 3;
    int shape = (guess == at->w) | (guess == at->n) << 1 | (guess == at->ne) << 2 | (at->w == at->nw) << 3 |
                (at->n == at->nw) << 4 | (at->n == at->nn) << 5 | (guess == at->ww) << 6 |
                (guess == rows->above[x + 2]) << 7;
    int usual = (recent.trust * 256 + shape) * 4 + (mark_w > 0) + 2 * (mark_n + mark_ne > 0);
    if (!mix)
        return code_bit(io, &m->guess[usual], right);
    const colour *two = rows->two_above + x, *one = rows->above + x, *own = rows->row + x;
    const colour farther[10] = {two[1], one[-2], two[-1], own[-3], two[2], two[-2], one[3], one[-3], own[-4], two[0]};
    for (int i = 0; i < 10; i++)
        shape |= (guess == farther[i]) << (8 + i);
    const uint32_t contexts[CONTEXTS] = {
        usual,
        (((long_trust * 8 + recent.trust) * 2 + (guess == recent.entry->value)) * 4 + mark_w) * 4 + mark_n,
        shape & 4095,
        shape,
        key_of(guess, recent.trust, 0),
        key_of(guess, at->w, 0),
        key_of(guess, at->n, 0),
        key_of(guess, key_of(at->w, at->n, at->nw), 0),
    };
    return code_mixed(io, mix, ASK_GUESS, contexts, 1, right);
}

/* The rest of a colour whose lead byte is known, and was `missed` above its guess. */
ALWAYS_INLINE colour code_other_bytes(stream *io, mixer *mix, pixel_models *m, const neighbours *at, int lead,
                                      int missed, colour value) {
    colour result = m->tinted ? code_tint(io, mix, &m->colours, at, lead, missed, value & 0xFFFFFF) : (colour)lead;
    for (int i = m->tinted ? 3 : 1; i < m->depth; i++)
        result |= (colour)code_plain_byte(io, mix, &m->colours, at, i, lead, missed, byte_of(value, i)) << 8 * i;
    return result;
}

/* A pixel that is known not to be `*refused`, if that is given. Returns its mark. */
ALWAYS_INLINE int code_choice(stream *io, mixer *mix, pixel_models *m, const row_window *rows, int x,
                              const neighbours *at, bool refusal, colour refused, colour *value) {
    colour *after_two = &m->followers[hash_of(at->w, at->n, 1) >> (64 - FOLLOWER_BITS)];
    colour *after_one = &m->followers[hash_of(at->w, 0, 0) >> (64 - FOLLOWER_BITS)];
    const colour offers[OFFERS] = {at->w, at->n, at->ne, *after_two, at->nw, *after_one};
    int index = m->tinted, lead = byte_of(*value, index);
    neighbours b = bytes_of(at, index);
    int guess = median_guess((int)b.w, (int)b.n, (int)b.nw), spread = spread_of(&b);

    int state = !refusal ? 0 : refused == at->w ? 1 : 2;
    bool idle = (offers[3] == at->w) | (offers[3] == at->n) | !offers[3] | (refusal & (offers[3] == refused));
    int shape = state * 16 + ((at->w == at->n) | ((at->ne == at->n) | (at->ne == at->w)) << 1 | idle << 2 |
                              (at->n == (refusal ? refused : at->nw)) << 3);
    int twins = 0; /* for each of the last three offers, the first offer that it repeats */
    for (int i = 3; mix && i < OFFERS; i++) {
        int twin = 0;
        while (offers[twin] != offers[i])
            twin++;
        twins = twins * 8 + (refusal && offers[i] == refused ? 7 : twin);
    }
    const uint32_t contexts[CONTEXTS] = {
        shape * 8 + spread,
        shape * 32 + (rows->marks[x - 1] & 3) * 8 + (rows->marks_above[x] & 3) * 2 +
            (rows->marks_above[x + 1] >> 1 & 1),
        twins * 48 + shape,
        slopes((int)b.w - guess, (int)b.n - guess, (int)b.ne - guess),
        outline_of(&b),
        key_of(at->w, 0, state),
        key_of(0, at->n, state),
        key_of(at->w, at->n, state),
    };
    int choice = abs(lead - guess) <= LEAD_REACH ? OFFERS + LEAD_REACH + lead - guess : SYMBOL_OTHER;
    for (int i = OFFERS; !DECODING && i--;)
        choice = offers[i] == *value ? i : choice;
    choice = code_answer(io, mix, ASK_CHOICE, m->choice, m->choice_marks, contexts, choice);

    if (choice < OFFERS) {
        *value = offers[choice];
    } else {
        byte_outlook outlook = {index, guess, spread, {(int)b.w, (int)b.n}, {at->w, at->n}};
        lead = choice == SYMBOL_OTHER ? code_far_byte(io, mix, &m->colours, at, &outlook, lead)
                                      : (guess + choice - OFFERS - LEAD_REACH) & 255;
        *value = code_other_bytes(io, mix, m, at, lead, lead - guess, *value);
    }
    *after_two = ((*value != at->w) & (*value != at->n)) ? *value : *after_two;
    *after_one = *value != at->w ? *value : *after_one;
    return MARK_OFFERED + (choice >= OFFERS) + (choice == SYMBOL_OTHER);
}

/* `breaks_run` says that a run stopped short at this pixel, so that it is not what the run would have made it. */
ALWAYS_INLINE void code_pixel(stream *io, mixer *mix, pixel_models *m, const row_window *rows, int x, bool breaks_run) {
    const colour *above = rows->above;
    const neighbours at = {rows->row[x - 1], above[x],         above[x - 1],
                           above[x + 1],     rows->row[x - 2], rows->two_above[x]};
    colour value = rows->row[x], continued = at.n == at.nw ? at.w : at.n, guess = continued;
    recollection recent = {0}, longer = {0};
    if (!breaks_run) {
        uint64_t hash = hash_of(at.w, at.n, at.nw);
        recent = recall(m->memories, MEMORY_BITS, hash);
        if (mix) {
            uint32_t farther = key_of(at.ww, at.nn, rows->two_above[x + 1]);
            longer = recall(m->long_memories, LONG_MEMORY_BITS, hash_of((uint32_t)(hash >> 32), at.ne, farther));
        }
        guess = longer.trust ? longer.entry->value : recent.entry->value;
    }
    bool guessed = recent.trust || longer.trust;
    int mark = MARK_EXPECTED;
    bool hit = guessed && code_guess(io, mix, m, rows, x, &at, guess, recent, longer.trust, value == guess);
    if (hit)
        value = guess;
    else
        mark = code_choice(io, mix, m, rows, x, &at, guessed || breaks_run, guess, &value);
    if (!breaks_run) {
        remember(recent, value);
        if (mix)
            remember(longer, value);
    }
    rows->row[x] = value;
    rows->marks[x] = (uint8_t)(mark | (value != continued ? MARK_SURPRISE : 0));
}

#endif
