/* Ranks RDO candidates by their estimated cost, and searches the transform types. */
/* SIMD targets: all but avx512 */
#include "adaptive/enc/candidates.h"

/* Other transforms are tried only if the coefficients are estimated to cost this many bits. */
enum { TRANSFORM_STAKE = 4 };

void enter(contest *c) {
    encoder *enc = c->enc;
    block b = c->subject->b;
    attempt *way = spare(c);
    subtract(&enc->residual, plane_at(&enc->source, c->plane, b.x, b.y), enc->source.stride, &way->prediction, b);
    forward_transform(&way->spectrum, &enc->residual, b, way->transform);
    way->unreached = unreached_energy(&enc->residual, &way->spectrum, b);
    way->bits = side_share * (way->side_bits + transform_bits(c, way)) +
                estimate_bits(&way->spectrum, way->unreached, &c->subject->scales[c->plane], b);

    int rank = c->count;
    for (; rank > 0 && way->bits < c->ranked[rank - 1]->bits; rank--)
        c->ranked[rank] = c->ranked[rank - 1];
    c->ranked[rank] = way;
    c->count = min_int(c->count + 1, enc->diligence->shortlist);
}

void enter_transforms(contest *c) {
    block b = c->subject->b;
    int leaders = min_int(c->enc->diligence->transforms[c->plane > 0], c->count);
    if (!leaders || !has_transforms(b) || c->ranked[0]->bits < c->ranked[0]->side_bits + TRANSFORM_STAKE)
        return;
    attempt *leading[SHORTLIST];
    memcpy(leading, c->ranked, sizeof leading);
    for (int i = 0; i < leaders; i++) {
        /* A leader that drops off the list is overwritten by the next attempt, which has the same prediction. */
        const attempt *from = leading[i];
        if (from->transform != 0)
            continue;
        for (int transform = 1; transform < TRANSFORMS; transform++) {
            attempt *way = spare(c);
            if (way != from) {
                place(way->prediction.at, ROOT, &from->prediction, b);
                way->mode = from->mode;
                way->from_luma = from->from_luma;
                way->from_previous = from->from_previous;
                way->side_bits = from->side_bits;
            }
            way->transform = transform;
            enter(c);
        }
    }
}
