/* The contexts of coefficients, which are scanned by anti-diagonal. A coefficient's context is its scale: a weighted
 * sum of magnitudes on earlier diagonals. So one SIMD pass gives the contexts of a whole diagonal. */
#ifndef TRIAD_ADAPTIVE_COMMON_COEFF_CONTEXTS_H
#define TRIAD_ADAPTIVE_COMMON_COEFF_CONTEXTS_H

#include "adaptive/common/block_contexts.h"
#include "adaptive/common/coefficients.h"
#include "simd/simd.h"

enum {
    MAGNITUDE_LIMIT = 1023,
    ROWS_BEFORE = 3,
    ROW_MARGIN = 16,
    MAGNITUDE_ROW = ROW_MARGIN + SPECTRUM,
    ROWS_CLEARED = 8
};
enum { LOW_DIAGONALS = 3 };

/* One plane's coefficient magnitudes in steps, at [u + v][v], with margins. Zero wherever nothing is coded. */
typedef struct {
    CACHE_ALIGNED int32_t at[(ROWS_BEFORE + DIAGONALS + 2) * MAGNITUDE_ROW];
    int used; /* how many diagonals may be non-zero */
} magnitude_map;

/* The state of the coefficient scan of one plane of one block. */
typedef struct {
    magnitude_map *own;
    const magnitude_map *previous; /* of the plane before, in the same block */
    const diagonal_span *spans;
    const scale_weights *weights;
    int diagonals, first_class;
    int shared[SHARED_INPUTS];           /* the inputs that all positions share, in sixteenths */
    int32_t bases[DIAGONAL_CLASSES + 1]; /* their weighted sum, for each diagonal class */
    int total;                           /* of the magnitudes so far */
    int sums[1 + DIAGONALS];             /* of each diagonal's magnitudes, after a stand-in for diagonal -1 */
} coeff_scan;

typedef struct {
    int number, diagonal_class; /* u + v, and its class */
    int first, count;           /* v runs from `first` */
    int32_t *magnitudes;        /* of its positions */
} diagonal;

ALWAYS_INLINE ptrdiff_t magnitude_index(ptrdiff_t d, ptrdiff_t v) {
    return (ROWS_BEFORE + d) * MAGNITUDE_ROW + ROW_MARGIN + v;
}

ALWAYS_INLINE void clear_magnitudes(magnitude_map *magnitudes) {
    /* Several rows at a time, so that the loop's branch is predictable. Diagonal d has no position beyond v = d. */
    for (ptrdiff_t d = 0; d < magnitudes->used; d += ROWS_CLEARED)
        for (ptrdiff_t v = 0; v < min_int((int)d + ROWS_CLEARED, SPECTRUM); v += SIMD_LANES)
            for (ptrdiff_t row = 0; row < ROWS_CLEARED; row++)
                store_i32(magnitudes->at + magnitude_index(d, 0) + row * MAGNITUDE_ROW + v, splat_i32(0));
    magnitudes->used = 0;
}

/* `magnitudes` has an entry for each plane, after one that stays empty. This plane's must have been cleared. */
ALWAYS_INLINE void start_scan(coeff_scan *scan, magnitude_map *magnitudes, const neighbourhood *around, block b,
                              int plane) {
    int slot = plane_in_tree(plane);
    scan->own = &magnitudes[plane + 1];
    scan->previous = &magnitudes[plane > 1 ? plane : 0];
    scan->spans = adaptive_tables.diagonals[block_shape(b)];
    scan->diagonals = spectrum_width(b) + spectrum_height(b) - 1;
    int class = plane_class(plane) * SIZE_CLASSES + around->size_class;
    scan->weights = &adaptive_tables.weights[class];
    scan->first_class = class * DIAGONAL_CLASSES;
    scan->shared[0] = 16;
    scan->shared[1] = neighbour_low(around, plane);
    scan->shared[2] = around->left->planes[slot].density + around->above->planes[slot].density;
    scan->shared[3] = plane ? around->luma->planes[0].density : 0;
    scan->sums[0] = scan->shared[1] >> 3;
    scan->sums[2] = scan->sums[3] = scan->total = 0; /* summarise reads them, however short the scan is */
    int32_t __attribute__((vector_size(sizeof scan->bases))) bases = {0}, weights;
    for (int i = 0; i < SHARED_INPUTS; i++) {
        memcpy(&weights, scan->weights->shared[i], sizeof weights);
        bases += weights * scan->shared[i];
    }
    bases >>= 4;
    memcpy(scan->bases, &bases, sizeof bases);
}

ALWAYS_INLINE diagonal diagonal_at(const coeff_scan *scan, ptrdiff_t d) {
    const diagonal_span *span = &scan->spans[d];
    return (diagonal){(int)d, span->diagonal_class, span->first, span->count,
                      scan->own->at + magnitude_index(d, span->first)};
}

/* The number of positions on the first `diagonals` diagonals. */
ALWAYS_INLINE int positions_in(const coeff_scan *scan, int diagonals) {
    return diagonals ? scan->spans[diagonals - 1].end : 0;
}

/* Whether a finished diagonal is followed by the end-of-block flag. */
ALWAYS_INLINE bool has_last_flag(const coeff_scan *scan, diagonal diag) {
    return (scan->sums[1 + diag.number] != 0) & (diag.number + 1 < scan->diagonals);
}

/* Records the sum of a diagonal's magnitudes, and returns has_last_flag. */
ALWAYS_INLINE bool finish_diagonal(coeff_scan *scan, diagonal diag, int sum) {
    scan->sums[1 + diag.number] = sum;
    scan->total = (diag.number ? scan->total : 0) + sum;
    scan->own->used = diag.number + 1;
    return has_last_flag(scan, diag);
}

ALWAYS_INLINE int last_context(const coeff_scan *scan, diagonal diag) {
    static const uint8_t classes[] = {0, 0, 0, 1, 1, 2, 2, 3, 3, 3, 4, 4, 4, 4, 4, 5};
    return LAST_CONTEXTS + (scan->first_class + diag.diagonal_class) * 6 +
           classes[min_int(scan->sums[diag.number] + scan->sums[1 + diag.number], 15)];
}

ALWAYS_INLINE void summarise(const coeff_scan *scan, block b, mode_info *own, int plane) {
    int low_sum = 0, density = (64 * scan->total + (1 << area_log(b)) - 1) >> area_log(b);
    for (int d = 0; d < LOW_DIAGONALS; d++)
        low_sum += scan->sums[1 + d] & -(d < scan->own->used);
    own->planes[plane_in_tree(plane)].low_sum = (uint8_t)min_int(low_sum, UINT8_MAX);
    own->planes[plane_in_tree(plane)].density = (uint8_t)min_int(density, UINT8_MAX);
}

#define MAGNITUDES_AT(at, back, up) load_i32((at) - (back) * MAGNITUDE_ROW - (up))

/* The scale inputs that vary with position, for a vector of positions from number `i`. input_from_previous gives the
 * last one. */
ALWAYS_INLINE void nearby_inputs(diagonal diag, ptrdiff_t i, vi32 inputs[NEARBY_INPUTS]) {
    const int32_t *at = diag.magnitudes + i;
    vi32 v = lane_indices() + (diag.first + (int)i), at_edge = (v == 0) | (v == diag.number);
    inputs[0] = MAGNITUDES_AT(at, 1, 0) + MAGNITUDES_AT(at, 1, 1);
    inputs[1] = MAGNITUDES_AT(at, 2, 0) + MAGNITUDES_AT(at, 2, 1) + MAGNITUDES_AT(at, 2, 2);
    inputs[2] = MAGNITUDES_AT(at, 1, -1) + MAGNITUDES_AT(at, 1, 2);
    inputs[3] = MAGNITUDES_AT(at, 3, 0) + MAGNITUDES_AT(at, 3, 1) + MAGNITUDES_AT(at, 3, 2) + MAGNITUDES_AT(at, 3, 3);
    inputs[4] = at_edge & (inputs[0] + inputs[1] + inputs[3]);
    inputs[5] = at_edge & 1;
}

ALWAYS_INLINE vi32 input_from_previous(const coeff_scan *scan, diagonal diag, ptrdiff_t i) {
    const int32_t *at = scan->previous->at + magnitude_index(diag.number, diag.first + i);
    return 4 * load_i32(at) + MAGNITUDES_AT(at, 1, 0) + MAGNITUDES_AT(at, 1, 1) + MAGNITUDES_AT(at, -1, 0) +
           MAGNITUDES_AT(at, -1, -1);
}

ALWAYS_INLINE vi32 weighted(vi32 input, int32_t weight) { return madd_i16((vi16)input, (vi16)splat_i32(weight)); }

/* The scales of a vector of positions, from number `i`. Lanes beyond the diagonal hold valid scales too. */
ALWAYS_INLINE vi32 scales_at(const coeff_scan *scan, diagonal diag, ptrdiff_t i) {
    const int32_t *weights = scan->weights->nearby[diag.diagonal_class];
    vi32 inputs[NEARBY_INPUTS], sum = splat_i32(scan->bases[diag.diagonal_class]);
    KEEP_LOOP;
    if (scan->previous->used)
        sum += weighted(input_from_previous(scan, diag, i), weights[NEARBY_INPUTS - 1]);
    nearby_inputs(diag, i, inputs);
    for (int input = NEARBY_INPUTS - 2; input >= 0; input--)
        sum += weighted(inputs[input], weights[input]);
    /* The conversion is exact, and its top bits are a logarithm in quarter-octaves. */
    return ((vi32)to_f32(clamp_i32(sum, 1 << 5, (1 << 19) - 1)) >> 21) - 4 * (127 + 5);
}

#define EACH_VECTOR_OF(diag, i)                                                                                        \
    for (ptrdiff_t i = 0; i == 0 || __builtin_expect(i < (diag).count, SIMD_LANES < 8); i += SIMD_LANES)

ALWAYS_INLINE vi32 is_on_diagonal(diagonal diag, ptrdiff_t i) { return lane_indices() < diag.count - (int)i; }

/* Stores a diagonal's scales in its row of magnitudes. The caller overwrites them one by one. */
ALWAYS_INLINE void diagonal_scales(const coeff_scan *scan, diagonal diag) {
    EACH_VECTOR_OF(diag, i)
    store_i32(diag.magnitudes + i, scales_at(scan, diag, i) & is_on_diagonal(diag, i));
}

#endif
