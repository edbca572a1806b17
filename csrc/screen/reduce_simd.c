/* Decides the pixels of an image row by row. */
/* SIMD targets: all but avx512 */
#include "common/interrupt.h"
#include "graphics/enc/copy_search.h"
#include "screen/colour_model.h"
#include "screen/distortion.h"
#include "screen/ledger.h"

enum { MARGIN = 16, SOURCE_ROWS = LOOK_AHEAD + 1, SEARCH_EFFORT = 2, COPY_BITS = 28, MAX_COPIED_BITS = 12 };

typedef struct {
    image_view in;
    uint8_t *out;
    colour_model model;
    masking masking;
    copy_search *search;
    copy_list active, found;
    colour *memory;
    colour *source[SOURCE_ROWS]; /* from the row above to the last that the weights look at */
    colour *row, *above;         /* as decided */
    ledger ledger;
    double bits; /* for single pixels so far */
} reducer;

/* Moves the window of source rows down, so that it ends with row `y`. */
static void push_source_row(reducer *r, int y) {
    colour *row = r->source[0];
    memmove(r->source, r->source + 1, (SOURCE_ROWS - 1) * sizeof *r->source);
    r->source[SOURCE_ROWS - 1] = row;
    int width = r->in.width;
    unpack_colours(image_bytes(&r->in) + 3 * (ptrdiff_t)clamp_int(y, 0, r->in.height - 1) * width, 3, width, row);
    row[-1] = row[0];
    for (int i = 0; i < LOOK_AHEAD; i++)
        row[width + i] = row[width - 1];
}

static void decide_pixel(reducer *r, int x, int y) {
    const colour *const *source = (const colour *const *)r->source;
    surroundings around = surroundings_of(&r->model, r->row + x, r->above + x);
    colour best = source[1][x];
    float best_bits = colour_bits(&r->model, &around, best), best_cost = best_bits;
    if (best_bits > 1 && !starts_flat_area(source, x)) {
        pixel_weights weights = weights_at(&r->masking, source, x, y);
        colour proposals[MAX_PROPOSALS];
        for (int i = 0, count = propose(&r->model, &around, best, proposals); i < count; i++) {
            if (proposals[i] == best || (i && proposals[i] == proposals[i - 1]))
                continue;
            float error = distortion(&r->masking, &weights, proposals[i]);
            if (error >= best_cost)
                continue;
            float bits = colour_bits(&r->model, &around, proposals[i]);
            if (error + bits < best_cost)
                best = proposals[i], best_bits = bits, best_cost = error + bits;
        }
    }
    learn(&r->model, &around, best);
    r->row[x] = best;
    r->bits += best_bits;
    charge(&r->ledger, x, y, best_cost);
}

/* A pixel that continues a run stays as it is, and costs next to nothing. */
static void decide_gap(reducer *r, int x, int end, int y) {
    const colour *source = r->source[1], *above = r->above;
    colour *row = r->row;
    while (x < end) {
        if (row[x - 1] == above[x - 1]) {
            int stop = end_of_match(source, above, x, end);
            memcpy(row + x, above + x, (size_t)(stop - x) * sizeof *row);
            if ((x = stop) == end)
                break;
        }
        if (source[x] == row[x - 1] && source[x] == above[x] && source[x] == above[x + 1])
            row[x] = source[x];
        else
            decide_pixel(r, x, y);
        x++;
    }
}

/* An edge may have masked an error at the origin of a block copy, which then carries it into a smooth area. */
static void review_copied_pixel(reducer *r, int x, int y) {
    const colour *const *source = (const colour *const *)r->source;
    if (!is_smooth(source, x))
        return;
    pixel_weights weights = weights_at(&r->masking, source, x, y);
    if (starts_flat_area(source, x) || distortion(&r->masking, &weights, r->row[x]) > MAX_COPIED_BITS)
        decide_pixel(r, x, y);
}

static void repeat(reducer *r, block_copy copy, int y) {
    if (copy.dy) {
        unpack_colours(r->out + 3 * ((ptrdiff_t)(y - copy.dy) * r->in.width + copy.left - copy.dx), 3,
                       copy.right - copy.left, r->row + copy.left);
        for (int x = copy.left; (x = end_of_match(r->row, r->source[1], x, copy.right)) < copy.right; x++)
            review_copied_pixel(r, x, y);
    } else {
        for (int x = copy.left; x < copy.right; x++)
            if ((r->row[x] = r->row[x - copy.dx]) != r->source[1][x])
                review_copied_pixel(r, x, y);
    }
}

/* Merges the block copies that start in this row into the active ones. */
static bool start_copies(reducer *r, int y) {
    SIMD_NAME(copy_search_row)(r->search, y, (size_t)(r->bits / 4), &r->active, &r->found);
    block_copy *items = r->active.items;
    for (int old = r->active.count, fresh = r->found.count; fresh;) {
        block_copy next = r->found.items[fresh - 1];
        if (old && items[old - 1].left > next.left) {
            old--;
            items[old + fresh] = items[old];
        } else {
            items[old + --fresh] = next;
            charge(&r->ledger, next.left, y, COPY_BITS);
            if (!record_copy(&r->ledger, next, y))
                return false;
        }
    }
    r->active.count += r->found.count;
    return true;
}

static void decide_row(reducer *r, int y) {
    int width = r->in.width, kept = 0, x = 0;
    push_source_row(r, y + LOOK_AHEAD - 1);
    advance_masking(&r->masking, r->in, y);
    r->row[-1] = r->above[0];
    for (int i = 0; i < r->active.count; i++) {
        block_copy copy = r->active.items[i];
        decide_gap(r, x, copy.left, y);
        repeat(r, copy, y);
        x = copy.right;
        if (copy.bottom > y + 1)
            r->active.items[kept++] = copy;
    }
    r->active.count = kept;
    decide_gap(r, x, width, y);
    r->row[width] = r->row[width - 1];
    pack_colours(r->row, 3, width, r->out + 3 * (ptrdiff_t)y * width);
    colour *spare = r->above;
    r->above = r->row;
    r->row = spare;
}

static triad_status decide_rows(reducer *r, size_t pitch) {
    for (size_t i = 0; i < SOURCE_ROWS; i++)
        r->source[i] = r->memory + i * pitch + MARGIN;
    r->row = r->source[SOURCE_ROWS - 1] + pitch;
    r->above = r->row + pitch;
    r->found.items = r->active.items + r->in.width;
    for (int y = -1; y < LOOK_AHEAD - 1; y++)
        push_source_row(r, y);
    for (int y = 0; y < r->in.height; y++) {
        if (is_interrupted())
            return TRIAD_INTERRUPTED;
        if (!start_copies(r, y))
            return TRIAD_NO_MEMORY;
        decide_row(r, y);
    }
    share_costs(&r->ledger);
    return TRIAD_OK;
}

static triad_status reduce(image_view in, screen_goal goal, uint8_t *out, float *costs) {
    reducer r = {.in = in, .out = out};
    size_t pitch = (size_t)in.width + 2 * MARGIN;
    plane source = {.bytes = in.samples, .width = in.width, .height = in.height, .depth = 3, .has_rgb = true};
    r.search = SIMD_NAME(copy_search_new)(&source, SEARCH_EFFORT);
    r.memory = calloc((SOURCE_ROWS + 2) * pitch, sizeof *r.memory);
    r.active.items = malloc(2 * (size_t)in.width * sizeof *r.active.items);
    bool has_memory = r.search && r.memory && r.active.items && start_ledger(&r.ledger, in, costs) &&
                      start_model(&r.model, in.width * in.height) && start_masking(&r.masking, in, goal);
    triad_status status = has_memory ? decide_rows(&r, pitch) : TRIAD_NO_MEMORY;
    aligned_free(NULL, r.masking.units);
    free(r.model.counts);
    free(r.model.entries);
    free(r.ledger.copies);
    free(r.ledger.repeats);
    free(r.active.items);
    free(r.memory);
    free(r.search);
    return status;
}

const screen_reduce_fn SIMD_NAME(screen_reducer) = reduce;
