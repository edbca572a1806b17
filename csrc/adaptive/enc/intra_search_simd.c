/* The intra mode search: the most probable modes first, then the neighbours of the best angle. */
/* SIMD targets: all but avx512 */
#include "adaptive/enc/candidates.h"

/* The best angle is refined only if its estimate is within this many bits of the best mode's. */
enum { TURN_MARGIN = 4 };

/* The search for a block's mode. Luma's attempts go straight into its contest. */
typedef struct {
    contest *contest;
    const mode_guess *guess;
    uint64_t tried;
    int best, best_angle;
    float best_bits, best_angle_bits;
} mode_search;

static void try_mode(mode_search *search, int mode) {
    if (search->tried >> mode & 1)
        return;
    search->tried |= (uint64_t)1 << mode;
    contest *c = search->contest;
    encoder *enc = c->enc;
    float bits = mode_bits(&enc->writer, c->near, search->guess, mode);
    if (c->near->layer == LUMA) {
        attempt *way = spare(c);
        predict(&way->prediction, &c->subject->edges[0], c->subject->b, mode);
        way->mode = mode;
        way->from_luma = way->from_previous = 0;
        way->transform = 0;
        way->side_bits = bits;
        enter(c);
        bits = way->bits;
    } else {
        bits = side_share * bits + estimate_mode(enc, c->subject, mode);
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

int search_modes(contest *c, const mode_guess *guess) {
    encoder *enc = c->enc;
    mode_search search = {c, guess, 0, SMOOTH, VERTICAL, __builtin_inff(), __builtin_inff()};
    int count = enc->diligence->modes[c->near->layer];
    if (count == 1)
        return SMOOTH; /* only for chroma, whose contest comes later */
    try_mode(&search, SMOOTH);
    float coherence;
    int angle = likely_angle(enc, c->subject->b, &coherence);
    if (count == 2 && coherence < 0.3f)
        return SMOOTH;
    const int likely[LIKELY_MODES - 1] = {angle,
                                          FLAT,
                                          guess->modes[0],
                                          guess->modes[1],
                                          VERTICAL,
                                          HORIZONTAL,
                                          turned(VERTICAL, 8),
                                          turned(VERTICAL, -8),
                                          turned(VERTICAL, 4),
                                          turned(VERTICAL, -4),
                                          turned(HORIZONTAL, 4),
                                          turned(HORIZONTAL, -4)};
    for (int i = 0; i < count - 1; i++)
        try_mode(&search, likely[i]);
    for (int turn = 0; turn < enc->diligence->turns && c->near->layer == LUMA &&
                       search.best_angle_bits < search.best_bits + TURN_MARGIN;
         turn++) {
        int middle = search.best_angle;
        try_mode(&search, turned(middle, 1));
        try_mode(&search, turned(middle, -1));
    }
    return search.best;
}
