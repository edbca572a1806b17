/* Works out what the guides tell about each pixel, along rows, and transposes it into wavefront order. */
/* SIMD targets: all */
#include "predictive/common/batch.h"
#include "predictive/common/guides.h"
#include "simd/cross_lane.h"

/* Sixteen times the error of the prediction (3 W + 3 N - 2 NW) / 4. */
ALWAYS_INLINE vi32 plain_residual(const int16_t *at, ptrdiff_t up) {
    return 16 * widen_i16(at) - 12 * (widen_i16(at - 1) + widen_i16(at - up)) + 8 * widen_i16(at - up - 1);
}

static void pad_hints(const struct inter_params *inter) {
    ptrdiff_t stride = inter->stride, width = inter->base->image.width, height = inter->base->image.height;
    for (ptrdiff_t y = 0; y < height; y++) {
        int32_t *row = inter->hints + y * stride;
        row[-1] = row[-2] = row[0];
        row[width] = row[width - 1];
    }
    int32_t *first = inter->hints - 2, *last = first + (height - 1) * stride;
    size_t size = (size_t)(width + 3) * sizeof *first;
    memcpy(first - stride, first, size);
    memcpy(first - 2 * stride, first, size);
    memcpy(last + stride, last, size);
}

/* The hints are the first two of: the earlier planes' residuals, the latest first; the first reference's plain
 * residual; and that less the second reference's. */
static void find_hints(struct inter_params *inter, int p) {
    const struct inter_plane *plane = &inter->planes[p];
    int width = inter->base->image.width, shift = inter->fraction_bits + inter->residual_shift;
    if (!plane->guide_count)
        return;
    bool has_change = p == 0 && inter->reference_count > 1;
    for (ptrdiff_t y = 0, stride = inter->stride; y < inter->base->image.height; y++)
        for (ptrdiff_t at = y * stride, end = at + width; at < end; at += SIMD_LANES) {
            vi32 first = p < 2 ? plain_residual(plane->references[0] + at, stride) : splat_i32(0), second = {0};
            if (has_change)
                second = (first - plain_residual(plane->references[1] + at, stride)) >> shift;
            first >>= shift;
            if (p > 0) {
                second = p > 1 ? widen_i16(plane[-2].residuals + at) : first;
                first = widen_i16(plane[-1].residuals + at);
            }
            store_i16(inter->hints + at,
                      min_i16(max_i16(pair_i32(first, second), splat_i16(-MAX_HINT)), splat_i16(MAX_HINT)));
        }
    pad_hints(inter);
}

/* A pair of taps: where the left one is for the pixel at offset 0, and by phase the weights of left and right. */
struct term {
    const int16_t *left;
    int16_t weights[PHASES][2];
};

enum { MAX_TERMS = 2 * MAX_GUIDES * MAX_GUIDE_PAIRS };

static struct term term_of(const struct inter_plane *plane, int guide, ptrdiff_t offset, int left, int right) {
    struct term term = {plane->guides[guide] + offset - 1, {{0}}};
    for (int phase = 0; phase < PHASES; phase++) {
        term.weights[phase][0] = left < 0 ? 0 : plane->phases[phase].guides[guide][left];
        term.weights[phase][1] = plane->phases[phase].guides[guide][right];
    }
    return term;
}

/* The first row has terms of its own: above it, the padding goes no further right than the west neighbour. */
static int list_terms(const struct inter_params *inter, int p, bool is_first_row, struct term terms[MAX_TERMS]) {
    const struct inter_plane *plane = &inter->planes[p];
    int count = 0;
    for (int guide = 0; guide < plane->guide_count; guide++)
        for (int k = 0; k < plane->guide_pairs[guide]; k++) {
            ptrdiff_t dy = GUIDE_PAIR_AT[k].dy, dx = GUIDE_PAIR_AT[k].dx;
            if (is_first_row && dy < 0 && dx >= 0) {
                terms[count++] = term_of(plane, guide, -1, -1, 2 * k);
                terms[count++] = term_of(plane, guide, -1, -1, 2 * k + 1);
            } else {
                terms[count++] = term_of(plane, guide, dy * inter->stride + dx, 2 * k + 1, 2 * k);
            }
        }
    return count;
}

/* A product of pairs serves every other pixel, so even and odd pixels are summed apart. */
enum { SUM_VECTORS = ROW_CHUNK / (2 * SIMD_LANES) };

ALWAYS_INLINE void sum_guides(const struct term *terms, int count, ptrdiff_t at, int phase, int shift, int32_t *to) {
    vu32 sums[SUM_VECTORS][2] = {{{0}}};
    for (const struct term *term = terms; term < terms + count; term++)
        UNROLLED_FOR (int odd = 0; odd < 2; odd++) {
            vi16 weights = splat_pair(term->weights[phase ^ odd]);
            UNROLLED_FOR (int v = 0; v < SUM_VECTORS; v++)
                sums[v][odd] += (vu32)madd_i16(load_i16(term->left + at + 2 * SIMD_LANES * v + odd), weights);
        }
    UNROLLED_FOR (int v = 0; v < SUM_VECTORS; v++)
        store_interleaved_i32(to + 2 * SIMD_LANES * v, (vi32)sums[v][0] >> shift, (vi32)sums[v][1] >> shift);
}

/* Entries beyond the end of a row are never used, but may be large enough to wrap. */
ALWAYS_INLINE vu16 magnitudes(const int32_t *hints) { return (vu16)abs_i16(load_i16(hints)); }

ALWAYS_INLINE void describe_hints(const int32_t *at, ptrdiff_t stride, lane_words *words, int lane, int i) {
    const int32_t *above = at - stride, *below = at + stride;
    vu16 sides = magnitudes(at - 1) + magnitudes(above), corners = magnitudes(above - 1) + magnitudes(above + 1);
    vu16 later_sides = magnitudes(at + 1) + magnitudes(below);
    vu16 later_corners = magnitudes(below - 1) + magnitudes(below + 1);
    vu16 far = magnitudes(at - 2) + magnitudes(above - stride);
    store_i32(words[SIDE_HINTS][lane] + i, load_i32(at));
    store_u16(words[SIDE_AROUND][lane] + i, 4 * magnitudes(at) + 2 * (sides + later_sides) + corners + later_corners);
    store_u16(words[SIDE_CAUSAL][lane] + i, 4 * sides + 2 * (corners + far));
}

static void mark_skips(const uint8_t *skips, int x, int count, int32_t *words) {
    for (int block = x / SKIP_BLOCK; block * SKIP_BLOCK < x + count; block++)
        if (skips[block])
            for (int i = max_int(block * SKIP_BLOCK - x, 0); i < (block + 1) * SKIP_BLOCK - x; i++)
                words[i] |= (int32_t)0xffff0000;
}

static void transpose_word(lane_words from, int word, side_step batch[BATCH]) {
    for (int lane = 0; lane < LANES; lane += SIMD_LANES)
        for (int step = 0; step < BATCH; step += SIMD_LANES) {
            vf32 rows[SIMD_LANES], steps[SIMD_LANES];
            UNROLLED_FOR (int i = 0; i < SIMD_LANES; i++)
                rows[i] = load_f32(from[lane + i] + step);
            transpose_f32(steps, rows);
            UNROLLED_FOR (int i = 0; i < SIMD_LANES; i++)
                store_f32(batch[step + i][word] + lane, steps[i]);
        }
}

/* With one channel, a run's `sample` is the number of its first pixel. */
static image_view plane_shape(const struct inter_params *inter) {
    return (image_view){NULL, inter->base->image.width, inter->base->image.height, 1, sizeof(int16_t)};
}

/* Where a run starts in a working plane. */
static size_t offset_of(const struct inter_params *inter, struct run run) {
    size_t width = (size_t)inter->base->image.width;
    return run.sample + run.sample / width * ((size_t)inter->stride - width);
}

/* With no guides, every other word stays zero. */
static void load_samples_alone(const struct inter_params *inter, int step, struct side_batch *batch) {
    image_view shape = plane_shape(inter);
    struct run runs[MAX_RUNS];
    for (int r = 0, count = list_runs(&shape, step, runs); r < count; r++) {
        const int16_t *from = inter->planes[0].samples + offset_of(inter, runs[r]);
        for (int i = 0; i < runs[r].count; i += SIMD_LANES)
            store_i32(batch->by_lane[SIDE_SAMPLE][runs[r].lane] + runs[r].first + i, widen_i16(from + i));
    }
    transpose_word(batch->by_lane[SIDE_SAMPLE], SIDE_SAMPLE, batch->steps);
}

/* A run is written in whole vectors. What that spills is outside the image, or belongs to a run that comes later. */
static void load_batch(const struct inter_params *inter, int p, int step, int word_count, struct side_batch *batch) {
    const struct inter_plane *plane = &inter->planes[p];
    if (!plane->guide_count) {
        if (word_count > SIDE_SAMPLE)
            load_samples_alone(inter, step, batch);
        return;
    }
    image_view shape = plane_shape(inter);
    struct run runs[MAX_RUNS];
    struct term terms[MAX_TERMS];
    lane_words *words = batch->by_lane;
    ptrdiff_t stride = inter->stride;
    int term_count = 0, skips_across = blocks_across(inter, SKIP_BLOCK);
    for (int r = 0, count = list_runs(&shape, step, runs), listed = -1; r < count; r++) {
        int y = (int)runs[r].sample / shape.width, x = (int)runs[r].sample % shape.width;
        int lane = runs[r].lane, first = runs[r].first, end = first + runs[r].count;
        ptrdiff_t start = y * stride + x - first;
        if (listed != (y == 0)) {
            listed = y == 0;
            term_count = list_terms(inter, p, y == 0, terms);
        }
        for (int i = first; i < end; i += ROW_CHUNK)
            sum_guides(terms, term_count, start + i, 2 * (y & 1) + (x & 1), inter->fraction_bits,
                       words[SIDE_SUM][lane] + i);
        for (int i = first; i < end; i += SIMD_LANES) {
            describe_hints(inter->hints + (start + i), stride, words, lane, i);
            store_i32(words[SIDE_REFERENCE][lane] + i, widen_u16((const uint16_t *)plane->references[0] + (start + i)));
            if (word_count > SIDE_SAMPLE)
                store_i32(words[SIDE_SAMPLE][lane] + i, widen_i16(plane->samples + (start + i)));
        }
        mark_skips(inter->skips + y / SKIP_BLOCK * skips_across, x, end - first, words[SIDE_REFERENCE][lane] + first);
    }
    for (int word = 0; word < word_count; word++)
        transpose_word(words[word], word, batch->steps);
}

static void store_batch(struct inter_params *inter, int p, int step, bool is_known, result_batch batch) {
    const struct inter_plane *plane = &inter->planes[p];
    image_view shape = plane_shape(inter);
    struct run runs[MAX_RUNS];
    if (is_known && !plane->residuals)
        return;
    for (int r = 0, count = list_runs(&shape, step, runs); r < count; r++) {
        struct run run = runs[r];
        size_t at = offset_of(inter, run);
        if (!is_known) {
            int16_t *to = plane->samples + at;
#pragma GCC unroll 8
            for (int i = 0; i < run.count; i++)
                to[i] = batch[run.first + i][run.lane][0];
        }
        if (plane->residuals) {
            int16_t *to = plane->residuals + at;
#pragma GCC unroll 8
            for (int i = 0; i < run.count; i++)
                to[i] = batch[run.first + i][run.lane][1];
        }
    }
}

const struct side_kernels SIMD_NAME(predictive_side) = {find_hints, load_batch, store_batch};
