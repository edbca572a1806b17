/* Priming takes as long as coding, in the decoder too, and gains less with each row. So it gets a budget in proportion
 * to the detail that has changed, and spends it on the rows with the most change. */
#include "graphics/enc/primer.h"

#define MAX_BANDS 256
#define MIN_BAND_ROWS 4

/* Counts of the bytes that a run would mispredict, in the last row of a band. */
typedef struct {
    int in_reference, changed;
} detail;

static detail detail_of_row(const plane *p, int y) {
    const int depth = p->depth, size = p->width * depth;
    const uint8_t *row = source_pixel(p, 0, 0, y), *above = row - size;
    const uint8_t *old = source_pixel(p, 1, 0, y), *old_above = old - size;
    detail found = {0};
    for (int i = depth; i < size; i++) {
        uint8_t w = row[i - depth], n = above[i], old_w = old[i - depth], old_n = old_above[i];
        found.changed += (row[i] != (n == above[i - depth] ? w : n)) & (row[i] != old[i]);
        found.in_reference += old[i] != (old_n == old_above[i - depth] ? old_w : old_n);
    }
    return found;
}

row_range graphics_choose_primer(const plane *p, int effort) {
    /* For each effort: the budget as a multiple of the change, and its limit in pixels. */
    const int multiples[3] = {1, 4, 16}, limits[3] = {1 << 10, 1 << 14, 1 << 18};
    const int rows = max_int((p->height + MAX_BANDS - 1) / MAX_BANDS, MIN_BAND_ROWS), bands = p->height / rows;
    detail above[MAX_BANDS + 1] = {{0}}; /* sums over the bands above each */
    for (int band = 0; band < bands; band++) {
        detail found = detail_of_row(p, (band + 1) * rows - 1);
        above[band + 1] = (detail){above[band].in_reference + found.in_reference, above[band].changed + found.changed};
    }
    int budget = min_int(above[bands].changed * multiples[effort - 1], limits[effort - 1] * p->depth / rows);
    row_range best = {0};
    int64_t best_score = 0;
    for (int top = 0, bottom = 0; top < bands; top++) {
        while (bottom < bands && (bottom < top || above[bottom + 1].in_reference - above[top].in_reference <= budget))
            bottom++;
        int64_t lesson = above[bottom].in_reference - above[top].in_reference;
        int64_t score = lesson * (above[bottom].changed - above[top].changed + above[bands].changed / 4);
        if (score > best_score)
            best_score = score, best = (row_range){top * rows, (bottom - top) * rows};
    }
    return best;
}
