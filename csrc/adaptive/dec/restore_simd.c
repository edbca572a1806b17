/* The restoration network: a convolutional network over 2x2 squares of luma, one square in each lane. Each layer keeps
 * only the rows that the next still needs, so the plane is corrected in place.
 *
 * The later layers make two rows at a time by Winograd's F(2, 2), in three products rather than four. With input rows
 * a, b, c and the weights U and L of the upper and lower taps, they are (U + L) b + U (a - b) and (U + L) b + L (c -
 * b). That is exact: activations are not negative, so their differences fit 16 bits, as do the sums of these weights.
 */
/* SIMD targets: all */
#include <stdlib.h>

#include "adaptive/common/intra.h"
#include "adaptive/common/matrix_product.h"
#include "adaptive/dec/dispatch.h"

enum {
    WINDOW = 4,       /* the side of the first layer, in pixels */
    OTHER_INPUTS = 4, /* the step; and the step times the density, the left-edge flag and the top-edge flag */
    CHANNELS = 12,
    PAIRS = CHANNELS / 2,
    HIDDEN_LAYERS = 3,
    MARGIN = 4, /* the pixels that a square sees on each side */
    FIRST_INPUTS = WINDOW * WINDOW + OTHER_INPUTS,
    LATER_INPUTS = 4 * CHANNELS,
    WEIGHT_BITS = 11,
    FULL_DENSITY = 64,
    LAST_OUTPUTS = 4,
    KEPT_ROWS = 3,
    OUTPUTS_AT_ONCE = SIMD_LANES > 4 ? CHANNELS : CHANNELS / 2, /* as many as there are registers for */
};

static const int16_t weights[CHANNELS * FIRST_INPUTS + ((HIDDEN_LAYERS - 1) * CHANNELS + LAST_OUTPUTS) * LATER_INPUTS] =
    {
#include "tables/adaptive_network.inc"
};

/* Two weights. Whole vectors fit the cache, and save an instruction; only AVX-512 has operands that broadcast. */
#if SIMD_LANES > 8
typedef int32_t weight_pair;
#else
typedef vi32 weight_pair;
#endif

enum product { SHARED, UPPER, LOWER, PRODUCTS };

typedef struct {
    weight_pair first[FIRST_INPUTS / 2][CHANNELS];
    weight_pair later[HIDDEN_LAYERS][PRODUCTS][2 * PAIRS][CHANNELS];
    /* Lines of 16-bit pairs, `stride` apart: the kept rows of each hidden layer, with a line for each pair of channels.
     */
    int32_t *memory;
    ptrdiff_t stride;
    int32_t *steps, *edges; /* the other inputs */
    int32_t *next_tops;     /* for the squares where blocks start: the row where the last such block ends */
} workspace;

ALWAYS_INLINE weight_pair pair_of(int low, int high) {
    return (int32_t)((uint32_t)(uint16_t)low | (uint32_t)high << 16) - (weight_pair){0};
}

/* Puts the weights in the order in which they are used. */
static void arrange_weights(workspace *w) {
    const int16_t *from = weights;
    for (int output = 0; output < CHANNELS; output++)
        for (int term = 0; term < FIRST_INPUTS / 2; term++, from += 2)
            w->first[term][output] = pair_of(from[0], from[1]);
    for (int layer = 0; layer < HIDDEN_LAYERS; layer++)
        for (int output = 0; output < (layer + 1 < HIDDEN_LAYERS ? CHANNELS : LAST_OUTPUTS); output++) {
            for (int term = 0; term < 2 * PAIRS; term++) {
                const int16_t *upper = from + 2 * term, *lower = upper + LATER_INPUTS / 2;
                w->later[layer][SHARED][term][output] = pair_of(upper[0] + lower[0], upper[1] + lower[1]);
                w->later[layer][UPPER][term][output] = pair_of(upper[0], upper[1]);
                w->later[layer][LOWER][term][output] = pair_of(lower[0], lower[1]);
            }
            from += LATER_INPUTS;
        }
}

static int32_t *layer_row(const workspace *w, int layer, int row) {
    return w->memory + (KEPT_ROWS * layer + (row + KEPT_ROWS) % KEPT_ROWS) * PAIRS * w->stride;
}

ALWAYS_INLINE void accumulate(vu32 *sums, int outputs, vi16 input, const weight_pair *weight) {
    UNROLLED_FOR (int output = 0; output < outputs; output++)
        sums[output] = add_in_order(sums[output], madd_i16(input, (vi16)(weight[output] - (vi32){0})));
}

ALWAYS_INLINE vi16 paired(const vu32 *sums, int shift) {
    return pair_i32((vi32)sums[0] >> shift, (vi32)sums[1] >> shift);
}

ALWAYS_INLINE void activate(int32_t *out, ptrdiff_t stride, const vu32 *sums) {
    UNROLLED_FOR (int i = 0; i < OUTPUTS_AT_ONCE; i += 2)
        store_i16(out + i / 2 * stride, max_i16(paired(sums + i, WEIGHT_BITS), splat_i16(0)));
}

static NOINLINE void first_layer(const workspace *w, int row, const int16_t *pixels, ptrdiff_t stride, int count,
                                 int32_t edge_mask) {
    int32_t *out = layer_row(w, 0, row);
    for (int x = 0; x < count; x += SIMD_LANES) {
        vi16 inputs[FIRST_INPUTS / 2];
        UNROLLED_FOR (int i = 0; i < WINDOW * WINDOW; i += 2)
            inputs[i / 2] = load_i16(pixels + i / WINDOW * stride + 2 * x + i % WINDOW);
        inputs[WINDOW * WINDOW / 2] = load_i16(w->steps + x);
        inputs[WINDOW * WINDOW / 2 + 1] = (vi16)(load_i32(w->edges + x) & edge_mask);
        for (int first = 0; first < CHANNELS; first += OUTPUTS_AT_ONCE) {
            vu32 sums[OUTPUTS_AT_ONCE] = {0};
            HIDE(w);
            TERMS_FOR (int term = 0; term < FIRST_INPUTS / 2; term++)
                accumulate(sums, OUTPUTS_AT_ONCE, inputs[term], w->first[term] + first);
            activate(out + first / 2 * w->stride + x, w->stride, sums);
        }
    }
}

/* Adds one product over two squares of a row, or over their differences from `base`. */
ALWAYS_INLINE void add_product(vu32 *sums, int outputs, const weight_pair *weight, const int32_t *in,
                               const int32_t *base, ptrdiff_t stride, bool is_difference) {
    HIDE(weight);
#pragma GCC unroll 1
    for (ptrdiff_t pair = 0; pair < PAIRS; pair++, in += stride, base += stride, weight += CHANNELS)
        TERMS_FOR (ptrdiff_t square = 0; square < 2; square++)
            accumulate(sums, outputs,
                       is_difference ? sub_i16(load_i16(in + square), load_i16(base + square)) : load_i16(in + square),
                       weight + square * PAIRS * CHANNELS);
}

/* Makes `row` and the next from three rows of the layer before. */
static NOINLINE void hidden_layer(const workspace *w, int layer, int row, int count) {
    const int32_t *middle = layer_row(w, layer - 1, row + 1);
    const int32_t *outer[2] = {layer_row(w, layer - 1, row), layer_row(w, layer - 1, row + 2)};
    int32_t *out[2] = {layer_row(w, layer, row), layer_row(w, layer, row + 1)};
    ptrdiff_t stride = w->stride;
    for (ptrdiff_t x = 0; x < count; x += SIMD_LANES)
        for (int first = 0; first < CHANNELS; first += OUTPUTS_AT_ONCE) {
            /* The shared sums wait in memory, since the others need every register. */
            vu32 shared[OUTPUTS_AT_ONCE] = {0}, room[OUTPUTS_AT_ONCE], *kept = room;
            add_product(shared, OUTPUTS_AT_ONCE, w->later[layer - 1][SHARED][0] + first, middle + x, middle + x, stride,
                        false);
            UNROLLED_FOR (int output = 0; output < OUTPUTS_AT_ONCE; output++)
                room[output] = shared[output];
#pragma GCC unroll 1
            for (int i = 0; i < 2; i++) {
                vu32 sums[OUTPUTS_AT_ONCE];
                HIDE(kept);
                UNROLLED_FOR (int output = 0; output < OUTPUTS_AT_ONCE; output++)
                    sums[output] = kept[output];
                add_product(sums, OUTPUTS_AT_ONCE, w->later[layer - 1][UPPER + i][0] + first, outer[i] + x, middle + x,
                            stride, true);
                activate(out[i] + first / 2 * stride + x, stride, sums);
            }
        }
}

/* Corrects the four rows of pixels that belong to `row` and the next. With so few outputs, the three products run side
 * by side. */
static NOINLINE void last_layer(const workspace *w, int row, int16_t *pixels, ptrdiff_t stride, int count,
                                int strength) {
    enum { LAYER = HIDDEN_LAYERS - 1 };
    const int32_t *upper = layer_row(w, LAYER, row), *middle = layer_row(w, LAYER, row + 1),
                  *lower = layer_row(w, LAYER, row + 2);
    for (ptrdiff_t x = 0; x < count; x += SIMD_LANES) {
        vu32 sums[PRODUCTS][LAST_OUTPUTS] = {0};
        HIDE(w);
#pragma GCC unroll 1
        for (ptrdiff_t square = 0, term = 0; square < 2; square++)
            TERMS_FOR (ptrdiff_t pair = 0, at = x + square; pair < PAIRS; pair++, term++, at += w->stride) {
                vi16 base = load_i16(middle + at);
                accumulate(sums[SHARED], LAST_OUTPUTS, base, w->later[LAYER][SHARED][term]);
                accumulate(sums[UPPER], LAST_OUTPUTS, sub_i16(load_i16(upper + at), base),
                           w->later[LAYER][UPPER][term]);
                accumulate(sums[LOWER], LAST_OUTPUTS, sub_i16(load_i16(lower + at), base),
                           w->later[LAYER][LOWER][term]);
            }
        UNROLLED_FOR (int y = 0; y < 4; y++) {
            const vu32 *own = sums[UPPER + y / 2] + y % 2 * 2, *shared = sums[SHARED] + y % 2 * 2;
            const vu32 totals[2] = {own[0] + shared[0], own[1] + shared[1]};
            int16_t *at = pixels + y * stride + 2 * x;
            vi16 change = mulhrs_i16(paired(totals, WEIGHT_BITS - 1), splat_i16((int16_t)(strength << 11)));
            store_i16(at, clamp_i16(add_i16(load_i16(at), clamp_i16(change, PLANE_LIMIT)), PLANE_LIMIT));
        }
    }
}

/* Fills the other inputs of the windows centred in one row of mode info. Window i is centred on x = 2i - 2. */
static void load_block_inputs(const workspace *w, const tile *t, int y) {
    int32_t *steps = w->steps + 1, *edges = w->edges + 1;
    for (int x = 0, width; x < t->width; x += width) {
        const mode_info *own = mode_info_at(t, LUMA, x, y);
        int step = noise_step(&t->header, own->q_offset), first = x / 2;
        int32_t pair = step | step * min_int(own->planes[0].density, FULL_DENSITY) / FULL_DENSITY << 16;
        bool is_top = w->next_tops[first] <= y;
        int32_t next_top = is_top ? y + (1 << own->height_log) : 0;
        width = 1 << own->width_log;
        w->next_tops[first] = max_int(next_top, w->next_tops[first]);
        for (int i = first; i < first + width / 2; i += SIMD_LANES) {
            store_i32(steps + i, splat_i32(pair));
            store_i32(edges + i, (step << 16 & -(is_top && y)) | (step & (lane_indices() + i == (x ? first : -1))));
        }
    }
    steps[-1] = steps[0];
    edges[-1] = edges[0];
    for (int i = t->width / 2; i < t->width / 2 + 2; i++) {
        steps[i] = steps[i - 1];
        edges[i] = edges[i - 1];
    }
}

static bool restore(const tile *t, const triad_allocator *allocator) {
    int count = t->width / 2;
    ptrdiff_t stride = (count + 47) & ~15;
    size_t lines = KEPT_ROWS * HIDDEN_LAYERS * PAIRS + 3;
    workspace *w = aligned_calloc(allocator, sizeof *w + (lines * (size_t)stride + 16) * sizeof(int32_t));
    if (!w)
        return false;
    arrange_weights(w);
    w->stride = stride;
    w->steps = align_to_cache_line(w + 1);
    w->edges = w->steps + stride;
    w->next_tops = w->edges + stride;
    w->memory = w->next_tops + stride;
    adaptive_extend_plane(t, 0, MARGIN);
    load_block_inputs(w, t, 0);
    for (int row = 0; row < t->height / 2 + HIDDEN_LAYERS; row++) {
        int centre = 2 * row - 2;
        bool starts_mi_row = centre % MI_SIZE == 0 && centre > 0 && centre < t->height;
        if (starts_mi_row)
            load_block_inputs(w, t, centre);
        first_layer(w, row, plane_at(t, 0, -MARGIN, 2 * row - MARGIN), t->stride, count + HIDDEN_LAYERS,
                    starts_mi_row ? -1 : 0xffff);
        if (row % 2)
            continue;
        /* Each layer is a row behind the one before. A row above the first is made too, but never matters. */
        for (int layer = 1; layer < HIDDEN_LAYERS && layer <= row; layer++)
            hidden_layer(w, layer, row - 1 - layer, count + HIDDEN_LAYERS - layer);
        if (row > HIDDEN_LAYERS)
            last_layer(w, row - 1 - HIDDEN_LAYERS, plane_at(t, 0, 0, 2 * (row - 1 - HIDDEN_LAYERS)), t->stride, count,
                       t->header.restoration);
    }
    aligned_free(allocator, w);
    return true;
}

const adaptive_restore_fn SIMD_NAME(adaptive_restorer) = restore;
