/* Priming takes as long as coding, in the decoder too, and gains less with each row. So it gets a budget in proportion
 * to the detail that has changed, and spends it on the rows with the most change. */
#include "graphics/enc/primer.h"

#include "graphics/common/rows.h"

#define MAX_BANDS 256
#define MIN_BAND_ROWS 4
#define CHUNK 16

typedef uint8_t chunk __attribute__((vector_size(CHUNK)));

/* Counts of the chunks that hold a byte which a run would mispredict. The time of coding goes with these. */
typedef struct {
    int in_reference, changed;
} detail;

ALWAYS_INLINE chunk load_chunk(const uint8_t *bytes) {
    chunk loaded;
    memcpy(&loaded, bytes, CHUNK);
    return loaded;
}

ALWAYS_INLINE chunk mispredicted(const uint8_t *at, int depth, int stride) {
    chunk here = load_chunk(at), w = load_chunk(at - depth), n = load_chunk(at - stride);
    chunk is_flat = (chunk)(n == load_chunk(at - stride - depth));
    return (chunk)(here != ((w & is_flat) | (n & ~is_flat)));
}

ALWAYS_INLINE bool any_of(chunk mask) { return load_u64(&mask) | load_u64((uint8_t *)&mask + 8); }

static detail add_row(detail sum, const plane *p, int y) {
    const int depth = p->depth, stride = p->width * depth;
    const uint8_t *row = source_pixel(p, 0, 0, y), *old = source_pixel(p, 1, 0, y);
    for (int i = depth; i + CHUNK <= stride; i += CHUNK) {
        sum.changed +=
            any_of(mispredicted(row + i, depth, stride) & (chunk)(load_chunk(row + i) != load_chunk(old + i)));
        sum.in_reference += any_of(mispredicted(old + i, depth, stride));
    }
    return sum;
}

row_range graphics_choose_primer(const plane *p, int effort) {
    /* For each effort: the budget as a multiple of the change, and its limit in pixels. */
    const int multiples[3] = {1, 4, 16}, limits[3] = {1 << 12, 1 << 15, 1 << 19};
    const int rows = max_int((p->height + MAX_BANDS - 1) / MAX_BANDS, MIN_BAND_ROWS), bands = p->height / rows;
    detail above[MAX_BANDS + 1] = {{0}}; /* sums over the last rows of the bands above each */
    for (int band = 0; band < bands; band++)
        above[band + 1] = add_row(above[band], p, (band + 1) * rows - 1);
    int budget = min_int(above[bands].changed * multiples[effort - 1], limits[effort - 1] * p->depth / (CHUNK * rows));
    row_range best = {0};
    int64_t best_score = 0;
    for (int top = 0, bottom = 0; top < bands; top++) {
        while (bottom < bands && (bottom < top || above[bottom + 1].in_reference - above[top].in_reference <= budget))
            bottom++;
        int64_t primed = above[bottom].in_reference - above[top].in_reference;
        int64_t score = primed * (above[bottom].changed - above[top].changed + above[bands].changed / 4);
        if (score > best_score)
            best_score = score, best = (row_range){top * rows, (bottom - top) * rows};
    }
    return best;
}
