/* The RDO candidates for one plane of a block, and the searches that propose them. */
#ifndef TRIAD_ADAPTIVE_ENC_CANDIDATES_H
#define TRIAD_ADAPTIVE_ENC_CANDIDATES_H

#include "adaptive/enc/encoder.h"

#define rank_candidate SIMD_NAME(adaptive_rank_candidate)
#define search_transforms SIMD_NAME(adaptive_search_transforms)
#define search_intra_modes SIMD_NAME(adaptive_search_intra_modes)
#define try_chroma_mode SIMD_NAME(adaptive_try_chroma_mode)
#define search_alphas SIMD_NAME(adaptive_search_alphas)

/* Coefficient estimates run low at low rates, so side information is discounted to match. */
static const float side_weight = 0.8f;

/* The best candidates so far for one plane of a block, cheapest first. */
typedef struct {
    encoder *enc;
    const block_state *state;
    const neighbourhood *around;
    const chroma_mode *chroma; /* the best so far */
    int plane;
    bool follows_coded;
    int count;
    candidate *ranked[SHORTLIST + 1];
} candidate_list;

static inline int mode_symbol(const mpm_list *mpm, int mode) {
    if (mode < FIRST_ANGLE)
        return mode;
    for (int i = 0; i < MPM_ANGLES; i++)
        if (mpm->modes[i] == mode)
            return FIRST_ANGLE + i;
    return OTHER_ANGLE;
}

static inline float mode_bits(const writer *w, const neighbourhood *around, const mpm_list *mpm, int mode) {
    int symbol = mode_symbol(mpm, mode);
    float bits = symbol_bits(w, mpm->context, symbol);
    return symbol < OTHER_ANGLE ? bits
                                : bits + symbol_bits(w, ANGLE_CONTEXTS + around->tree, (mode - FIRST_ANGLE) / 2) + 1;
}

static inline void start_candidates(candidate_list *c, int plane) {
    c->plane = plane;
    c->count = 0;
    for (int i = 0; i <= SHORTLIST; i++)
        c->ranked[i] = &c->enc->candidates[i];
}

static inline candidate *spare_candidate(const candidate_list *c) { return c->ranked[c->count]; }

static inline float transform_bits(const candidate_list *c, const candidate *cand) {
    return has_transform_type(c->state->b)
               ? symbol_bits(&c->enc->writer, transform_context(c->around, cand->mode), cand->transform)
               : 0;
}

/* candidates_simd.c: estimates the spare candidate, whose prediction and side information are set, and ranks it. */
void rank_candidate(candidate_list *c);

/* candidates_simd.c: tries the other transforms on the leading predictions. */
void search_transforms(candidate_list *c);

/* intra_search_simd.c: returns the best intra mode. For luma, it also ranks each mode that it tries. */
int search_intra_modes(candidate_list *c, const mpm_list *mpm);

/* cfl_search_simd.c: returns the estimated cost of all chroma planes, without the mode's own bits. */
float try_chroma_mode(const candidate_list *c, chroma_mode *out, int mode);

/* cfl_search_simd.c: ranks a few chroma-from-luma alphas for a chroma plane. */
void search_alphas(candidate_list *c);

#endif
