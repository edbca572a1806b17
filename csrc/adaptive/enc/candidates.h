/* The RDO candidates for one plane of a block, and the searches that propose them. */
#ifndef TRIAD_ADAPTIVE_ENC_CANDIDATES_H
#define TRIAD_ADAPTIVE_ENC_CANDIDATES_H

#include "adaptive/enc/encoder.h"

#define enter SIMD_NAME(adaptive_enter)
#define enter_transforms SIMD_NAME(adaptive_enter_transforms)
#define search_modes SIMD_NAME(adaptive_search_modes)
#define search_leans SIMD_NAME(adaptive_search_leans)

/* Estimates run low where bits are few, so side information counts for less beside them. */
static const float side_share = 0.8f;

/* One plane of a block, and the best attempts at it so far, cheapest first. */
typedef struct {
    encoder *enc;
    const subject *subject;
    const surroundings *near;
    int plane;
    bool follows_coded;
    int count;
    attempt *ranked[SHORTLIST + 1];
} contest;

static inline int mode_symbol(const mode_guess *guess, int mode) {
    if (mode < FIRST_ANGLE)
        return mode;
    for (int i = 0; i < LIKELY_ANGLES; i++)
        if (guess->modes[i] == mode)
            return FIRST_ANGLE + i;
    return OTHER_ANGLE;
}

static inline float mode_bits(const writer *w, const surroundings *near, const mode_guess *guess, int mode) {
    int symbol = mode_symbol(guess, mode);
    float bits = symbol_bits(w, guess->context, symbol);
    return symbol < OTHER_ANGLE ? bits
                                : bits + symbol_bits(w, ANGLE_CONTEXTS + near->layer, (mode - FIRST_ANGLE) / 2) + 1;
}

static inline void start_contest(contest *c, int plane) {
    c->plane = plane;
    c->count = 0;
    for (int i = 0; i <= SHORTLIST; i++)
        c->ranked[i] = &c->enc->attempts[i];
}

static inline attempt *spare(const contest *c) { return c->ranked[c->count]; }

static inline float transform_bits(const contest *c, const attempt *way) {
    return has_transforms(c->subject->b)
               ? symbol_bits(&c->enc->writer, transform_context(c->near, way->mode), way->transform)
               : 0;
}

/* candidates_simd.c: estimates the spare candidate, whose prediction and side information are set, and ranks it. */
void enter(contest *c);

/* candidates_simd.c: tries the other transforms on the leading predictions. */
void enter_transforms(contest *c);

/* intra_search_simd.c: returns the best intra mode. For luma, it also ranks each mode that it tries. */
int search_modes(contest *c, const mode_guess *guess);

/* cfl_search_simd.c: ranks a few chroma-from-luma alphas for a chroma plane with this intra mode. */
void search_leans(contest *c, int mode);

#endif
