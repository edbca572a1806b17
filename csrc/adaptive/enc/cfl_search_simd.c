/* The chroma-from-luma search: the least-squares alphas, no alphas, and at high effort some nearby ones. */
/* SIMD targets: all but avx512 */
#include "adaptive/enc/candidates.h"

static void enter_leans(contest *c, const block_buffer *plain, int mode, int from_luma, int from_previous) {
    encoder *enc = c->enc;
    block b = c->subject->b;
    attempt *way = spare(c);
    lean_on(&way->prediction, plain, &enc->luma_detail, lean_slope(from_luma), b);
    if (from_previous)
        lean_on(&way->prediction, &way->prediction, &enc->previous_detail, lean_slope(from_previous), b);
    way->mode = mode;
    way->from_luma = from_luma;
    way->from_previous = from_previous;
    way->transform = 0;
    way->side_bits = symbol_bits(&enc->writer, luma_lean_context(c->near, c->plane), folded(from_luma));
    if (c->follows_coded)
        way->side_bits += symbol_bits(&enc->writer, previous_lean_context(c->near, c->plane), folded(from_previous));
    enter(c);
}

void search_leans(contest *c, int mode) {
    encoder *enc = c->enc;
    block b = c->subject->b;
    block_buffer plain;
    predict(&plain, &c->subject->edges[c->plane], b, mode);
    subtract(&enc->residual, plane_at(&enc->source, c->plane, b.x, b.y), enc->source.stride, &plain, b);
    int from_luma = fit_lean(&enc->residual, &enc->luma_detail, b), from_previous = 0;
    if (c->follows_coded) {
        lean_on(&enc->residual, &enc->residual, &enc->luma_detail, -lean_slope(from_luma), b);
        from_previous = fit_lean(&enc->residual, &enc->previous_detail, b);
    }
    enter_leans(c, &plain, mode, from_luma, from_previous);
    if (from_luma || from_previous)
        enter_leans(c, &plain, mode, 0, 0);
    if (!enc->diligence->tries_nearby_leans)
        return;
    if (from_luma && from_previous)
        enter_leans(c, &plain, mode, from_luma, 0);
    from_previous = c->ranked[0]->from_previous;
    int place = place_in_layer(c->plane);
    int usual = (c->near->left->planes[place].from_luma + c->near->above->planes[place].from_luma) / 2;
    if (usual && usual != from_luma)
        enter_leans(c, &plain, mode, usual, from_previous);
    for (int lean = from_luma - 1; lean <= from_luma + 1; lean += 2)
        if (lean && lean != usual && abs_int(lean) <= LEAN_LIMIT && from_luma)
            enter_leans(c, &plain, mode, lean, from_previous);
}
