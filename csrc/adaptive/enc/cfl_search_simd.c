/* The chroma-from-luma search: the least-squares alphas, no alphas, and at high effort some nearby ones. */
/* SIMD targets: all but avx512 */
#include "adaptive/enc/candidates.h"

static void try_alphas(candidate_list *c, const block_buffer *intra, int mode, int alpha_luma, int alpha_previous) {
    encoder *enc = c->enc;
    block b = c->state->b;
    candidate *cand = spare_candidate(c);
    add_cfl(&cand->prediction, intra, &enc->luma_residual, alpha_slope(alpha_luma), b);
    if (alpha_previous)
        add_cfl(&cand->prediction, &cand->prediction, &enc->previous_residual, alpha_slope(alpha_previous), b);
    cand->mode = mode;
    cand->alpha_luma = alpha_luma;
    cand->alpha_previous = alpha_previous;
    cand->transform = 0;
    cand->side_bits = symbol_bits(&enc->writer, alpha_luma_context(c->around, c->plane), folded(alpha_luma));
    if (c->follows_coded)
        cand->side_bits +=
            symbol_bits(&enc->writer, alpha_previous_context(c->around, c->plane), folded(alpha_previous));
    rank_candidate(c);
}

void search_alphas(candidate_list *c, int mode) {
    encoder *enc = c->enc;
    block b = c->state->b;
    block_buffer intra;
    intra_predict(&intra, &c->state->edges[c->plane], b, mode);
    subtract(&enc->residual, plane_at(&enc->source, c->plane, b.x, b.y), enc->source.stride, &intra, b);
    int alpha_luma = fit_alpha(&enc->residual, &enc->luma_residual, b), alpha_previous = 0;
    if (c->follows_coded) {
        add_cfl(&enc->residual, &enc->residual, &enc->luma_residual, -alpha_slope(alpha_luma), b);
        alpha_previous = fit_alpha(&enc->residual, &enc->previous_residual, b);
    }
    try_alphas(c, &intra, mode, alpha_luma, alpha_previous);
    if (alpha_luma || alpha_previous)
        try_alphas(c, &intra, mode, 0, 0);
    if (!enc->preset->tries_nearby_alphas)
        return;
    if (alpha_luma && alpha_previous)
        try_alphas(c, &intra, mode, alpha_luma, 0);
    alpha_previous = c->ranked[0]->alpha_previous;
    int slot = plane_in_tree(c->plane);
    int usual = (c->around->left->planes[slot].alpha_luma + c->around->above->planes[slot].alpha_luma) / 2;
    if (usual && usual != alpha_luma)
        try_alphas(c, &intra, mode, usual, alpha_previous);
    for (int alpha = alpha_luma - 1; alpha <= alpha_luma + 1; alpha += 2)
        if (alpha && alpha != usual && abs_int(alpha) <= ALPHA_LIMIT && alpha_luma)
            try_alphas(c, &intra, mode, alpha, alpha_previous);
}
