/* Codes one block against the pixels that the decoder will have: tries ways to predict and transform each plane by
 * estimate, quantises the best few, and writes the cheapest. */
#include "adaptive/encoder.h"

/* Estimates run low where bits are few, so side information counts for less beside them. */
static const float side_share = 0.8f;

/* In estimated bits: what levels must cost for other transforms to be tried, and how far behind the best an angle may
 * be for its neighbours to be. */
enum { TRANSFORM_STAKE = 4, TURN_MARGIN = 4 };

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

static int mode_symbol(const mode_guess *guess, int mode) {
    if (mode < FIRST_ANGLE)
        return mode;
    for (int i = 0; i < LIKELY_ANGLES; i++)
        if (guess->modes[i] == mode)
            return FIRST_ANGLE + i;
    return OTHER_ANGLE;
}

static float mode_bits(const writer *w, const surroundings *near, const mode_guess *guess, int mode) {
    int symbol = mode_symbol(guess, mode);
    float bits = symbol_bits(w, guess->context, symbol);
    return symbol < OTHER_ANGLE ? bits
                                : bits + symbol_bits(w, ANGLE_CONTEXTS + near->layer, (mode - FIRST_ANGLE) / 2) + 1;
}

static void write_mode(writer *w, const surroundings *near, const mode_guess *guess, int mode) {
    int symbol = mode_symbol(guess, mode);
    write_symbol(w, guess->context, symbol);
    if (symbol == OTHER_ANGLE) {
        write_symbol(w, ANGLE_CONTEXTS + near->layer, (mode - FIRST_ANGLE) / 2);
        write_bits(w, (uint32_t)(mode - FIRST_ANGLE) % 2, 1);
    }
}

static void start_contest(contest *c, int plane) {
    c->plane = plane;
    c->count = 0;
    for (int i = 0; i <= SHORTLIST; i++)
        c->ranked[i] = &c->enc->attempts[i];
}

static attempt *spare(const contest *c) { return c->ranked[c->count]; }

static float transform_bits(const contest *c, const attempt *way) {
    return has_transforms(c->subject->b)
               ? symbol_bits(&c->enc->writer, transform_context(c->near, way->mode), way->transform)
               : 0;
}

/* Estimates the spare attempt, which has its prediction and its choices, and ranks it. */
static void enter(contest *c) {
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
    c->count = least(c->count + 1, enc->diligence->shortlist);
}

/* Tries the other transforms with the leading predictions. */
static void enter_transforms(contest *c) {
    block b = c->subject->b;
    int leaders = least(c->enc->diligence->transforms[c->plane > 0], c->count);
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

static int search_modes(contest *c, const mode_guess *guess) {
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

static void search_leans(contest *c, int mode) {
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
        if (lean && lean != usual && magnitude(lean) <= LEAN_LIMIT && from_luma)
            enter_leans(c, &plain, mode, lean, from_previous);
}

/* A step that is off by e octaves wastes about e^2 bits on each level, which a cheaper symbol may make up for. */
static int choose_coarseness(const contest *c, int expected, float *bits) {
    const encoder *enc = c->enc;
    float wanted = c->subject->coarseness, best_cost = __builtin_inff(), stake = c->ranked[0]->bits / 50;
    int best = expected, nearest = (int)(wanted + 0.5f);
    for (int grade = least(expected, nearest); grade <= greatest(expected, nearest); grade++) {
        float sent = symbol_bits(&enc->writer, coarseness_context(c->near), (grade - expected) & (COARSENESSES - 1));
        float cost = sent + stake * ((float)grade - wanted) * ((float)grade - wanted);
        if (cost < best_cost) {
            best = grade;
            best_cost = cost;
            *bits = sent;
        }
    }
    return best;
}

/* How a plane is to be coded. */
typedef struct {
    const attempt *way;
    const chosen_levels *levels; /* NULL if it has none */
    int coarseness;
    float bits;
} verdict;

static verdict judge(const contest *c, level_scan *scan, const cell *own, bool sends_coarseness) {
    encoder *enc = c->enc;
    block b = c->subject->b;
    int flag = coded_context(c->near, own, c->plane);
    float coded_bits = 0, uncoded_bits = flag_bits(&enc->writer, flag, false);
    verdict best = {c->ranked[0], NULL,
                    sends_coarseness ? choose_coarseness(c, own->coarseness, &coded_bits) : own->coarseness,
                    __builtin_inff()};
    coded_bits += flag_bits(&enc->writer, flag, true);
    step_scale scale;
    exact_steps(&scale, enc->tile.header.steps[c->plane][best.coarseness], b);
    float mismatch = c->subject->scales[c->plane].per_band[8] / scale.per_band[8];
    float error_bits = enc->goal->error_bits[c->plane] * mismatch * mismatch;
    for (int i = 0; i < c->count && c->ranked[i]->bits <= c->ranked[0]->bits * 1.03f + 2; i++) {
        const attempt *way = c->ranked[i];
        chosen_levels *levels = &enc->chosen[best.levels == enc->chosen];
        level_costs costs = quantise(levels, enc, scan, way, b, &scale, error_bits);
        float coded = costs.coded + coded_bits + transform_bits(c, way), uncoded = costs.uncoded + uncoded_bits;
        bool is_coded = levels->diagonals && coded < uncoded;
        float bits = way->side_bits + (is_coded ? coded : uncoded);
        if (bits < best.bits) {
            best.bits = bits;
            best.way = way;
            best.levels = is_coded ? levels : NULL;
        }
    }
    return best;
}

static void write_plane_head(const contest *c, const verdict *chosen, const cell *own, bool sends_coarseness) {
    writer *w = &c->enc->writer;
    const attempt *way = chosen->way;
    if (c->plane)
        write_symbol(w, luma_lean_context(c->near, c->plane), folded(way->from_luma));
    if (c->follows_coded)
        write_symbol(w, previous_lean_context(c->near, c->plane), folded(way->from_previous));
    write_flag(w, coded_context(c->near, own, c->plane), chosen->levels);
    if (chosen->levels && sends_coarseness)
        write_symbol(w, coarseness_context(c->near), (chosen->coarseness - own->coarseness) & (COARSENESSES - 1));
    if (chosen->levels && has_transforms(c->subject->b))
        write_symbol(w, transform_context(c->near, way->mode), way->transform);
}

static void start_subject(subject *s, const encoder *enc, int layer, block b) {
    const tile *t = &enc->tile;
    edge_reach reach = coded_reach(t, layer, b);
    s->b = b;
    s->layer = layer;
    s->coarseness = wanted_coarseness(enc, layer, b);
    for (int plane = 0; plane < end_plane(t, layer); plane++)
        gather_edges(&s->edges[plane], plane_at(t, plane, b.x, b.y), t->stride, b, reach);
    for (int plane = first_plane(layer); plane < end_plane(t, layer); plane++)
        steps_between(&s->scales[plane], enc, plane, b, s->coarseness);
}

float encode_block(encoder *enc, int layer, block b) {
    tile *t = &enc->tile;
    subject s;
    start_subject(&s, enc, layer, b);
    surroundings near = look_around(t, layer, b);
    mode_guess guess = guess_mode(&near);
    contest c = {.enc = enc, .subject = &s, .near = &near};
    start_contest(&c, 0);
    cell own = {.width_log = (uint8_t)b.width_log,
                .height_log = (uint8_t)b.height_log,
                .mode = (uint8_t)search_modes(&c, &guess),
                .coarseness = (uint8_t)expected_coarseness(&near)};
    float bits = 0;
    if (layer == CHROMA) {
        bits = mode_bits(&enc->writer, &near, &guess, own.mode);
        predict(&enc->luma_detail, &s.edges[0], b, own.mode);
        subtract(&enc->luma_detail, plane_at(t, 0, b.x, b.y), t->stride, &enc->luma_detail, b);
    }
    bool needs_coarseness = t->header.has_coarseness;
    for (int plane = first_plane(layer); plane < end_plane(t, layer); plane++) {
        if (plane) {
            start_contest(&c, plane);
            search_leans(&c, own.mode);
        }
        enter_transforms(&c);
        level_scan scan;
        clear_sizes(&enc->sizes[plane + 1]);
        start_scan(&scan, enc->sizes, &near, b, plane);
        verdict best = judge(&c, &scan, &own, needs_coarseness);
        const attempt *way = best.way;
        bits += best.bits;
        own.mode = (uint8_t)way->mode;
        own.planes[place_in_layer(plane)].from_luma = (int8_t)way->from_luma;
        own.planes[place_in_layer(plane)].from_previous = (int8_t)way->from_previous;
        if (!enc->is_trial && plane == first_plane(layer))
            write_mode(&enc->writer, &near, &guess, own.mode);
        if (!enc->is_trial)
            write_plane_head(&c, &best, &own, needs_coarseness);
        c.follows_coded = best.levels;
        int16_t *pixels = plane_at(t, plane, b.x, b.y);
        if (!best.levels) {
            place(pixels, t->stride, &way->prediction, b);
            continue;
        }
        own.coarseness = (uint8_t)best.coarseness;
        needs_coarseness = false;
        write_levels(enc, &scan, best.levels, &way->spectrum, b);
        summarise(&scan, b, &own, plane);
        reconstruct(pixels, t->stride, &way->prediction, &enc->levels, t->header.steps[plane][own.coarseness], b,
                    way->transform, false);
        if (plane && plane + 1 < t->plane_count)
            subtract(&enc->previous_detail, pixels, t->stride, &way->prediction, b);
    }
    fill_cells(t, layer, b, &own);
    return bits;
}
