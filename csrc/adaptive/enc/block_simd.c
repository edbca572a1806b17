/* Codes one block against the pixels that the decoder will have: tries ways to predict and transform each plane by
 * estimate, quantises the best few, and writes the cheapest. */
/* SIMD targets: all but avx512 */
#include "adaptive/enc/candidates.h"

static void write_mode(writer *w, const surroundings *near, const mode_guess *guess, int mode) {
    int symbol = mode_symbol(guess, mode);
    write_symbol(w, guess->context, symbol);
    if (symbol == OTHER_ANGLE) {
        write_symbol(w, ANGLE_CONTEXTS + near->layer, (mode - FIRST_ANGLE) / 2);
        write_bits(w, (uint32_t)(mode - FIRST_ANGLE) % 2, 1);
    }
}

/* A step that is off by e octaves wastes about e^2 bits on each level, which a cheaper symbol may make up for. */
static int choose_coarseness(const contest *c, int expected, float *bits) {
    const encoder *enc = c->enc;
    float wanted = c->subject->coarseness, best_cost = __builtin_inff(), stake = c->ranked[0]->bits / 50;
    int best = expected, nearest = (int)(wanted + 0.5f);
    for (int grade = min_int(expected, nearest); grade <= max_int(expected, nearest); grade++) {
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
