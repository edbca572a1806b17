/* The encoder's state, and its stages: survey a tile, plan each tree on the source pixels, then code its blocks. */
#ifndef TRIAD_ADAPTIVE_ENC_ENCODER_H
#define TRIAD_ADAPTIVE_ENC_ENCODER_H

#include "adaptive/common/coeff_contexts.h"
#include "adaptive/enc/forward.h"
#include "adaptive/enc/presets.h"
#include "adaptive/enc/writer.h"
#include "simd/cross_lane.h"

#define load_source SIMD_NAME(adaptive_load_source)
#define lay_survey SIMD_NAME(adaptive_lay_survey)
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
#define plan_root SIMD_NAME(adaptive_plan_root)
#define planned_splits SIMD_NAME(adaptive_planned_splits)
#define quantise_hastily SIMD_NAME(adaptive_quantise_hastily)
#define quantise SIMD_NAME(adaptive_quantise)
#define write_levels SIMD_NAME(adaptive_write_levels)
#define encode_block_hastily SIMD_NAME(adaptive_encode_block_hastily)
#define encode_block SIMD_NAME(adaptive_encode_block)

enum { ONE_BITS = 127 << 23 }; /* the bits of 1.0f: what a float has beyond them is nearly its logarithm */
enum { ROOT_CELLS = ROOT / CELL, WEIGHT_ONE = 1 << 20, PLAN_BITS = 8, UNREACHED_BAND = 12 };
enum { MOST_STEPS = 1 << LONGEST_ESCAPE };

typedef float four_f32 __attribute__((vector_size(16)));
typedef int32_t four_i32 __attribute__((vector_size(16)));

/* A size of x steps is estimated to cost LOG_BITS log2(1 + KEENNESS x^2) bits, its error included. */
#define KEENNESS 3.5f
#define LOG_BITS 0.6f

enum measure { LUMA_WEIGHT, CHROMA_WEIGHT, ACROSS_SQUARED, DOWN_SQUARED, ACROSS_DOWN, MEASURES };

/* For each band, what turns an amplitude of a spectrum into steps. */
typedef union {
    CACHE_ALIGNED float per_band[BANDS];
    int32_t bits[BANDS];
} step_scale;

/* Estimates in 2^-PLAN_BITS of LOG_BITS, at [shape][x / CELL][y / CELL] in the root. The spare shape is for loads that
 * run on. */
typedef struct {
    CACHE_ALIGNED int32_t whole[SIDES * SIDES + 1][ROOT_CELLS][ROOT_CELLS];
    int32_t best[SIDES * SIDES + 1][ROOT_CELLS][ROOT_CELLS];
    uint32_t shapes; /* bit block_shape() is set for those that have a best */
} root_plan;

/* The sizes of a plane's levels in steps, in coding order. The odd quantiser's zero is -1. */
typedef struct {
    int diagonals;
    int32_t steps[PLACES + SIMD_LANES];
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
    const effort *effort;
    const diligence *diligence;
    bool is_trial; /* blocks are then rebuilt and priced, but not written */
    arena arena;
    tile source, tile;
    writer writer;
    int32_t *measures[MEASURES]; /* for each cell of the tile */
    float *maps;                 /* room for the making of those */
    ptrdiff_t measure_stride;
    int weight_power; /* in 1/256: the squares of the header's steps fall as a block's weight to this power */
    level_sizes sizes[1 + ADAPTIVE_MAX_PLANES];
    root_plan plan;
    /* The rest is written before it is read. */
    int64_t sums[ROOT_CELLS + 1][ROOT_CELLS + 1][MEASURES]; /* of the cells above and to the left, in this root */
    step_scale scales[ADAPTIVE_MAX_PLANES][COARSENESSES];
    side_models models;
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
    block_edges edges[ADAPTIVE_MAX_PLANES];
    step_scale scales[ADAPTIVE_MAX_PLANES];
} subject;

/* The distance between the places where the plan has a block with this side. A middle third is off by half a side. */
ALWAYS_INLINE int placing(const encoder *enc, int side_log) {
    return 1 << (side_log - (enc->effort->thirds && side_log > CELL_LOG));
}

ALWAYS_INLINE int64_t sum_of_cells(const encoder *enc, int measure, int x, int y, int width, int height) {
    return enc->sums[y + height][x + width][measure] - enc->sums[y + height][x][measure] -
           enc->sums[y][x + width][measure] + enc->sums[y][x][measure];
}

/* source_simd.c */
void load_source(const tile *source, image_view in, const adaptive_goal *goal);

/* survey_simd.c */
void lay_survey(encoder *enc);
void survey_tile(encoder *enc);
void survey_root(encoder *enc, int x, int y);
float wanted_coarseness(const encoder *enc, int layer, block b);
int likely_angle(const encoder *enc, block b, float *coherence);

/* estimate_simd.c: bits here include the error, at the goal's rate of exchange. */
void tabulate_steps(encoder *enc);
void steps_between(step_scale *out, const encoder *enc, int plane, block b, float coarseness);
float unreached_energy(const block_buffer *residual, const spectrum *reached, block b);
float estimate_bits(const spectrum *amplitudes, float unreached, const step_scale *scale, block b);
int fit_lean(const block_buffer *residual, const block_buffer *guide, block b);
float estimate_mode(encoder *enc, const subject *s, int mode);

/* For quantising, which must see the very steps of the decoder. */
ALWAYS_INLINE void exact_steps(step_scale *out, const int16_t step_logs[BANDS], block b) {
    for (int band = 0; band < BANDS; band += SIMD_LANES)
        store_f32(out->per_band + band, 0.0625f / to_f32(block_steps(step_logs + band, b)));
}

/* The steps' scale at a vector of places of a spectrum. */
ALWAYS_INLINE vf32 scale_at(const step_scale *scale, const uint8_t *bands, ptrdiff_t place) {
    return (vf32)lookup16_i32(scale->bits, widen_u8(bands + place));
}

#define EACH_PLACE(b, place)                                                                                           \
    for (ptrdiff_t u = 0, width = spectrum_width(b), end = spectrum_height(b) * SPECTRUM; u < width; u += SIMD_LANES)  \
        for (ptrdiff_t place = u; place < end; place += SPECTRUM)

/* plan_simd.c */
void plan_root(encoder *enc, int layer, block root);
int planned_splits(const encoder *enc, int layer, block b, int32_t costs[SPLITS]); /* returns the cheapest */

/* quantise_simd.c */
typedef struct {
    float coded, uncoded;
} level_costs;
level_costs quantise(chosen_levels *out, const encoder *enc, level_scan *scan, const attempt *way, block b,
                     const step_scale *scale, float error_bits);

/* The last diagonal must have a level. */
ALWAYS_INLINE void drop_empty_diagonals(chosen_levels *out, const level_scan *scan) {
    ptrdiff_t count = places_in(scan, out->diagonals);
    while (count && out->steps[count - 1] <= 0)
        count--;
    while (out->diagonals && places_in(scan, out->diagonals - 1) >= count)
        out->diagonals--;
}

/* hasty_simd.c */
void quantise_hastily(chosen_levels *out, spectrum *amplitudes, const level_scan *scan, const block_buffer *residual,
                      block b, const step_scale *scale);

/* levels_simd.c: this also lists the levels in enc->levels, and a trial does only that. */
void write_levels(encoder *enc, level_scan *scan, const chosen_levels *chosen, const spectrum *amplitudes, block b);

/* block_simd.c */
float encode_block(encoder *enc, int layer, block b); /* returns its bits, error included */

/* hasty_block_simd.c */
void encode_block_hastily(encoder *enc, int layer, block b);

#endif
