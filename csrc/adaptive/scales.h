/* Levels are coded diagonal by diagonal. Each one's context is its scale, a weighted sum of the sizes of levels on
 * earlier diagonals, so a whole diagonal's contexts come from one pass of vector code. */
#ifndef TRIAD_ADAPTIVE_SCALES_H
#define TRIAD_ADAPTIVE_SCALES_H

#include "adaptive/levels.h"
#include "adaptive/syntax.h"
#include "simd/simd.h"

enum { SIZE_LIMIT = 1023, ROWS_BEFORE = 3, ROW_MARGIN = 16, SIZE_ROW = ROW_MARGIN + SPECTRUM, ROWS_CLEARED = 8 };
enum { NEARBY_INPUTS = 7, LOW_DIAGONALS = 3 };

/* The sizes of one plane's levels in steps, at [u + v][v], with margins. Zero wherever nothing is coded. */
typedef struct {
    ADAPTIVE_ALIGNED int32_t at[(ROWS_BEFORE + DIAGONALS + 2) * SIZE_ROW];
    int used; /* how many diagonals may be other than zero */
} level_sizes;

/* One plane of one block, on its way through the diagonals. */
typedef struct {
    level_sizes *own;
    const level_sizes *previous; /* of the plane before, in the same block */
    int width, height, first_class;
    int low, density, luma_density;
    int sums[1 + DIAGONALS]; /* of the sizes on each diagonal, after one entry that stands in before the first */
} level_scan;

typedef struct {
    int number, kind; /* u + v, and its row of weights */
    int first, count; /* v runs from `first` */
    int32_t *sizes;   /* of its places */
} diagonal;

ADAPTIVE_INLINE ptrdiff_t size_place(int d, int v) { return (ROWS_BEFORE + d) * SIZE_ROW + ROW_MARGIN + v; }

ADAPTIVE_INLINE void clear_sizes(level_sizes *sizes) {
    for (int d = 0; d < sizes->used; d += ROWS_CLEARED) /* many at a time, so that the count is easy to foresee */
        for (int row = 0; row < ROWS_CLEARED; row++)
            for (int v = 0; v < SPECTRUM; v += SIMD_LANES)
                store_i32(sizes->at + size_place(d, 0) + row * SIZE_ROW + v, splat_i32(0));
    sizes->used = 0;
}

/* `sizes` has an entry for each plane, after one that stays empty. This plane's is emptied. */
ADAPTIVE_INLINE void start_scan(level_scan *scan, level_sizes *sizes, const surroundings *near, block b, int plane) {
    int place = place_in_layer(plane);
    clear_sizes(scan->own = &sizes[plane + 1]);
    scan->previous = &sizes[plane > 1 ? plane : 0];
    scan->width = spectrum_width(b);
    scan->height = spectrum_height(b);
    scan->first_class = (plane_class(plane) * SIZE_CLASSES + near->size_class) * DIAGONAL_CLASSES;
    scan->low = neighbours_low(near, plane);
    scan->density = near->left->planes[place].density + near->above->planes[place].density;
    scan->luma_density = plane ? near->luma->planes[0].density : 0;
    scan->sums[0] = scan->low / 8;
}

ADAPTIVE_INLINE int diagonal_count(const level_scan *scan) { return scan->width + scan->height - 1; }

ADAPTIVE_INLINE diagonal diagonal_at(const level_scan *scan, int d) {
    static const uint8_t phases[] = {0, 1, 2, 3, 3, 4, 4, 4, 4, 5, 5, 5, 5, 5, 5, 5, 5, 6};
    int first = greatest(d - scan->width + 1, 0);
    return (diagonal){d, scan->first_class + phases[least(d, 17)], first, least(d, scan->height - 1) - first + 1,
                      scan->own->at + size_place(d, first)};
}

/* Records the sum of a diagonal's sizes. Returns whether a flag follows, to say if it was the last. */
ADAPTIVE_INLINE bool pass_diagonal(level_scan *scan, diagonal places, int sum) {
    scan->sums[1 + places.number] = sum;
    scan->own->used = places.number + 1;
    return sum && places.number + 1 < diagonal_count(scan);
}

ADAPTIVE_INLINE int last_context(const level_scan *scan, diagonal places) {
    static const uint8_t classes[] = {0, 0, 0, 1, 1, 2, 2, 3, 3, 3, 4, 4, 4, 4, 4, 5};
    return LAST_CONTEXTS + places.kind * 6 +
           classes[least(scan->sums[places.number] + scan->sums[1 + places.number], 15)];
}

ADAPTIVE_INLINE void summarise(const level_scan *scan, block b, cell *own, int plane) {
    int low = 0, total = 0;
    for (int d = 0; d < scan->own->used; d++) {
        total += scan->sums[1 + d];
        low = d < LOW_DIAGONALS ? total : low;
        KEEP_LOOP;
    }
    int density = (64 * total + (1 << area_log(b)) - 1) >> area_log(b);
    own->planes[place_in_layer(plane)].low = (uint8_t)least(low, UINT8_MAX);
    own->planes[place_in_layer(plane)].density = (uint8_t)least(density, UINT8_MAX);
}

#define SIZES_NEAR(at, back, up) load_i32((at) - (back) * SIZE_ROW - (up))

/* The inputs of the scales that differ from place to place, for a vector of places from the one numbered `i`. The
 * last is left to input_from_previous. */
ADAPTIVE_INLINE void nearby_inputs(diagonal places, int i, vi32 inputs[NEARBY_INPUTS]) {
    const int32_t *at = places.sizes + i;
    vi32 v = lane_numbers() + (places.first + i), at_edge = (v == 0) | (v == places.number);
    inputs[0] = SIZES_NEAR(at, 1, 0) + SIZES_NEAR(at, 1, 1);
    inputs[1] = SIZES_NEAR(at, 2, 0) + SIZES_NEAR(at, 2, 1) + SIZES_NEAR(at, 2, 2);
    inputs[2] = SIZES_NEAR(at, 1, -1) + SIZES_NEAR(at, 1, 2);
    inputs[3] = SIZES_NEAR(at, 3, 0) + SIZES_NEAR(at, 3, 1) + SIZES_NEAR(at, 3, 2) + SIZES_NEAR(at, 3, 3);
    inputs[4] = at_edge & (inputs[0] + inputs[1] + inputs[3]);
    inputs[5] = at_edge & 1;
}

ADAPTIVE_INLINE vi32 input_from_previous(const level_scan *scan, diagonal places, int i) {
    const int32_t *at = scan->previous->at + size_place(places.number, places.first + i);
    return 4 * load_i32(at) + SIZES_NEAR(at, 1, 0) + SIZES_NEAR(at, 1, 1) + SIZES_NEAR(at, -1, 0) +
           SIZES_NEAR(at, -1, -1);
}

/* The inputs that all places share, in sixteenths. */
ADAPTIVE_INLINE void shared_inputs(const level_scan *scan, int inputs[SCALE_INPUTS - NEARBY_INPUTS]) {
    inputs[0] = 16;
    inputs[1] = scan->low;
    inputs[2] = scan->density;
    inputs[3] = scan->luma_density;
}

ADAPTIVE_INLINE vi32 weighted(vi32 input, int32_t weight) { return madd_i16((vi16)input, (vi16)splat_i32(weight)); }

/* Puts the scales of a diagonal where its sizes will be, for the caller to replace one by one. */
ADAPTIVE_INLINE void diagonal_scales(const level_scan *scan, diagonal places) {
    const int32_t *weights = adaptive_scale_weights[places.kind];
    int shared[SCALE_INPUTS - NEARBY_INPUTS], base = 0, done = 0;
    shared_inputs(scan, shared);
    for (int i = NEARBY_INPUTS; i < SCALE_INPUTS; i++)
        base += weights[i] * shared[i - NEARBY_INPUTS];
    do {
        vi32 inputs[NEARBY_INPUTS], sum = splat_i32(base >> 4);
        KEEP_LOOP;
        if (scan->previous->used)
            sum += weighted(input_from_previous(scan, places, done), weights[NEARBY_INPUTS - 1]);
        nearby_inputs(places, done, inputs);
        for (int i = NEARBY_INPUTS - 2; i >= 0; i--)
            sum += weighted(inputs[i], weights[i]);
        /* The conversion is exact, and its top bits are a logarithm in quarter-octaves. */
        vi32 scales = ((vi32)to_f32(clamp_i32(sum, 1 << 5, (1 << 19) - 1)) >> 21) - 4 * (127 + 5);
        store_i32(places.sizes + done, scales & (lane_numbers() < places.count - done));
    } while (__builtin_expect((done += SIMD_LANES) < places.count, SIMD_LANES < 8));
}

#endif
