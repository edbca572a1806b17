/* Block copies, and lists of those that cross a row. */
#ifndef TRIAD_GRAPHICS_COMMON_COPY_LIST_H
#define TRIAD_GRAPHICS_COMMON_COPY_LIST_H

/* A rectangle whose pixel (x, y) repeats the pixel (x - dx, y - dy) of the frame `back` frames before. Its
 * top is the row that declares it. */
typedef struct {
    int left, right, bottom, dx, dy, back;
} block_copy;

/* The block copies that cross one row, from left to right. There is room for one per pixel. */
typedef struct {
    block_copy *items;
    int count;
} copy_list;

/* The gap before item `i`; `i` may be the count, for the gap after the last. */
static inline int gap_left(const copy_list *list, int i) { return i ? list->items[i - 1].right : 0; }
static inline int gap_right(const copy_list *list, int i, int width) {
    return i < list->count ? list->items[i].left : width;
}

#endif
