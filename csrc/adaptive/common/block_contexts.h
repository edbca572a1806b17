/* The contexts of everything that a block sends, other than its levels. */
#ifndef TRIAD_ADAPTIVE_COMMON_BLOCK_CONTEXTS_H
#define TRIAD_ADAPTIVE_COMMON_BLOCK_CONTEXTS_H

#include "adaptive/common/tables.h"

/* The symbols for a mode are SMOOTH, FLAT and these. */
enum { LIKELY_ANGLES = 4, OTHER_ANGLE = FIRST_ANGLE + LIKELY_ANGLES, MODE_SYMBOLS };

/* A block among its neighbours. Where one of `left` and `above` is missing, it is the other. */
typedef struct {
    int layer, size_class;
    const cell *left, *above, *luma;
} surroundings;

typedef struct {
    int context;
    uint8_t modes[LIKELY_ANGLES];
} mode_guess;

ALWAYS_INLINE int plane_class(int plane) { return min_int(plane, PLANE_CLASSES - 1); }

ALWAYS_INLINE surroundings look_around(const tile *t, int layer, block b) {
    static const uint8_t size_classes[] = {0, 0, 1, 2, 2, 3, 3, 4, 4};
    int middle_x = b.x + block_width(b) / 2, middle_y = b.y + block_height(b) / 2;
    const cell *left = cell_at(t, layer, b.x - 1, middle_y), *above = cell_at(t, layer, middle_x, b.y - 1);
    return (surroundings){layer, size_classes[area_log(b) - 2 * CELL_LOG], b.x ? left : above, b.y ? above : left,
                          cell_at(t, LUMA, middle_x, middle_y)};
}

ALWAYS_INLINE int split_context(const tile *t, int layer, block b) {
    surroundings near = look_around(t, layer, b);
    int finer = (near.above->width_log < b.width_log) + 2 * (near.left->height_log < b.height_log);
    return SPLIT_CONTEXTS + (layer * SIDES * SIDES + block_shape(b)) * 4 + finer;
}

ALWAYS_INLINE int turned(int mode, int by) { return FIRST_ANGLE + ((mode - FIRST_ANGLE + by) & (ANGLES - 1)); }

enum { HORIZONTAL = FIRST_ANGLE + 7, VERTICAL = FIRST_ANGLE + 23 };

ALWAYS_INLINE mode_guess guess_mode(const surroundings *near) {
    int first = near->layer == LUMA ? near->left->mode : near->luma->mode;
    int second = near->layer == LUMA || near->left->mode < FIRST_ANGLE ? near->above->mode : near->left->mode;
    int angular = (first >= FIRST_ANGLE) + (second >= FIRST_ANGLE);
    if (first < FIRST_ANGLE)
        first = second >= FIRST_ANGLE ? second : VERTICAL;
    if (second < FIRST_ANGLE || second == first || second == turned(first, 1) || second == turned(first, -1))
        second = angular ? turned(first, second == turned(first, -1) ? -2 : 2) : HORIZONTAL;
    return (mode_guess){MODE_CONTEXTS + (near->layer * SIZE_CLASSES + near->size_class) * 3 + angular,
                        {(uint8_t)first, (uint8_t)second, (uint8_t)turned(first, -1), (uint8_t)turned(first, 1)}};
}

/* Signed numbers are sent in the order 0, 1, -1, 2, -2 and so on. */
ALWAYS_INLINE int folded(int value) { return value > 0 ? 2 * value - 1 : -2 * value; }
ALWAYS_INLINE int unfolded(int symbol) { return symbol & 1 ? (symbol + 1) / 2 : -(symbol / 2); }

ALWAYS_INLINE int luma_lean_context(const surroundings *near, int plane) {
    int place = place_in_layer(plane), sum = near->left->planes[place].from_luma + near->above->planes[place].from_luma;
    return LEAN_CONTEXTS + (plane > 1) * (2 * LEAN_LIMIT + 1) + LEAN_LIMIT + sum / 2;
}

ALWAYS_INLINE int previous_lean_context(const surroundings *near, int plane) {
    int place = place_in_layer(plane);
    int sum = near->left->planes[place].from_previous + near->above->planes[place].from_previous;
    return LEAN_CONTEXTS + 2 * (2 * LEAN_LIMIT + 1) + LEAN_LIMIT + sum / 2;
}

/* How much of a guide a lean adds, in 1/64. */
ALWAYS_INLINE int lean_slope(int lean) {
    static const int8_t slopes[] = {-80, -48, -30, -19, -12, -7, -3, 0, 3, 7, 12, 19, 30, 48, 80};
    return slopes[lean + LEAN_LIMIT];
}

ALWAYS_INLINE int expected_coarseness(const surroundings *near) {
    return (near->left->coarseness + near->above->coarseness + 1) >> 1;
}

/* Its symbol is the change from what was expected, modulo COARSENESSES. */
ALWAYS_INLINE int coarseness_context(const surroundings *near) {
    int spread = min_int((abs_int(near->left->coarseness - near->above->coarseness) + 1) / 2, 2);
    return COARSENESS_CONTEXTS + (near->layer * SIZE_CLASSES + near->size_class) * 3 + spread;
}

ALWAYS_INLINE int transform_context(const surroundings *near, int mode) {
    int family = mode < FIRST_ANGLE ? mode : FIRST_ANGLE + (mode >= FIRST_ANGLE + ANGLES / 2);
    return TRANSFORM_CONTEXTS + (near->layer * SIZE_CLASSES + near->size_class) * 4 + family;
}

ALWAYS_INLINE int neighbours_low(const surroundings *near, int plane) {
    return near->left->planes[place_in_layer(plane)].low + near->above->planes[place_in_layer(plane)].low;
}

/* `own` is the block's cell, filled in for the planes before this one. */
ALWAYS_INLINE int coded_context(const surroundings *near, const cell *own, int plane) {
    int busy = min_int(bit_length((uint32_t)(neighbours_low(near, plane) + 1) / 2), 4);
    int guide = plane == 0   ? (near->left->planes[0].density > 0) + (near->above->planes[0].density > 0)
                : plane == 1 ? (near->luma->planes[0].density > 4) + (near->luma->planes[0].density > 24)
                             : (own->planes[plane - 2].density > 0) + (own->planes[plane - 2].low > 6);
    return CODED_CONTEXTS + ((plane_class(plane) * SIZE_CLASSES + near->size_class) * 5 + busy) * 3 + guide;
}

#endif
