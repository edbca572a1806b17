/* The contexts of a block's side information: splits, intra modes, alphas, quantiser offsets and transform types. */
#ifndef TRIAD_ADAPTIVE_COMMON_BLOCK_CONTEXTS_H
#define TRIAD_ADAPTIVE_COMMON_BLOCK_CONTEXTS_H

#include "adaptive/common/tables.h"

/* An intra mode's symbol is PLANAR, DC, one of the most probable (MPM) angles, or OTHER_ANGLE. */
enum { MPM_ANGLES = 4, OTHER_ANGLE = FIRST_ANGLE + MPM_ANGLES, MODE_SYMBOLS };

/* The mode info around a block. If one of `left` and `above` is outside the tile, it points to the other. */
typedef struct {
    int tree, size_class;
    const mode_info *left, *above, *luma;
} neighbourhood;

typedef struct {
    int context;
    uint8_t modes[MPM_ANGLES];
} mpm_list;

ALWAYS_INLINE int plane_class(int plane) { return min_int(plane, PLANE_CLASSES - 1); }

ALWAYS_INLINE neighbourhood neighbourhood_of(const tile *t, int tree, block b) {
    static const uint8_t size_classes[] = {0, 0, 1, 2, 2, 3, 3, 4, 4};
    int middle_x = b.x + block_width(b) / 2, middle_y = b.y + block_height(b) / 2;
    const mode_info *left = mode_info_at(t, tree, b.x - 1, middle_y), *above = mode_info_at(t, tree, middle_x, b.y - 1);
    return (neighbourhood){tree, size_classes[area_log(b) - 2 * MI_LOG], b.x ? left : above, b.y ? above : left,
                           mode_info_at(t, LUMA, middle_x, middle_y)};
}

ALWAYS_INLINE int split_context(const tile *t, int tree, block b) {
    neighbourhood around = neighbourhood_of(t, tree, b);
    int finer = (around.above->width_log < b.width_log) + 2 * (around.left->height_log < b.height_log);
    return SPLIT_CONTEXTS + (tree * SIDES * SIDES + block_shape(b)) * 4 + finer;
}

ALWAYS_INLINE int rotate_mode(int mode, int by) { return FIRST_ANGLE + ((mode - FIRST_ANGLE + by) & (ANGLES - 1)); }

enum { HORIZONTAL = FIRST_ANGLE + 7, VERTICAL = FIRST_ANGLE + 23 };

ALWAYS_INLINE mpm_list most_probable_modes(const neighbourhood *around) {
    int first = around->tree == LUMA ? around->left->mode : around->luma->mode;
    int second = around->tree == LUMA || around->left->mode < FIRST_ANGLE ? around->above->mode : around->left->mode;
    int angular = (first >= FIRST_ANGLE) + (second >= FIRST_ANGLE);
    if (first < FIRST_ANGLE)
        first = second >= FIRST_ANGLE ? second : VERTICAL;
    if (second < FIRST_ANGLE || second == first || second == rotate_mode(first, 1) || second == rotate_mode(first, -1))
        second = angular ? rotate_mode(first, second == rotate_mode(first, -1) ? -2 : 2) : HORIZONTAL;
    return (mpm_list){
        MODE_CONTEXTS + (around->tree * SIZE_CLASSES + around->size_class) * 3 + angular,
        {(uint8_t)first, (uint8_t)second, (uint8_t)rotate_mode(first, -1), (uint8_t)rotate_mode(first, 1)}};
}

/* Signed numbers are sent in the order 0, 1, -1, 2, -2 and so on. */
ALWAYS_INLINE int folded(int value) { return value > 0 ? 2 * value - 1 : -2 * value; }
ALWAYS_INLINE int unfolded(int symbol) { return symbol & 1 ? (symbol + 1) / 2 : -(symbol / 2); }

ALWAYS_INLINE int alpha_luma_context(const neighbourhood *around, int plane) {
    int slot = plane_in_tree(plane),
        sum = around->left->planes[slot].alpha_luma + around->above->planes[slot].alpha_luma;
    return ALPHA_CONTEXTS + (plane > 1) * (2 * ALPHA_LIMIT + 1) + ALPHA_LIMIT + sum / 2;
}

ALWAYS_INLINE int alpha_previous_context(const neighbourhood *around, int plane) {
    int slot = plane_in_tree(plane);
    int sum = around->left->planes[slot].alpha_previous + around->above->planes[slot].alpha_previous;
    return ALPHA_CONTEXTS + 2 * (2 * ALPHA_LIMIT + 1) + ALPHA_LIMIT + sum / 2;
}

/* The fraction of the reference residual that a chroma-from-luma alpha adds, in 1/64. */
ALWAYS_INLINE int alpha_slope(int alpha) {
    static const int8_t slopes[] = {-80, -48, -30, -19, -12, -7, -3, 0, 3, 7, 12, 19, 30, 48, 80};
    return slopes[alpha + ALPHA_LIMIT];
}

ALWAYS_INLINE int predicted_q_offset(const neighbourhood *around) {
    return (around->left->q_offset + around->above->q_offset + 1) >> 1;
}

/* The symbol is the difference from predicted_q_offset, modulo Q_OFFSETS. */
ALWAYS_INLINE int q_offset_context(const neighbourhood *around) {
    int disagreement = min_int((abs_int(around->left->q_offset - around->above->q_offset) + 1) / 2, 2);
    return Q_OFFSET_CONTEXTS + (around->tree * SIZE_CLASSES + around->size_class) * 3 + disagreement;
}

ALWAYS_INLINE int transform_context(const neighbourhood *around, int mode) {
    int family = mode < FIRST_ANGLE ? mode : FIRST_ANGLE + (mode >= FIRST_ANGLE + ANGLES / 2);
    return TRANSFORM_CONTEXTS + (around->tree * SIZE_CLASSES + around->size_class) * 4 + family;
}

ALWAYS_INLINE int neighbour_low(const neighbourhood *around, int plane) {
    return around->left->planes[plane_in_tree(plane)].low_sum + around->above->planes[plane_in_tree(plane)].low_sum;
}

/* The context of the coded block flag. `own` is the block's mode info, filled in for the earlier planes. */
ALWAYS_INLINE int coded_context(const neighbourhood *around, const mode_info *own, int plane) {
    int activity = min_int(bit_length((uint32_t)(neighbour_low(around, plane) + 1) / 2), 4);
    int related = plane == 0   ? (around->left->planes[0].density > 0) + (around->above->planes[0].density > 0)
                  : plane == 1 ? (around->luma->planes[0].density > 4) + (around->luma->planes[0].density > 24)
                               : (own->planes[plane - 2].density > 0) + (own->planes[plane - 2].low_sum > 6);
    return CODED_CONTEXTS + ((plane_class(plane) * SIZE_CLASSES + around->size_class) * 5 + activity) * 3 + related;
}

#endif
