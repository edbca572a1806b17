/* Levels are coded diagonal by diagonal. Each one's context is its scale, a weighted sum of the sizes of levels on
 * earlier diagonals, so a whole diagonal's contexts come from one pass of vector code. */
#ifndef TRIAD_ADAPTIVE_SCALES_H
#define TRIAD_ADAPTIVE_SCALES_H

#include "adaptive/levels.h"
#include "adaptive/syntax.h"
#include "simd/simd.h"

enum { SIZE_LIMIT = 1023, ROWS_BEFORE = 4, ROW_MARGIN = 8, SIZE_ROW = 64, LOW_DIAGONALS = 3 };
enum { NEARBY_INPUTS = 11 };

/* The sizes of one plane's levels in steps, at [u + v][v]. Zero wherever nothing is coded. */
typedef struct {
    ADAPTIVE_ALIGNED int16_t rows[ROWS_BEFORE + DIAGONALS + 1][SIZE_ROW];
    int used; /* how many diagonals may be other than zero */
} level_sizes;

/* One plane of one block, on its way through the diagonals. */
typedef struct {
    level_sizes *own;
    const level_sizes *previous; /* of the plane before, in the same block */
    int width, height, first_class;
    int low, density, luma_density;
    int last_sum, earlier_sum, total, low_total;
} level_scan;

/* The places of one diagonal. */
typedef struct {
    int first, count; /* v runs from `first` */
} diagonal;

ADAPTIVE_INLINE int16_t *size_row(level_sizes *sizes, int d) { return sizes->rows[ROWS_BEFORE + d] + ROW_MARGIN; }

ADAPTIVE_INLINE void clear_sizes(level_sizes *sizes) {
    for (int d = 0; d < sizes->used; d++)
        for (int v = 0; v < SPECTRUM; v += 2 * SIMD_LANES)
            store_i16(size_row(sizes, d) + v, splat_i16(0));
    sizes->used = 0;
}

/* `sizes` has an entry for each plane, after one that stays empty. This plane's is emptied. */
ADAPTIVE_INLINE level_scan start_scan(level_sizes *sizes, const surroundings *near, block b, int plane) {
    int place = place_in_layer(plane);
    clear_sizes(&sizes[plane + 1]);
    return (level_scan){
        .own = &sizes[plane + 1],
        .previous = &sizes[plane > 1 ? plane : 0],
        .width = spectrum_width(b),
        .height = spectrum_height(b),
        .first_class = (plane_class(plane) * SIZE_CLASSES + near->size_class) * DIAGONAL_CLASSES,
        .low = neighbours_low(near, plane),
        .density = near->left->planes[place].density + near->above->planes[place].density,
        .luma_density = plane ? near->luma->planes[0].density : 0,
    };
}

ADAPTIVE_INLINE int diagonal_count(const level_scan *scan) { return scan->width + scan->height - 1; }

ADAPTIVE_INLINE diagonal diagonal_at(const level_scan *scan, int d) {
    int first = greatest(d - scan->width + 1, 0);
    return (diagonal){first, least(d, scan->height - 1) - first + 1};
}

ADAPTIVE_INLINE int diagonal_class(const level_scan *scan, int d) {
    return scan->first_class + (d < 2 ? d : least(bits_in((uint32_t)d - 1) + 1, DIAGONAL_CLASSES - 1));
}

/* Records the sum of the sizes on diagonal d. */
ADAPTIVE_INLINE void pass_diagonal(level_scan *scan, int d, int sum) {
    scan->earlier_sum = scan->last_sum;
    scan->last_sum = sum;
    scan->total += sum;
    scan->low_total += d < LOW_DIAGONALS ? sum : 0;
    scan->own->used = d + 1;
}

/* Whether a flag follows the diagonal just passed, to say that it was the last. */
ADAPTIVE_INLINE bool may_end(const level_scan *scan, int d) { return scan->last_sum && d + 1 < diagonal_count(scan); }

ADAPTIVE_INLINE int last_context(const level_scan *scan, int d) {
    static const uint8_t classes[] = {0, 0, 0, 1, 1, 2, 2, 3, 3, 3, 4, 4, 4, 4, 4, 5};
    int recent = scan->last_sum + scan->earlier_sum + (d < 2 ? scan->low / 8 : 0);
    return LAST_CONTEXTS + diagonal_class(scan, d) * 6 + classes[least(recent, 15)];
}

ADAPTIVE_INLINE void summarise(const level_scan *scan, block b, cell *own, int plane) {
    int density = (64 * scan->total + (1 << area_log(b)) - 1) >> area_log(b);
    own->planes[place_in_layer(plane)].low = (uint8_t)least(scan->low_total, UINT8_MAX);
    own->planes[place_in_layer(plane)].density = (uint8_t)least(density, UINT8_MAX);
}

/* The inputs of the scales at v and on that differ from place to place. */
ADAPTIVE_INLINE void nearby_inputs(const level_scan *scan, int d, int v, vi32 inputs[NEARBY_INPUTS],
                                   bool has_previous) {
#define OWN(back, up) widen_i16(scan->own->rows[ROWS_BEFORE + d - (back)] + ROW_MARGIN + v - (up))
#define PREVIOUS(back, up) widen_i16(scan->previous->rows[ROWS_BEFORE + d - (back)] + ROW_MARGIN + v - (up))
    vi32 place = lane_numbers() + v, at_edge = (place == 0) | (place == d);
    inputs[0] = OWN(1, 0) + OWN(1, 1);
    inputs[1] = OWN(2, 0) + OWN(2, 2);
    inputs[2] = OWN(2, 1);
    inputs[3] = OWN(1, -1) + OWN(1, 2);
    inputs[4] = OWN(3, 0) + OWN(3, 1) + OWN(3, 2) + OWN(3, 3);
    inputs[5] = OWN(2, -1) + OWN(2, 3) + OWN(4, 0) + OWN(4, 2) + OWN(4, 4);
    inputs[6] = at_edge & inputs[0];
    inputs[7] = at_edge & (inputs[1] + inputs[4]);
    inputs[8] = at_edge & 1;
    inputs[9] = inputs[10] = splat_i32(0);
    if (has_previous) {
        inputs[9] = PREVIOUS(0, 0);
        inputs[10] = PREVIOUS(1, 0) + PREVIOUS(1, 1) + PREVIOUS(-1, 0) + PREVIOUS(-1, -1);
    }
#undef OWN
#undef PREVIOUS
}

/* The inputs that all places on a diagonal share, in sixteenths. */
ADAPTIVE_INLINE void shared_inputs(const level_scan *scan, int inputs[SCALE_INPUTS - NEARBY_INPUTS]) {
    inputs[0] = 16;
    inputs[1] = scan->low;
    inputs[2] = scan->density;
    inputs[3] = scan->luma_density;
    inputs[4] = least(scan->last_sum + scan->earlier_sum, 4 * SIZE_LIMIT);
}

/* Fills `scales` for the places of diagonal d, and up to a vector beyond. */
ADAPTIVE_INLINE void diagonal_scales(const level_scan *scan, int d, diagonal places, int32_t *scales) {
    const int16_t *weights = adaptive_scale_weights[diagonal_class(scan, d)];
    int shared[SCALE_INPUTS - NEARBY_INPUTS], base = 0;
    shared_inputs(scan, shared);
    for (int i = NEARBY_INPUTS; i < SCALE_INPUTS; i++)
        base += weights[i] * shared[i - NEARBY_INPUTS];
    bool has_previous = scan->previous->used;
    for (int done = 0; done < places.count; done += SIMD_LANES) {
        vi32 inputs[NEARBY_INPUTS], sum = splat_i32(base >> 4);
        nearby_inputs(scan, d, places.first + done, inputs, has_previous);
        for (int i = 0; i < NEARBY_INPUTS - 1; i++) {
            int32_t pair; /* its upper half meets the zero upper half of the input */
            memcpy(&pair, weights + i, sizeof pair);
            sum += madd_i16((vi16)inputs[i], (vi16)splat_i32(pair));
        }
        if (has_previous)
            sum += madd_i16((vi16)inputs[NEARBY_INPUTS - 1], splat_i16(weights[NEARBY_INPUTS - 1]));
        /* The conversion is exact, and its top bits are a logarithm in quarter-octaves. */
        store_i32(scales + done, ((vi32)to_f32(clamp_i32(sum, 1 << 5, (1 << 19) - 1)) >> 21) - 4 * (127 + 5));
    }
}

#endif
