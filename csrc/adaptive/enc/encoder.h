/* The encoder's state and its stages: analyse the tile, search each superblock's partitions on the source pixels, then
 * code its blocks. */
#ifndef TRIAD_ADAPTIVE_ENC_ENCODER_H
#define TRIAD_ADAPTIVE_ENC_ENCODER_H

#include "adaptive/common/coeff_contexts.h"
#include "adaptive/enc/forward.h"
#include "adaptive/enc/presets.h"
#include "adaptive/enc/writer.h"
#include "common/log2.h"
#include "simd/cross_lane.h"

#define load_source SIMD_NAME(adaptive_load_source)
#define lay_out_analysis SIMD_NAME(adaptive_lay_out_analysis)
#define analyse_tile SIMD_NAME(adaptive_analyse_tile)
#define analyse_superblock SIMD_NAME(adaptive_analyse_superblock)
#define target_q_offset SIMD_NAME(adaptive_target_q_offset)
#define dominant_angle SIMD_NAME(adaptive_dominant_angle)
#define tabulate_steps SIMD_NAME(adaptive_tabulate_steps)
#define steps_between SIMD_NAME(adaptive_steps_between)
#define spread_rate_gains SIMD_NAME(adaptive_spread_rate_gains)
#define estimate_bits SIMD_NAME(adaptive_estimate_bits)
#define truncated_energy SIMD_NAME(adaptive_truncated_energy)
#define search_partitions SIMD_NAME(adaptive_search_partitions)
#define estimated_splits SIMD_NAME(adaptive_estimated_splits)
#define fast_rdoq SIMD_NAME(adaptive_fast_rdoq)
#define rdoq SIMD_NAME(adaptive_rdoq)
#define write_coeffs SIMD_NAME(adaptive_write_coeffs)
#define encode_block_fast SIMD_NAME(adaptive_encode_block_fast)
#define encode_block SIMD_NAME(adaptive_encode_block)

enum { ONE_BITS = 127 << 23 }; /* the bits of 1.0f; a float's bits less these approximate its log2 */
enum { SUPERBLOCK_MIS = SUPERBLOCK / MI_SIZE, WEIGHT_ONE = 1 << 20, COST_BITS = 8, TRUNCATED_BAND = 12 };
enum { MAX_MAGNITUDE = 1 << MAX_ESCAPE_BITS };

typedef float four_f32 __attribute__((vector_size(16)));
typedef int32_t four_i32 __attribute__((vector_size(16)));

/* A magnitude of x steps has an estimated RD cost of LOG_BITS log2(1 + RATE_GAIN x^2) bits. */
#define RATE_GAIN 3.5f
#define LOG_BITS 0.6f

enum measure { LUMA_WEIGHT, CHROMA_WEIGHT, ACROSS_SQUARED, DOWN_SQUARED, ACROSS_DOWN, MEASURES };

/* For each band, the factor that turns a transform coefficient into steps. */
typedef union {
    CACHE_ALIGNED float per_band[BANDS];
    int32_t bits[BANDS];
} step_scale;

/* Estimated RD costs in 2^-COST_BITS of LOG_BITS, at [shape][x / MI_SIZE][y / MI_SIZE] in the superblock: `whole` with
 * no split, and `best` with the best one. The spare shape is for vector loads that overrun. */
typedef struct {
    CACHE_ALIGNED int32_t whole[SIDES * SIDES + 1][SUPERBLOCK_MIS][SUPERBLOCK_MIS];
    int32_t best[SIDES * SIDES + 1][SUPERBLOCK_MIS][SUPERBLOCK_MIS];
    uint32_t shapes; /* bit block_shape() is set for the shapes that `best` holds */
} partition_costs;

/* The magnitudes of a plane's coefficients in steps, in scan order. The odd quantiser's zero is -1. */
typedef struct {
    int diagonals;
    int32_t magnitudes[POSITIONS + SIMD_LANES];
} quantised_block;

/* An RDO candidate: one prediction and transform type for a plane of a block. */
typedef struct {
    block_buffer prediction;
    spectrum spectrum;
    int mode, alpha_luma, alpha_previous, transform;
    float side_bits, bits;
    float truncated; /* the mean square of the zeroed-out high frequencies */
} candidate;

/* One intra mode of a chroma block, for each plane. */
typedef struct {
    block_buffer buffers[ADAPTIVE_MAX_PLANES]; /* luma's residual, and the predictions of the others */
    spectrum spectra[ADAPTIVE_MAX_PLANES];     /* of the residuals at half size */
    int alphas[ADAPTIVE_MAX_PLANES];           /* for luma's residual */
    int mode;
} chroma_mode;

typedef struct {
    const adaptive_goal *goal;
    const effort_preset *effort;
    const search_preset *preset;
    bool is_trial; /* blocks are then reconstructed and costed, but not written */
    arena arena;
    tile source, tile;
    writer writer;
    int32_t *measures[MEASURES]; /* for each 4x4 unit of the tile */
    float *maps;                 /* scratch space for computing the measures */
    ptrdiff_t measure_stride;
    int weight_power; /* in 1/256: the squares of the header's steps fall as a block's weight to this power */
    magnitude_map magnitudes[1 + ADAPTIVE_MAX_PLANES];
    partition_costs partitions;
    uint32_t shapes_with_gains[ADAPTIVE_MAX_PLANES];
    /* The fields from here on need no clearing. */
    int64_t sums[SUPERBLOCK_MIS + 1][SUPERBLOCK_MIS + 1][MEASURES]; /* summed-area tables */
    step_scale scales[ADAPTIVE_MAX_PLANES][Q_OFFSETS];
    /* The partition search's rate gains. A shape's start at [height / SIMD_LANES][width]. */
    vf32 shape_gains[ADAPTIVE_MAX_PLANES][2 * SUPERBLOCK / SIMD_LANES][2 * SUPERBLOCK];
    side_models models;
    candidate candidates[SHORTLIST + 1];
    chroma_mode chroma_modes[2];
    block_buffer residual, previous_residual;
    quantised_block chosen[2];
    block_coeffs coeffs;
} encoder;

/* What all of a block's candidates share. */
typedef struct {
    block b;
    int tree;
    float q_offset;
    intra_edges edges[ADAPTIVE_MAX_PLANES];
    step_scale scales[ADAPTIVE_MAX_PLANES];
    vf32 rate_gains[POSITIONS / SIMD_LANES]; /* of the current plane, in the order of EACH_POSITION */
} block_state;

/* The grid on which the partition search places blocks of this side. A ternary split's middle part is offset by half
 * its side. */
ALWAYS_INLINE int block_spacing(const encoder *enc, int tree, int side_log) {
    return 1 << (side_log - (enc->effort->ternary[tree] >> (side_log + 1) & 1));
}

ALWAYS_INLINE int64_t sum_of_units(const encoder *enc, int measure, int x, int y, int width, int height) {
    return enc->sums[y + height][x + width][measure] - enc->sums[y + height][x][measure] -
           enc->sums[y][x + width][measure] + enc->sums[y][x][measure];
}

/* input_simd.c */
void load_source(const tile *source, image_view in, const adaptive_goal *goal);

/* analysis_simd.c */
void lay_out_analysis(encoder *enc);
void analyse_tile(encoder *enc);
void analyse_superblock(encoder *enc, int x, int y);
float target_q_offset(const encoder *enc, int tree, block b);
int dominant_angle(const encoder *enc, block b, float *coherence);

/* estimate_simd.c. Costs are rate plus distortion / lambda, in bits. */
void tabulate_steps(encoder *enc);
void steps_between(step_scale *out, const encoder *enc, int plane, block b, float q_offset);
float truncated_energy(const block_buffer *residual, const spectrum *coded, block b);
void spread_rate_gains(block_state *s, int plane);
float estimate_bits(const candidate *cand, const block_state *s, int plane);

/* log2(1 + squares), as integers, so that sums across lanes are the same on every SIMD target. */
enum { LOG_FRACTION_BITS = 11 };
ALWAYS_INLINE vi32 log_cost(vf32 squares) { return ((vi32)(squares + 1) - ONE_BITS) >> (23 - LOG_FRACTION_BITS); }
ALWAYS_INLINE float bits_of_logs(vi32 logs) {
    return (float)reduce_add_i32(logs) * (LOG_BITS / (1 << LOG_FRACTION_BITS));
}

/* Quantisation must use exactly the decoder's steps. */
ALWAYS_INLINE void exact_steps(step_scale *out, const int16_t step_logs[BANDS], block b) {
    for (int band = 0; band < BANDS; band += SIMD_LANES)
        store_f32(out->per_band + band, 0.0625f / to_f32(block_steps(step_logs + band, b)));
}

/* The step_scale at a vector of positions. */
ALWAYS_INLINE vf32 scale_at(const step_scale *scale, const uint8_t *bands, ptrdiff_t position) {
    return (vf32)lookup16_i32(scale->bits, widen_u8(bands + position));
}

#define EACH_POSITION(b, position)                                                                                     \
    for (ptrdiff_t u = 0, width = spectrum_width(b), end = spectrum_height(b) * SPECTRUM; u < width; u += SIMD_LANES)  \
        for (ptrdiff_t position = u; position < end; position += SPECTRUM)

/* partition_simd.c */
void search_partitions(encoder *enc, int tree, block superblock);
int estimated_splits(const encoder *enc, int tree, block b, int32_t costs[SPLITS]); /* returns the cheapest */

/* rdoq_simd.c */
typedef struct {
    float coded, uncoded;
} rd_costs;
rd_costs rdoq(quantised_block *out, const encoder *enc, coeff_scan *scan, const candidate *cand, block b,
              const step_scale *scale, float inverse_lambda);

/* The last diagonal must have a non-zero coefficient. */
ALWAYS_INLINE void drop_empty_diagonals(quantised_block *out, const coeff_scan *scan) {
    ptrdiff_t count = positions_in(scan, out->diagonals);
    while (count && out->magnitudes[count - 1] <= 0)
        count--;
    while (out->diagonals && positions_in(scan, out->diagonals - 1) >= count)
        out->diagonals--;
}

/* fast_rdoq_simd.c */
void fast_rdoq(quantised_block *out, spectrum *amplitudes, const coeff_scan *scan, const block_buffer *residual,
               block b, const step_scale *scale);

/* coefficients_simd.c. This also lists the coefficients in enc->coeffs, and in a trial does only that. */
void write_coeffs(encoder *enc, coeff_scan *scan, const quantised_block *chosen, const spectrum *amplitudes, block b);

/* block_simd.c */
float encode_block(encoder *enc, int tree, block b); /* returns its RD cost in bits */

/* fast_block_simd.c */
void encode_block_fast(encoder *enc, int tree, block b);

#endif
