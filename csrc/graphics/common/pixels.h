/* Codes a single pixel: a prediction from a hash of its neighbours, else a candidate colour, else a new colour. */
#ifndef TRIAD_GRAPHICS_COMMON_PIXELS_H
#define TRIAD_GRAPHICS_COMMON_PIXELS_H

#include "graphics/common/colours.h"
#include "graphics/common/flags.h"

#define SHORT_TABLE_BITS 14
#define LONG_TABLE_BITS 16
#define SUCCESSOR_BITS 13
#define CANDIDATES 6
#define MAX_LEAD_RESIDUAL 4
/* With references, an edge is coded pixel by pixel until it has been straight for this many rows. */
#define EDGE_HOLD 15

/* The colour that last followed a neighbourhood. An entry with a confidence of 0 is empty. */
typedef struct {
    colour value;
    uint16_t check, confidence;
} hash_entry;

typedef struct {
    int depth;
    bool has_rgb, referenced;
    mixer mix;
    flag_models flags;
    hash_entry *long_table;
    hash_entry short_table[1 << SHORT_TABLE_BITS];
    colour successors[1 << SUCCESSOR_BITS];
    bit_model hash_hit[8 * 256 * 4];
    symbol_model choice[3 * 16 * 8], choice_classes[3 * 16 * 32];
    colour_models colours;
} pixel_models;

typedef struct {
    hash_entry *entry;
    uint16_t check;
    int confidence;
} hash_match;

ALWAYS_INLINE hash_match look_up(hash_entry *table, int bits, uint64_t hash) {
    hash_entry *entry = &table[hash >> (64 - bits)];
    uint16_t check = (uint16_t)(hash >> 32);
    return (hash_match){entry, check, entry->check == check ? entry->confidence : 0};
}

/* Confidence 1 to 4 counts hits without a miss; 5 has been replaced, 6 has survived a miss, and 7 has recovered. */
ALWAYS_INLINE void update_entry(hash_match r, colour value) {
    static const uint8_t transitions[2][8] = {{1, 5, 5, 6, 6, 5, 5, 6}, {1, 2, 3, 4, 4, 6, 7, 7}};
    uint16_t confidence = transitions[r.entry->value == value][r.confidence];
    *r.entry = (hash_entry){confidence == 6 ? r.entry->value : value, r.check, confidence};
}

/* Whether the pixel is `predicted`, which came from the long table if that has any confidence. */
ALWAYS_INLINE bool code_hash_hit(stream *io, mixer *mix, pixel_models *m, const row_window *rows, int x,
                                 const neighbours *at, colour predicted, hash_match match, int long_confidence,
                                 bool is_hit) {
    int class_w = rows->classes[x - 1] & 3, class_n = rows->classes_above[x] & 3,
        class_ne = rows->classes_above[x + 1] & 3;
    int pattern = (predicted == at->w) | (predicted == at->n) << 1 | (predicted == at->ne) << 2 |
                  (at->w == at->nw) << 3 | (at->n == at->nw) << 4 | (at->n == at->nn) << 5 |
                  (predicted == at->ww) << 6 | (predicted == rows->above[x + 2]) << 7;
    int base_context = (match.confidence * 256 + pattern) * 4 + (class_w > 0) + 2 * (class_n + class_ne > 0);
    if (!mix)
        return code_bit(io, &m->hash_hit[base_context], is_hit);
    const colour *two = rows->two_above + x, *one = rows->above + x, *own = rows->row + x;
    const colour farther[10] = {two[1], one[-2], two[-1], own[-3], two[2], two[-2], one[3], one[-3], own[-4], two[0]};
    for (int i = 0; i < 10; i++)
        pattern |= (predicted == farther[i]) << (8 + i);
    const uint32_t contexts[CONTEXTS] = {
        base_context,
        (((long_confidence * 8 + match.confidence) * 2 + (predicted == match.entry->value)) * 4 + class_w) * 4 +
            class_n,
        pattern & 4095,
        pattern,
        key_of(predicted, match.confidence, 0),
        key_of(predicted, at->w, 0),
        key_of(predicted, at->n, 0),
        key_of(predicted, key_of(at->w, at->n, at->nw), 0),
    };
    return code_mixed(io, mix, ELEMENT_HASH_HIT, contexts, 1, is_hit);
}

/* The rest of a colour whose lead byte is known, and had the residual `lead_residual`. */
ALWAYS_INLINE colour code_other_bytes(stream *io, mixer *mix, pixel_models *m, const neighbours *at, int lead,
                                      int lead_residual, colour value) {
    colour result = m->has_rgb ? code_colour_difference(io, mix, &m->colours, at, lead, lead_residual, value & 0xFFFFFF)
                               : (colour)lead;
    for (int i = m->has_rgb ? 3 : 1; i < m->depth; i++)
        result |= (colour)code_extra_byte(io, mix, &m->colours, at, i, lead, lead_residual, byte_of(value, i)) << 8 * i;
    return result;
}

/* Predicts the lead byte from the reference instead, if the neighbours differ less from it than from each other. */
ALWAYS_INLINE void consider_reference(const row_window *rows, int x, int index, const neighbours *b, int *prediction,
                                      int *local_scale) {
    int change = abs((int)b->w - byte_of(rows->reference[x - 1], index)) +
                 abs((int)b->n - byte_of(rows->reference_above[x], index)) +
                 abs((int)b->ne - byte_of(rows->reference_above[x + 1], index));
    if (change < variation_of(b))
        *prediction = byte_of(rows->reference[x], index), *local_scale = octave(change);
}

/* Codes a pixel that, if `has_excluded`, is known not to be `excluded`. Returns its class. */
ALWAYS_INLINE int code_choice(stream *io, mixer *mix, bool referenced, pixel_models *m, const row_window *rows, int x,
                              const neighbours *at, bool has_excluded, colour excluded, colour *value) {
    colour *after_two = &m->successors[hash_of(at->w, at->n, 1) >> (64 - SUCCESSOR_BITS)];
    colour *after_one = &m->successors[hash_of(at->w, 0, 0) >> (64 - SUCCESSOR_BITS)];
    const colour candidates[CANDIDATES] = {at->w, at->n, at->ne, *after_two, at->nw, *after_one};
    int index = m->has_rgb, lead = byte_of(*value, index);
    neighbours b = bytes_of(at, index);
    int prediction = median_prediction((int)b.w, (int)b.n, (int)b.nw), local_scale = local_scale_of(&b);
    if (referenced && rows->reference && (m->has_rgb || m->depth == 1))
        consider_reference(rows, x, index, &b, &prediction, &local_scale);

    int state = !has_excluded ? 0 : excluded == at->w ? 1 : 2;
    bool is_redundant = (candidates[3] == at->w) | (candidates[3] == at->n) | !candidates[3] |
                        (has_excluded & (candidates[3] == excluded));
    int pattern = state * 16 + ((at->w == at->n) | ((at->ne == at->n) | (at->ne == at->w)) << 1 | is_redundant << 2 |
                                (at->n == (has_excluded ? excluded : at->nw)) << 3);
    int duplicates = 0; /* for each of the last three candidates, the first candidate that it repeats */
    for (int i = 3; mix && i < CANDIDATES; i++) {
        int duplicate = 0;
        while (candidates[duplicate] != candidates[i])
            duplicate++;
        duplicates = duplicates * 8 + (has_excluded && candidates[i] == excluded ? 7 : duplicate);
    }
    const uint32_t contexts[CONTEXTS] = {
        pattern * 8 + local_scale,
        pattern * 32 + (rows->classes[x - 1] & 3) * 8 + (rows->classes_above[x] & 3) * 2 +
            (rows->classes_above[x + 1] >> 1 & 1),
        duplicates * 48 + pattern,
        slopes((int)b.w - prediction, (int)b.n - prediction, (int)b.ne - prediction),
        texture_of(&b),
        key_of(at->w, 0, state),
        key_of(0, at->n, state),
        key_of(at->w, at->n, state),
    };
    int choice = abs(lead - prediction) <= MAX_LEAD_RESIDUAL ? CANDIDATES + MAX_LEAD_RESIDUAL + lead - prediction
                                                             : SYMBOL_ESCAPE;
    for (int i = CANDIDATES; !DECODING && i--;)
        choice = candidates[i] == *value ? i : choice;
    choice = code_element(io, mix, ELEMENT_CHOICE, m->choice, m->choice_classes, contexts, choice);

    if (choice < CANDIDATES) {
        *value = candidates[choice];
    } else {
        byte_context context = {index, prediction, local_scale, {(int)b.w, (int)b.n}, {at->w, at->n}};
        lead = choice == SYMBOL_ESCAPE ? code_literal_byte(io, mix, &m->colours, at, &context, lead)
                                       : (prediction + choice - CANDIDATES - MAX_LEAD_RESIDUAL) & 255;
        *value = code_other_bytes(io, mix, m, at, lead, lead - prediction, *value);
    }
    *after_two = ((*value != at->w) & (*value != at->n)) ? *value : *after_two;
    *after_one = *value != at->w ? *value : *after_one;
    return CLASS_CANDIDATE + (choice >= CANDIDATES) + (choice == SYMBOL_ESCAPE);
}

/* Tries the reference's pixel on one that is not `predicted`. Where that is the same colour, the one diagonally below
 * it is tried, which is the next to appear if an edge has moved. Returns whether it hit, and so set *value. */
ALWAYS_INLINE bool code_reference_hit(stream *io, pixel_models *m, const row_window *rows, int x, bool breaks_run,
                                      colour predicted, colour *value) {
    bool is_displaced = rows->reference[x] == predicted;
    colour proposed = is_displaced ? rows->reference_below[x + 1] : rows->reference[x];
    if (proposed == predicted)
        return false;
    int missed = breaks_run ? 0 : predicted == rows->row[x - 1] ? 1 : predicted == rows->above[x] ? 2 : 3;
    if (!code_flag(io, &m->flags, FLAG_REFERENCE, rows, x, proposed, missed + 4 * is_displaced, *value == proposed))
        return false;
    *value = proposed;
    return true;
}

/* `breaks_run` says that this pixel interrupted a run, so it is not the run's colour. */
ALWAYS_INLINE void code_pixel(stream *io, mixer *mix, bool referenced, pixel_models *m, const row_window *rows, int x,
                              bool breaks_run) {
    const colour *above = rows->above;
    const neighbours at = {rows->row[x - 1], above[x],         above[x - 1],
                           above[x + 1],     rows->row[x - 2], rows->two_above[x]};
    colour value = rows->row[x], run_colour = at.n == at.nw ? at.w : at.n, predicted = run_colour;
    hash_match short_match = {0}, long_match = {0};
    if (!breaks_run) {
        uint64_t hash = hash_of(at.w, at.n, at.nw);
        short_match = look_up(m->short_table, SHORT_TABLE_BITS, hash);
        if (mix) {
            uint32_t farther = key_of(at.ww, at.nn, rows->two_above[x + 1]);
            long_match = look_up(m->long_table, LONG_TABLE_BITS, hash_of((uint32_t)(hash >> 32), at.ne, farther));
        }
        predicted = long_match.confidence ? long_match.entry->value : short_match.entry->value;
    }
    bool has_prediction = short_match.confidence || long_match.confidence;
    int pixel_class = CLASS_PREDICTED;
    bool hit = false;
    if (referenced && !breaks_run) {
        if (!has_prediction)
            predicted = (at.w + at.n - at.nw) & UINT32_MAX >> (32 - 8 * m->depth);
        hit = code_flag(io, &m->flags, FLAG_PREDICTION, rows, x, predicted,
                        short_match.confidence + 8 * long_match.confidence, value == predicted);
    } else if (has_prediction) {
        hit =
            code_hash_hit(io, mix, m, rows, x, &at, predicted, short_match, long_match.confidence, value == predicted);
    }
    if (hit)
        value = predicted;
    else if (!(referenced && rows->reference && code_reference_hit(io, m, rows, x, breaks_run, predicted, &value)))
        pixel_class = code_choice(io, mix, referenced, m, rows, x, &at, referenced || has_prediction || breaks_run,
                                  predicted, &value);
    if (!breaks_run) {
        update_entry(short_match, value);
        if (mix)
            update_entry(long_match, value);
    }
    rows->row[x] = value;
    int hold = value != run_colour;
    if (referenced)
        hold = hold ? EDGE_HOLD : value != at.w ? max_int((rows->classes_above[x] >> HOLD_SHIFT) - 1, 0) : 0;
    rows->classes[x] = (uint8_t)(pixel_class | hold << HOLD_SHIFT);
}

#endif
