/* The RDO decision for one block: ranks candidates for each plane by estimated cost, runs RDOQ on the best few, then
 * writes and reconstructs the cheapest. */
/* SIMD targets: all but avx512 */
#include "adaptive/enc/candidates.h"

static void write_mode(writer *w, const neighbourhood *around, const mpm_list *mpm, int mode) {
    int symbol = mode_symbol(mpm, mode);
    write_symbol(w, mpm->context, symbol);
    if (symbol == OTHER_ANGLE) {
        write_symbol(w, ANGLE_CONTEXTS + around->tree, (mode - FIRST_ANGLE) / 2);
        write_bypass(w, (uint32_t)(mode - FIRST_ANGLE) % 2, 1);
    }
}

/* A step that is off by e octaves wastes about e^2 bits on each coefficient, which a cheaper offset symbol may
 * repay. */
static int choose_q_offset(const candidate_list *c, int expected, float *bits) {
    const encoder *enc = c->enc;
    float wanted = c->state->q_offset, best_cost = __builtin_inff(), bits_per_square = c->ranked[0]->bits / 55;
    int best = expected, nearest = (int)(wanted + 0.5f);
    for (int offset = min_int(expected, nearest); offset <= max_int(expected, nearest); offset++) {
        float sent = symbol_bits(&enc->writer, q_offset_context(c->around), (offset - expected) & (Q_OFFSETS - 1));
        float cost = sent + bits_per_square * ((float)offset - wanted) * ((float)offset - wanted);
        if (cost < best_cost) {
            best = offset;
            best_cost = cost;
            *bits = sent;
        }
    }
    return best;
}

/* The winning candidate of a plane, with its coefficients. */
typedef struct {
    const candidate *cand;
    const quantised_block *coeffs; /* NULL if all are zero */
    int q_offset;
    float bits;
} decision;

static decision decide(const candidate_list *c, coeff_scan *scan, const mode_info *own, bool sends_q_offset) {
    encoder *enc = c->enc;
    block b = c->state->b;
    int flag = coded_context(c->around, own, c->plane);
    float coded_bits = 0, uncoded_bits = flag_bits(&enc->writer, flag, false);
    decision best = {c->ranked[0], NULL,
                     sends_q_offset ? choose_q_offset(c, own->q_offset, &coded_bits) : own->q_offset, __builtin_inff()};
    coded_bits += flag_bits(&enc->writer, flag, true);
    step_scale scale;
    exact_steps(&scale, enc->tile.header.step_logs[c->plane][best.q_offset], b);
    float mismatch = c->state->scales[c->plane].per_band[8] / scale.per_band[8];
    float inverse_lambda = enc->goal->inverse_lambda[c->plane] * mismatch * mismatch;
    for (int i = 0; i < c->count && c->ranked[i]->bits <= c->ranked[0]->bits * 1.03f + 2; i++) {
        const candidate *cand = c->ranked[i];
        quantised_block *coeffs = &enc->chosen[best.coeffs == enc->chosen];
        rd_costs costs = rdoq(coeffs, enc, scan, cand, b, &scale, inverse_lambda);
        float coded = costs.coded + coded_bits + transform_bits(c, cand), uncoded = costs.uncoded + uncoded_bits;
        bool is_coded = coeffs->diagonals && coded < uncoded;
        float bits = cand->side_bits + (is_coded ? coded : uncoded);
        if (bits < best.bits) {
            best.bits = bits;
            best.cand = cand;
            best.coeffs = is_coded ? coeffs : NULL;
        }
    }
    return best;
}

static void write_plane_header(const candidate_list *c, const decision *chosen, const mode_info *own,
                               bool sends_q_offset) {
    writer *w = &c->enc->writer;
    const candidate *cand = chosen->cand;
    if (c->plane)
        write_symbol(w, alpha_luma_context(c->around, c->plane), folded(cand->alpha_luma));
    if (c->follows_coded)
        write_symbol(w, alpha_previous_context(c->around, c->plane), folded(cand->alpha_previous));
    write_flag(w, coded_context(c->around, own, c->plane), chosen->coeffs);
    if (chosen->coeffs && sends_q_offset)
        write_symbol(w, q_offset_context(c->around), (chosen->q_offset - own->q_offset) & (Q_OFFSETS - 1));
    if (chosen->coeffs && has_transform_type(c->state->b))
        write_symbol(w, transform_context(c->around, cand->mode), cand->transform);
}

static void start_block(block_state *s, const encoder *enc, int tree, block b) {
    const tile *t = &enc->tile;
    edge_extent reach = available_extent(t, tree, b);
    s->b = b;
    s->tree = tree;
    s->q_offset = target_q_offset(enc, tree, b);
    for (int plane = 0; plane < end_plane(t, tree); plane++)
        gather_intra_edges(&s->edges[plane], plane_at(t, plane, b.x, b.y), t->stride, b, reach);
    for (int plane = first_plane(tree); plane < end_plane(t, tree); plane++)
        steps_between(&s->scales[plane], enc, plane, b, s->q_offset);
}

float encode_block(encoder *enc, int tree, block b) {
    tile *t = &enc->tile;
    block_state s;
    start_block(&s, enc, tree, b);
    neighbourhood around = neighbourhood_of(t, tree, b);
    mpm_list mpm = most_probable_modes(&around);
    candidate_list c = {.enc = enc, .state = &s, .around = &around};
    start_candidates(&c, 0);
    spread_rate_gains(&s, first_plane(tree));
    mode_info own = {.width_log = (uint8_t)b.width_log,
                     .height_log = (uint8_t)b.height_log,
                     .mode = (uint8_t)search_intra_modes(&c, &mpm),
                     .q_offset = (uint8_t)predicted_q_offset(&around)};
    float bits = tree == CHROMA ? mode_bits(&enc->writer, &around, &mpm, own.mode) : 0;
    bool needs_q_offset = t->header.has_q_offsets;
    for (int plane = first_plane(tree); plane < end_plane(t, tree); plane++) {
        if (plane > 1)
            spread_rate_gains(&s, plane);
        if (plane) {
            start_candidates(&c, plane);
            search_alphas(&c);
        }
        search_transforms(&c);
        coeff_scan scan;
        clear_magnitudes(&enc->magnitudes[plane + 1]);
        start_scan(&scan, enc->magnitudes, &around, b, plane);
        decision best = decide(&c, &scan, &own, needs_q_offset);
        const candidate *cand = best.cand;
        bits += best.bits;
        own.mode = (uint8_t)cand->mode;
        own.planes[plane_in_tree(plane)].alpha_luma = (int8_t)cand->alpha_luma;
        own.planes[plane_in_tree(plane)].alpha_previous = (int8_t)cand->alpha_previous;
        if (!enc->is_trial && plane == first_plane(tree))
            write_mode(&enc->writer, &around, &mpm, own.mode);
        if (!enc->is_trial)
            write_plane_header(&c, &best, &own, needs_q_offset);
        c.follows_coded = best.coeffs;
        int16_t *pixels = plane_at(t, plane, b.x, b.y);
        if (!best.coeffs) {
            copy_block(pixels, t->stride, &cand->prediction, b);
            continue;
        }
        own.q_offset = (uint8_t)best.q_offset;
        needs_q_offset = false;
        write_coeffs(enc, &scan, best.coeffs, &cand->spectrum, b);
        summarise(&scan, b, &own, plane);
        reconstruct(pixels, t->stride, &cand->prediction, &enc->coeffs, t->header.step_logs[plane][own.q_offset], b,
                    cand->transform, false);
        if (plane && plane + 1 < t->plane_count)
            subtract(&enc->previous_residual, pixels, t->stride, &cand->prediction, b);
    }
    store_mode_info(t, tree, b, &own);
    return bits;
}
