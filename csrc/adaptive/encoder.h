/* The encoder's state, and its stages: survey a tile, plan each tree on the source pixels, then code its blocks. */
#ifndef TRIAD_ADAPTIVE_ENCODER_H
#define TRIAD_ADAPTIVE_ENCODER_H

#include "adaptive/scales.h"
#include "adaptive/transform.h"
#include "adaptive/writer.h"
#include "simd/across.h"

#define X(i) (enc->goal->x[i])

#define load_source SIMD_NAME(adaptive_load_source)
#define survey_tile SIMD_NAME(adaptive_survey_tile)
#define survey_root SIMD_NAME(adaptive_survey_root)
#define wanted_coarseness SIMD_NAME(adaptive_wanted_coarseness)
#define likely_angle SIMD_NAME(adaptive_likely_angle)
#define tabulate_steps SIMD_NAME(adaptive_tabulate_steps)
#define steps_between SIMD_NAME(adaptive_steps_between)
#define estimate_bits SIMD_NAME(adaptive_estimate_bits)
#define unreached_energy SIMD_NAME(adaptive_unreached_energy)
#define fit_lean SIMD_NAME(adaptive_fit_lean)
#define estimate_mode SIMD_NAME(adaptive_estimate_mode)
#define plan_tree SIMD_NAME(adaptive_plan_tree)
#define quantise SIMD_NAME(adaptive_quantise)
#define write_levels SIMD_NAME(adaptive_write_levels)
#define encode_block SIMD_NAME(adaptive_encode_block)

enum { ROOT_CELLS = ROOT / CELL, SHORTLIST = 6 };
enum measure { LUMA_WEIGHT, CHROMA_WEIGHT, ACROSS_SQUARED, DOWN_SQUARED, ACROSS_DOWN, MEASURES };

/* How hard an effort looks. */
typedef struct {
    uint32_t shapes[LAYERS]; /* bit block_shape() is set for those that are tried */
    int splits;              /* the first so many kinds are tried */
    float split_margin;      /* how much worse than the best a split may look, and still be followed */
    int planned_angles, turns;
    bool tries_neighbours, tries_transforms, tries_leans;
    int shortlist;
} effort;

/* For each band, what turns an amplitude of a spectrum into steps. */
typedef struct {
    ADAPTIVE_ALIGNED float per_band[BANDS];
} step_scale;

typedef struct {
    float whole_bits, best_bits;
    uint32_t whole_stamp, best_stamp; /* the plan for which each is known */
    uint8_t mode, split;
} plan_node;

/* The sizes of a plane's levels in steps, in coding order. */
typedef struct {
    int diagonals;
    int32_t steps[SPECTRUM * SPECTRUM];
} chosen_levels;

/* One way to predict and transform a plane of a block. */
typedef struct {
    block_buffer prediction;
    spectrum spectrum;
    int mode, from_luma, from_previous, transform;
    float side_bits, bits;
    float unreached; /* the mean square of the frequencies beyond the spectrum */
} attempt;

typedef struct {
    const adaptive_goal *goal;
    effort effort;
    tile source, tile;
    writer writer;
    int32_t *measures[MEASURES]; /* for each cell of the tile */
    ptrdiff_t measure_stride;
    uint32_t stamp;
    level_sizes sizes[1 + ADAPTIVE_MAX_PLANES];
    plan_node plan[SIDES * SIDES][ROOT_CELLS][ROOT_CELLS];
    /* The rest is written before it is read. */
    int64_t sums[ROOT_CELLS + 1][ROOT_CELLS + 1][MEASURES]; /* of the cells above and to the left, in this root */
    step_scale scales[ADAPTIVE_MAX_PLANES][COARSENESSES];
    attempt attempts[SHORTLIST + 1];
    block_buffer residual, luma_detail, previous_detail;
    chosen_levels chosen[2];
    block_levels levels;
} encoder;

/* A block as every attempt at it sees it. */
typedef struct {
    block b;
    int layer;
    float coarseness;
    const tile *known; /* where its edges and its luma come from */
    block_edges edges[ADAPTIVE_MAX_PLANES];
    step_scale scales[ADAPTIVE_MAX_PLANES];
} subject;

ADAPTIVE_INLINE plan_node *plan_of(encoder *enc, block b) {
    return &enc->plan[block_shape(b)][b.y % ROOT / CELL][b.x % ROOT / CELL];
}

/* source_simd.c */
void load_source(const tile *source, adaptive_pixels in, const adaptive_goal *goal);

/* survey_simd.c */
bool survey_tile(encoder *enc);
void survey_root(encoder *enc, int x, int y);
float wanted_coarseness(const encoder *enc, int layer, block b);
int likely_angle(const encoder *enc, block b, float *coherence);

/* estimate_simd.c: bits here include the error, at the goal's rate of exchange. */
void tabulate_steps(encoder *enc);
void steps_between(step_scale *out, const encoder *enc, int plane, block b, float coarseness);
float unreached_energy(const block_buffer *residual, const spectrum *reached, block b);
float estimate_bits(const encoder *enc, const spectrum *amplitudes, float unreached, const step_scale *scale, block b);
int fit_lean(const block_buffer *residual, const block_buffer *guide, block b);
float estimate_mode(encoder *enc, const subject *s, int mode);

ADAPTIVE_INLINE void start_subject(subject *s, const encoder *enc, const tile *known, int layer, block b,
                                   edge_reach reach) {
    s->b = b;
    s->layer = layer;
    s->known = known;
    s->coarseness = wanted_coarseness(enc, layer, b);
    for (int plane = 0; plane < end_plane(known, layer); plane++)
        gather_edges(&s->edges[plane], plane_at(known, plane, b.x, b.y), known->stride, b, reach);
    for (int plane = first_plane(layer); plane < end_plane(known, layer); plane++)
        steps_between(&s->scales[plane], enc, plane, b, s->coarseness);
}

/* The transform that is best most often. */
ADAPTIVE_INLINE int usual_transform(const encoder *enc, block b) {
    return has_transforms(b) ? (b.width_log <= X(0)) * SINE_ACROSS | (b.height_log <= X(0)) * SINE_DOWN : 0;
}

/* The steps' scale at a vector of places in row v of a spectrum. */
ADAPTIVE_INLINE vf32 scale_at(const step_scale *scale, block b, int u, int v) {
    vf32 across = to_f32((2 * (lane_numbers() + u) + 1) << (ROOT_LOG - b.width_log));
    int down = (2 * v + 1) << (ROOT_LOG - b.height_log);
    vi32 band = (vi32)(across * across + (float)(down * down)) >> 23;
    int32_t bits[BANDS];
    memcpy(bits, scale->per_band, sizeof bits);
    return (vf32)lookup16_i32(bits, band);
}

/* plan_simd.c */
void plan_tree(encoder *enc, int layer, block root);

/* quantise_simd.c */
typedef struct {
    float coded, uncoded;
} level_costs;
level_costs quantise(chosen_levels *out, const encoder *enc, level_scan scan, const attempt *way, block b,
                     const step_scale *scale, float error_bits);
void write_levels(encoder *enc, level_scan *scan, const chosen_levels *chosen, const spectrum *amplitudes);

/* block_simd.c */
void encode_block(encoder *enc, int layer, block b);

#endif
