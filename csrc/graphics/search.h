/* The encoder's search for rectangles that repeat earlier pixels. */
#ifndef TRIAD_GRAPHICS_SEARCH_H
#define TRIAD_GRAPHICS_SEARCH_H

#include "graphics/plane.h"
#include "simd/simd.h"

/* Its pixel (x, y) repeats the pixel (x - dx, y - dy). Its top is the row in which it is announced. */
typedef struct {
    int left, right, bottom, dx, dy;
} copy;

/* Copies that cross one row, from left to right. There is room for one a pixel. */
typedef struct {
    copy *items;
    int count;
} copy_list;

/* The gap before item `i`; `i` may be the count, for the gap after the last. */
static inline int gap_left(const copy_list *list, int i) { return i ? list->items[i - 1].right : 0; }
static inline int gap_right(const copy_list *list, int i, int width) {
    return i < list->count ? list->items[i].left : width;
}

typedef struct copy_search copy_search;

/* NULL without memory. One call of `free` releases it. */
copy_search *SIMD_NAME(copy_search_new)(const plane *p, int effort);

/* Finds copies that start in the gaps of row `y`. To be called for each row in turn, with the bytes that the
 * rows before it took. */
void SIMD_NAME(copy_search_row)(copy_search *search, int y, size_t spent, const copy_list *active, copy_list *found);

#endif
