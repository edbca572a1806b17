/* The intra mode search: the most probable modes first, then the neighbours of the best angle. */
/* SIMD targets: all but avx512 */
#include "adaptive/enc/candidates.h"

/* The best angle is refined only if its estimate is within this many bits of the best mode's. */
enum { REFINE_MARGIN = 4 };

/* A chroma search of so few modes stops at planar if that is this cheap, and skips an angle that barely stands out. */
enum { BRIEF_MODES = 3, MIN_CHROMA_BITS = 16 };

/* The state of the search. Luma modes go straight into the candidate list. */
typedef struct {
    candidate_list *list;
    const mpm_list *mpm;
    uint64_t tried;
    int best, best_angle;
    float best_bits, best_angle_bits;
} mode_search;

static void try_mode(mode_search *search, int mode) {
    if (search->tried >> mode & 1)
        return;
    search->tried |= (uint64_t)1 << mode;
    candidate_list *c = search->list;
    encoder *enc = c->enc;
    float bits = mode_bits(&enc->writer, c->around, search->mpm, mode);
    if (c->around->tree == LUMA) {
        candidate *cand = spare_candidate(c);
        intra_predict(&cand->prediction, &c->state->edges[0], c->state->b, mode);
        cand->mode = mode;
        cand->alpha_luma = cand->alpha_previous = 0;
        cand->transform = 0;
        cand->side_bits = bits;
        rank_candidate(c);
        bits = cand->bits;
    } else {
        chroma_mode *spare = &enc->chroma_modes[c->chroma == enc->chroma_modes];
        bits = side_weight * bits + try_chroma_mode(c, spare, mode);
        c->chroma = bits < search->best_bits ? spare : c->chroma;
    }
    if (bits < search->best_bits) {
        search->best = mode;
        search->best_bits = bits;
    }
    if (mode >= FIRST_ANGLE && bits < search->best_angle_bits) {
        search->best_angle = mode;
        search->best_angle_bits = bits;
    }
}

int search_intra_modes(candidate_list *c, const mpm_list *mpm) {
    encoder *enc = c->enc;
    mode_search search = {c, mpm, 0, PLANAR, VERTICAL, __builtin_inff(), __builtin_inff()};
    int count = enc->preset->modes[c->around->tree];
    try_mode(&search, PLANAR);
    bool is_brief = c->around->tree == CHROMA && count <= BRIEF_MODES;
    if (is_brief && search.best_bits < MIN_CHROMA_BITS)
        return PLANAR;
    float coherence;
    int angle = dominant_angle(enc, c->state->b, &coherence);
    const int likely[SEARCHED_MODES - 1] = {angle,
                                            DC,
                                            mpm->modes[0],
                                            mpm->modes[1],
                                            VERTICAL,
                                            HORIZONTAL,
                                            rotate_mode(VERTICAL, 8),
                                            rotate_mode(VERTICAL, -8),
                                            rotate_mode(VERTICAL, 4),
                                            rotate_mode(VERTICAL, -4),
                                            rotate_mode(HORIZONTAL, 4),
                                            rotate_mode(HORIZONTAL, -4)};
    for (int i = is_brief && coherence < 0.3f; i < count - 1; i++)
        try_mode(&search, likely[i]);
    for (int refinement = 0; refinement < enc->preset->refinements && c->around->tree == LUMA &&
                             search.best_angle_bits < search.best_bits + REFINE_MARGIN;
         refinement++) {
        int middle = search.best_angle;
        try_mode(&search, rotate_mode(middle, 1));
        try_mode(&search, rotate_mode(middle, -1));
    }
    return search.best;
}
