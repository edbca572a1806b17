/* The search of chroma's intra modes and chroma-from-luma alphas.
 *
 * Chroma has little fine detail, so the search sees residuals at half size. The transform is linear, so it is done once
 * for each residual, and an alpha is tried on the coefficients. */
/* SIMD targets: all but avx512 */
#include "adaptive/enc/candidates.h"

/* An alpha matters most where few coefficients are coded, and estimates run lowest there. These are its search's own
 * square root of RATE_GAIN, and side_weight. */
static const float alpha_gain = 2.45f, alpha_weight = 0.55f;

typedef struct {
    int alpha;
    float bits;
} alpha_choice;

/* The search for one alpha. Coefficients are packed, and scaled so that their cost is log2(1 + x^2). */
typedef struct {
    vf32 own[POSITIONS / SIMD_LANES], reference[POSITIONS / SIMD_LANES];
    ptrdiff_t count;
    const writer *writer;
    int context;
    unsigned tried;
    alpha_choice best;
} alpha_search;

/* A block with a side of 8 or less keeps its size. */
ALWAYS_INLINE block halved(block b) {
    int halving = min_int(b.width_log, b.height_log) > MI_LOG + 1;
    return (block){0, 0, b.width_log - halving, b.height_log - halving};
}

static void transform_halved(spectrum *out, const block_buffer *residual, block b) {
    block half = halved(b);
    block_buffer means;
    for (ptrdiff_t x = 0; half.width_log < b.width_log && x < block_width(half); x += SIMD_LANES)
        for (ptrdiff_t y = 0; y < block_height(half); y++) {
            const int16_t *at = residual->at + 2 * (y * SUPERBLOCK + x);
            vi16 halves = (load_i16(at) >> 1) + (load_i16(at + SUPERBLOCK) >> 1);
            narrow_i16(means.at + y * SUPERBLOCK + x, madd_i16(halves, splat_i16(1)) >> 1);
        }
    forward_transform(out, half.width_log < b.width_log ? &means : residual, half, 0);
}

static void try_alpha(alpha_search *search, int alpha) {
    if (abs_int(alpha) > ALPHA_LIMIT || search->tried >> folded(alpha) & 1)
        return;
    search->tried |= 1u << folded(alpha);
    float slope = (float)alpha_slope(alpha) / 64;
    vi32 logs = {0};
    for (ptrdiff_t i = 0; i < search->count; i++) {
        vf32 left = search->own[i] - search->reference[i] * slope;
        logs += log_cost(left * left);
    }
    float bits = bits_of_logs(logs) + alpha_weight * symbol_bits(search->writer, search->context, folded(alpha));
    if (bits < search->best.bits)
        search->best = (alpha_choice){alpha, bits};
}

/* The alpha nearest to a least-squares slope in which large coefficients count for less. */
static int fit_alpha(const alpha_search *search) {
    vi32 products = {0}, squares = {0};
    for (ptrdiff_t i = 0; i < search->count; i++) {
        vf32 own = search->own[i], reference = search->reference[i];
        vf32 weighted = reference * (1 << 12) / (own * own + reference * reference / 16 + 8);
        products += truncate_f32(weighted * own);
        squares += truncate_f32(weighted * reference);
    }
    int64_t product = reduce_add_i32(products), square = reduce_add_i32(squares);
    int alpha = 0;
    for (int i = 0; i < ALPHA_LIMIT; i++)
        alpha += 128 * (product < 0 ? -product : product) > square * (alpha_slope(i) + alpha_slope(i + 1));
    return product < 0 ? -alpha : alpha;
}

/* The best multiple of `reference` to take from a plane's residual. */
static alpha_choice choose_alpha(const candidate_list *c, int plane, const spectrum *own, const spectrum *reference,
                                 int context, int usual) {
    alpha_search search;
    search.count = 0;
    search.tried = 0;
    search.writer = &c->enc->writer;
    search.context = context;
    search.best = (alpha_choice){0, __builtin_inff()};
    const uint8_t *bands = adaptive_tables.bands[block_shape(c->state->b)];
    step_scale scale;
    for (int band = 0; band < BANDS; band += SIMD_LANES)
        store_f32(scale.per_band + band, load_f32(c->state->scales[plane].per_band + band) * alpha_gain);
    EACH_POSITION(halved(c->state->b), position) {
        vf32 per_step = scale_at(&scale, bands, position);
        search.own[search.count] = load_f32(own->at + position) * per_step;
        search.reference[search.count++] = load_f32(reference->at + position) * per_step;
    }
    try_alpha(&search, 0);
    try_alpha(&search, usual);
    int fitted = fit_alpha(&search);
    try_alpha(&search, fitted);
    if (fitted || search.best.alpha) {
        int middle = search.best.alpha ? search.best.alpha : fitted;
        try_alpha(&search, middle - 1);
        try_alpha(&search, middle + 1);
    }
    return search.best;
}

float try_chroma_mode(const candidate_list *c, chroma_mode *out, int mode) {
    encoder *enc = c->enc;
    block b = c->state->b;
    float bits = 0;
    for (int plane = 0; plane < enc->tile.plane_count; plane++) {
        block_buffer *residual = plane ? &enc->residual : &out->buffers[0];
        intra_predict(&out->buffers[plane], &c->state->edges[plane], b, mode);
        subtract(residual, plane_at(plane ? &enc->source : &enc->tile, plane, b.x, b.y), enc->tile.stride,
                 &out->buffers[plane], b);
        transform_halved(&out->spectra[plane], residual, b);
        if (!plane)
            continue;
        int slot = plane_in_tree(plane);
        int usual = (c->around->left->planes[slot].alpha_luma + c->around->above->planes[slot].alpha_luma) / 2;
        alpha_choice best =
            choose_alpha(c, plane, &out->spectra[plane], &out->spectra[0], alpha_luma_context(c->around, plane), usual);
        out->alphas[plane] = best.alpha;
        bits += best.bits;
    }
    out->mode = mode;
    return bits;
}

static void rank_alphas(candidate_list *c, int alpha_luma, int alpha_previous) {
    encoder *enc = c->enc;
    block b = c->state->b;
    candidate *cand = spare_candidate(c);
    const block_buffer *buffers = c->chroma->buffers;
    add_cfl(&cand->prediction, &buffers[c->plane], &buffers[0], alpha_slope(alpha_luma), b);
    if (alpha_previous)
        add_cfl(&cand->prediction, &cand->prediction, &enc->previous_residual, alpha_slope(alpha_previous), b);
    cand->mode = c->chroma->mode;
    cand->alpha_luma = alpha_luma;
    cand->alpha_previous = alpha_previous;
    cand->transform = 0;
    cand->side_bits = symbol_bits(&enc->writer, alpha_luma_context(c->around, c->plane), folded(alpha_luma));
    if (c->follows_coded)
        cand->side_bits +=
            symbol_bits(&enc->writer, alpha_previous_context(c->around, c->plane), folded(alpha_previous));
    rank_candidate(c);
}

static int choose_alpha_previous(const candidate_list *c) {
    block b = c->state->b;
    const spectrum *spectra = c->chroma->spectra;
    spectrum left, previous;
    float slope = (float)alpha_slope(c->chroma->alphas[c->plane]) / 64;
    EACH_POSITION(halved(b), position)
    store_f32(left.at + position, load_f32(spectra[c->plane].at + position) - load_f32(spectra->at + position) * slope);
    transform_halved(&previous, &c->enc->previous_residual, b);
    int slot = plane_in_tree(c->plane);
    int usual = (c->around->left->planes[slot].alpha_previous + c->around->above->planes[slot].alpha_previous) / 2;
    return choose_alpha(c, c->plane, &left, &previous, alpha_previous_context(c->around, c->plane), usual).alpha;
}

void search_alphas(candidate_list *c) {
    int alpha_luma = c->chroma->alphas[c->plane], alpha_previous = c->follows_coded ? choose_alpha_previous(c) : 0;
    rank_alphas(c, alpha_luma, alpha_previous);
    if (!c->enc->preset->tries_nearby_alphas)
        return;
    if (alpha_previous)
        rank_alphas(c, alpha_luma, 0);
    if (abs_int(alpha_luma) > 1)
        rank_alphas(c, 0, alpha_previous);
    for (int alpha = alpha_luma - 1; alpha_luma && alpha <= alpha_luma + 1; alpha += 2)
        if (abs_int(alpha) <= ALPHA_LIMIT)
            rank_alphas(c, alpha, alpha_previous);
}
