/* Ranks RDO candidates by their estimated cost, and searches the transform types. */
/* SIMD targets: all but avx512 */
#include "adaptive/enc/candidates.h"

/* Other transforms are tried only if the coefficients are estimated to cost this many bits. */
enum { MIN_TRANSFORM_BITS = 16 };

static void find_residual(const candidate_list *c, const candidate *cand) {
    encoder *enc = c->enc;
    block b = c->state->b;
    subtract(&enc->residual, plane_at(&enc->source, c->plane, b.x, b.y), enc->source.stride, &cand->prediction, b);
}

/* Ranks the spare candidate, whose residual is the encoder's. Returns whether it made the list. */
static bool rank_residual(candidate_list *c) {
    encoder *enc = c->enc;
    block b = c->state->b;
    candidate *cand = spare_candidate(c);
    forward_transform(&cand->spectrum, &enc->residual, b, cand->transform);
    cand->truncated = truncated_energy(&enc->residual, &cand->spectrum, b);
    cand->bits = side_weight * (cand->side_bits + transform_bits(c, cand)) + estimate_bits(cand, c->state, c->plane);

    int rank = c->count;
    for (; rank > 0 && cand->bits < c->ranked[rank - 1]->bits; rank--)
        c->ranked[rank] = c->ranked[rank - 1];
    c->ranked[rank] = cand;
    c->count = min_int(c->count + 1, enc->preset->shortlist);
    return rank < c->count;
}

void rank_candidate(candidate_list *c) {
    find_residual(c, spare_candidate(c));
    rank_residual(c);
}

void search_transforms(candidate_list *c) {
    block b = c->state->b;
    int leaders = min_int(c->enc->preset->transforms[c->plane > 0], c->count);
    if (!leaders || !has_transform_type(b) || c->ranked[0]->bits < c->ranked[0]->side_bits + MIN_TRANSFORM_BITS)
        return;
    candidate *leading[SHORTLIST];
    memcpy(leading, c->ranked, sizeof leading);
    for (int i = 0; i < leaders; i++) {
        /* A leader that drops off the list is overwritten by the next candidate, which has the same prediction. */
        const candidate *from = leading[i];
        if (from->transform != 0)
            continue;
        find_residual(c, from);
        float plain_bits = from->bits, excess = 0;
        for (int transform = 1; transform < TRANSFORMS; transform++) {
            /* The gains of the two DSTs roughly add up. */
            if (transform == (DST_HORIZONTAL | DST_VERTICAL) && excess > 0.02f * plain_bits + 4)
                break;
            candidate *cand = spare_candidate(c);
            cand->mode = from->mode;
            cand->alpha_luma = from->alpha_luma;
            cand->alpha_previous = from->alpha_previous;
            cand->side_bits = from->side_bits;
            cand->transform = transform;
            if (rank_residual(c) && cand != from)
                copy_block(cand->prediction.at, SUPERBLOCK, &from->prediction, b);
            excess += cand->bits - plain_bits;
        }
    }
}
