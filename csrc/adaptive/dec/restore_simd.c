/* The restoration network: a convolutional network over 2x2 squares of luma, one square in each lane. Each layer keeps
 * only the rows that the next still needs, so the plane is corrected in place. */
/* SIMD targets: all */
#include <stdlib.h>

#include "adaptive/common/intra.h"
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
    OUTPUTS_AT_ONCE = SIMD_LANES == 16 ? CHANNELS : CHANNELS / 2, /* as many as there are registers for */
};

static const int16_t weights[CHANNELS * FIRST_INPUTS + ((HIDDEN_LAYERS - 1) * CHANNELS + 4) * LATER_INPUTS] = {
#include "tables/adaptive_network.inc"
};

/* Stops the compiler from expanding hundreds of weights into vector constants. */
#define HIDE(pointer) __asm__ volatile("" : "+r"(pointer))

/* Lines of 16-bit pairs, `stride` apart: two rows of each hidden layer, with a line for each pair of channels. */
typedef struct {
    int32_t *memory;
    ptrdiff_t stride;
    int32_t *steps, *edges; /* the other inputs */
    int32_t *next_tops;     /* for the squares where blocks start: the row where the last such block ends */
} workspace;

static int32_t *layer_row(const workspace *w, int layer, int row) {
    return w->memory + (2 * layer + (row & 1)) * PAIRS * w->stride;
}

ALWAYS_INLINE void accumulate(vu32 *sums, int outputs, vi16 input, const int16_t *weight, int inputs) {
    UNROLLED_FOR (int output = 0; output < outputs; output++) {
        int32_t pair;
        memcpy(&pair, weight + output * inputs, sizeof pair);
        sums[output] += (vu32)madd_i16(input, (vi16)splat_i32(pair));
    }
}

ALWAYS_INLINE vi16 paired(const vu32 *sums, int shift) {
    return pair_i32((vi32)sums[0] >> shift, (vi32)sums[1] >> shift);
}

ALWAYS_INLINE void activate(int32_t *out, ptrdiff_t stride, const vu32 *sums) {
    UNROLLED_FOR (int i = 0; i < OUTPUTS_AT_ONCE; i += 2)
        store_i16(out + i / 2 * stride, max_i16(paired(sums + i, WEIGHT_BITS), splat_i16(0)));
}

static void first_layer(const workspace *w, int row, const int16_t *pixels, ptrdiff_t stride, int count,
                        int32_t edge_mask) {
    int32_t *out = layer_row(w, 0, row);
    for (int x = 0; x < count; x += SIMD_LANES)
        for (int first = 0; first < CHANNELS; first += OUTPUTS_AT_ONCE) {
            vu32 sums[OUTPUTS_AT_ONCE] = {0};
            const int16_t *weight = weights + first * FIRST_INPUTS;
            HIDE(weight);
            for (int i = 0; i < WINDOW * WINDOW; i += 2, weight += 2)
                accumulate(sums, OUTPUTS_AT_ONCE, load_i16(pixels + i / WINDOW * stride + 2 * x + i % WINDOW), weight,
                           FIRST_INPUTS);
            accumulate(sums, OUTPUTS_AT_ONCE, load_i16(w->steps + x), weight, FIRST_INPUTS);
            accumulate(sums, OUTPUTS_AT_ONCE, (vi16)(load_i32(w->edges + x) & edge_mask), weight + 2, FIRST_INPUTS);
            activate(out + first / 2 * w->stride + x, w->stride, sums);
        }
}

/* Sums over four squares of a layer: two of `row`, and two of the next. */
ALWAYS_INLINE void convolve(vu32 *sums, int outputs, const workspace *w, int layer, int row, int x,
                            const int16_t *weight) {
    HIDE(weight);
#pragma GCC unroll 1
    for (int square = 0; square < 4; square++) {
        const int32_t *in = layer_row(w, layer, row + square / 2) + x + square % 2;
        TERMS_FOR (int pair = 0; pair < PAIRS; pair++, weight += 2, in += w->stride)
            accumulate(sums, outputs, load_i16(in), weight, LATER_INPUTS);
    }
}

static const int16_t *later_weights(int layer) {
    return weights + CHANNELS * (FIRST_INPUTS + (layer - 1) * LATER_INPUTS);
}

static void hidden_layer(const workspace *w, int layer, int row, int count) {
    for (int x = 0; x < count; x += SIMD_LANES)
        for (int first = 0; first < CHANNELS; first += OUTPUTS_AT_ONCE) {
            vu32 sums[OUTPUTS_AT_ONCE] = {0};
            convolve(sums, OUTPUTS_AT_ONCE, w, layer - 1, row, x, later_weights(layer) + first * LATER_INPUTS);
            activate(layer_row(w, layer, row) + first / 2 * w->stride + x, w->stride, sums);
        }
}

static void last_layer(const workspace *w, int row, int16_t *pixels, ptrdiff_t stride, int count, int strength) {
    for (int x = 0; x < count; x += SIMD_LANES) {
        vu32 sums[4] = {0};
        convolve(sums, 4, w, HIDDEN_LAYERS - 1, row, x, later_weights(HIDDEN_LAYERS));
        for (int y = 0; y < 2; y++) {
            int16_t *at = pixels + y * stride + 2 * x;
            vi16 change = mulhrs_i16(paired(sums + 2 * y, WEIGHT_BITS - 1), splat_i16((int16_t)(strength << 11)));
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
    workspace w = {.stride = (count + 47) & ~15};
    int32_t *memory = mem_calloc(allocator, (size_t)((2 * HIDDEN_LAYERS * PAIRS + 3) * w.stride + 16) * sizeof *memory);
    if (!memory)
        return false;
    w.steps = align_to_cache_line(memory);
    w.edges = w.steps + w.stride;
    w.next_tops = w.edges + w.stride;
    w.memory = w.next_tops + w.stride;
    adaptive_extend_plane(t, 0, MARGIN);
    load_block_inputs(&w, t, 0);
    for (int row = 0; row < t->height / 2 + HIDDEN_LAYERS; row++) {
        int centre = 2 * row - 2;
        bool starts_mi_row = centre % MI_SIZE == 0 && centre > 0 && centre < t->height;
        if (starts_mi_row)
            load_block_inputs(&w, t, centre);
        first_layer(&w, row, plane_at(t, 0, -MARGIN, 2 * row - MARGIN), t->stride, count + HIDDEN_LAYERS,
                    starts_mi_row ? -1 : 0xffff);
        for (int layer = 1; layer < HIDDEN_LAYERS && layer <= row; layer++)
            hidden_layer(&w, layer, row - layer, count + HIDDEN_LAYERS - layer);
        if (row >= HIDDEN_LAYERS)
            last_layer(&w, row - HIDDEN_LAYERS, plane_at(t, 0, 0, 2 * (row - HIDDEN_LAYERS)), t->stride, count,
                       t->header.restoration);
    }
    mem_free(allocator, memory);
    return true;
}

const adaptive_restore_fn SIMD_NAME(adaptive_restorer) = restore;
