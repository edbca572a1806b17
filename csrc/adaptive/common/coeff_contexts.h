/* Levels are coded diagonal by diagonal. Each one's context is its scale, a weighted sum of the sizes of levels on
 * earlier diagonals, so a whole diagonal's contexts come from one pass of vector code. */
#ifndef TRIAD_ADAPTIVE_COMMON_COEFF_CONTEXTS_H
#define TRIAD_ADAPTIVE_COMMON_COEFF_CONTEXTS_H

#include "adaptive/common/block_contexts.h"
#include "adaptive/common/coefficients.h"
#include "simd/simd.h"

enum { SIZE_LIMIT = 1023, ROWS_BEFORE = 3, ROW_MARGIN = 16, SIZE_ROW = ROW_MARGIN + SPECTRUM, ROWS_CLEARED = 8 };
enum { LOW_DIAGONALS = 3 };

/* The sizes of one plane's levels in steps, at [u + v][v], with margins. Zero wherever nothing is coded. */
typedef struct {
    CACHE_ALIGNED int32_t at[(ROWS_BEFORE + DIAGONALS + 2) * SIZE_ROW];
    int used; /* how many diagonals may be other than zero */
} level_sizes;

/* One plane of one block, on its way through the diagonals. */
typedef struct {
    level_sizes *own;
    const level_sizes *previous; /* of the plane before, in the same block */
    const diagonal_span *spans;
    const scale_weights *weights;
    int diagonals, first_class;
    int shared[SHARED_INPUTS];           /* the inputs that all places share, in sixteenths */
    int32_t bases[DIAGONAL_CLASSES + 1]; /* their weighted sum, for each phase */
    int sums[1 + DIAGONALS]; /* of the sizes on each diagonal, after one entry that stands in before the first */
} level_scan;

typedef struct {
    int number, phase; /* u + v, and its class */
    int first, count;  /* v runs from `first` */
    int32_t *sizes;    /* of its places */
} diagonal;

ALWAYS_INLINE ptrdiff_t size_place(ptrdiff_t d, ptrdiff_t v) { return (ROWS_BEFORE + d) * SIZE_ROW + ROW_MARGIN + v; }

ALWAYS_INLINE void clear_sizes(level_sizes *sizes) {
    /* Many at a time, so that the count is easy to foresee. Diagonal d has no place beyond v = d. */
    for (ptrdiff_t d = 0; d < sizes->used; d += ROWS_CLEARED)
        for (ptrdiff_t v = 0; v < min_int((int)d + ROWS_CLEARED, SPECTRUM); v += SIMD_LANES)
            for (ptrdiff_t row = 0; row < ROWS_CLEARED; row++)
                store_i32(sizes->at + size_place(d, 0) + row * SIZE_ROW + v, splat_i32(0));
    sizes->used = 0;
}

/* `sizes` has an entry for each plane, after one that stays empty. This plane's must have been cleared. */
ALWAYS_INLINE void start_scan(level_scan *scan, level_sizes *sizes, const surroundings *near, block b, int plane) {
    int place = place_in_layer(plane);
    scan->own = &sizes[plane + 1];
    scan->previous = &sizes[plane > 1 ? plane : 0];
    scan->spans = adaptive_shared.diagonals[block_shape(b)];
    scan->diagonals = spectrum_width(b) + spectrum_height(b) - 1;
    int class = plane_class(plane) * SIZE_CLASSES + near->size_class;
    scan->weights = &adaptive_shared.weights[class];
    scan->first_class = class * DIAGONAL_CLASSES;
    scan->shared[0] = 16;
    scan->shared[1] = neighbours_low(near, plane);
    scan->shared[2] = near->left->planes[place].density + near->above->planes[place].density;
    scan->shared[3] = plane ? near->luma->planes[0].density : 0;
    scan->sums[0] = scan->shared[1] >> 3;
    int32_t __attribute__((vector_size(sizeof scan->bases))) bases = {0}, weights;
    for (int i = 0; i < SHARED_INPUTS; i++) {
        memcpy(&weights, scan->weights->shared[i], sizeof weights);
        bases += weights * scan->shared[i];
    }
    bases >>= 4;
    memcpy(scan->bases, &bases, sizeof bases);
}

ALWAYS_INLINE diagonal diagonal_at(const level_scan *scan, ptrdiff_t d) {
    const diagonal_span *span = &scan->spans[d];
    return (diagonal){(int)d, span->phase, span->first, span->count, scan->own->at + size_place(d, span->first)};
}

/* How many places the first few diagonals have. */
ALWAYS_INLINE int places_in(const level_scan *scan, int diagonals) {
    return diagonals ? scan->spans[diagonals - 1].end : 0;
}

/* Whether a flag follows a diagonal that was passed, to say if it is the last. */
ALWAYS_INLINE bool has_last_flag(const level_scan *scan, diagonal places) {
    return scan->sums[1 + places.number] && places.number + 1 < scan->diagonals;
}

/* Records the sum of a diagonal's sizes, and returns has_last_flag. */
ALWAYS_INLINE bool pass_diagonal(level_scan *scan, diagonal places, int sum) {
    scan->sums[1 + places.number] = sum;
    scan->own->used = places.number + 1;
    return has_last_flag(scan, places);
}

ALWAYS_INLINE int last_context(const level_scan *scan, diagonal places) {
    static const uint8_t classes[] = {0, 0, 0, 1, 1, 2, 2, 3, 3, 3, 4, 4, 4, 4, 4, 5};
    return LAST_CONTEXTS + (scan->first_class + places.phase) * 6 +
           classes[min_int(scan->sums[places.number] + scan->sums[1 + places.number], 15)];
}

ALWAYS_INLINE void summarise(const level_scan *scan, block b, cell *own, int plane) {
    int low = 0, total = 0;
    for (int d = 0; d < scan->own->used; d++) {
        total += scan->sums[1 + d];
        low = d < LOW_DIAGONALS ? total : low;
        KEEP_LOOP;
    }
    int density = (64 * total + (1 << area_log(b)) - 1) >> area_log(b);
    own->planes[place_in_layer(plane)].low = (uint8_t)min_int(low, UINT8_MAX);
    own->planes[place_in_layer(plane)].density = (uint8_t)min_int(density, UINT8_MAX);
}

#define SIZES_NEAR(at, back, up) load_i32((at) - (back) * SIZE_ROW - (up))

/* The inputs of the scales that differ from place to place, for a vector of places from the one numbered `i`. The
 * last is left to input_from_previous. */
ALWAYS_INLINE void nearby_inputs(diagonal places, ptrdiff_t i, vi32 inputs[NEARBY_INPUTS]) {
    const int32_t *at = places.sizes + i;
    vi32 v = lane_numbers() + (places.first + (int)i), at_edge = (v == 0) | (v == places.number);
    inputs[0] = SIZES_NEAR(at, 1, 0) + SIZES_NEAR(at, 1, 1);
    inputs[1] = SIZES_NEAR(at, 2, 0) + SIZES_NEAR(at, 2, 1) + SIZES_NEAR(at, 2, 2);
    inputs[2] = SIZES_NEAR(at, 1, -1) + SIZES_NEAR(at, 1, 2);
    inputs[3] = SIZES_NEAR(at, 3, 0) + SIZES_NEAR(at, 3, 1) + SIZES_NEAR(at, 3, 2) + SIZES_NEAR(at, 3, 3);
    inputs[4] = at_edge & (inputs[0] + inputs[1] + inputs[3]);
    inputs[5] = at_edge & 1;
}

ALWAYS_INLINE vi32 input_from_previous(const level_scan *scan, diagonal places, ptrdiff_t i) {
    const int32_t *at = scan->previous->at + size_place(places.number, places.first + i);
    return 4 * load_i32(at) + SIZES_NEAR(at, 1, 0) + SIZES_NEAR(at, 1, 1) + SIZES_NEAR(at, -1, 0) +
           SIZES_NEAR(at, -1, -1);
}

ALWAYS_INLINE vi32 weighted(vi32 input, int32_t weight) { return madd_i16((vi16)input, (vi16)splat_i32(weight)); }

/* The scales of a vector of places, from the one numbered `i`. Lanes beyond the diagonal hold valid scales too. */
ALWAYS_INLINE vi32 scales_at(const level_scan *scan, diagonal places, ptrdiff_t i) {
    const int32_t *weights = scan->weights->nearby[places.phase];
    vi32 inputs[NEARBY_INPUTS], sum = splat_i32(scan->bases[places.phase]);
    KEEP_LOOP;
    if (scan->previous->used)
        sum += weighted(input_from_previous(scan, places, i), weights[NEARBY_INPUTS - 1]);
    nearby_inputs(places, i, inputs);
    for (int input = NEARBY_INPUTS - 2; input >= 0; input--)
        sum += weighted(inputs[input], weights[input]);
    /* The conversion is exact, and its top bits are a logarithm in quarter-octaves. */
    return ((vi32)to_f32(clamp_i32(sum, 1 << 5, (1 << 19) - 1)) >> 21) - 4 * (127 + 5);
}

#define EACH_VECTOR_OF(places, i)                                                                                      \
    for (ptrdiff_t i = 0; i == 0 || __builtin_expect(i < (places).count, SIMD_LANES < 8); i += SIMD_LANES)

ALWAYS_INLINE vi32 is_on_diagonal(diagonal places, ptrdiff_t i) { return lane_numbers() < places.count - (int)i; }

/* Puts the scales of a diagonal where its sizes will be, for the caller to replace one by one. */
ALWAYS_INLINE void diagonal_scales(const level_scan *scan, diagonal places) {
    EACH_VECTOR_OF(places, i)
    store_i32(places.sizes + i, scales_at(scan, places, i) & is_on_diagonal(places, i));
}

#endif
