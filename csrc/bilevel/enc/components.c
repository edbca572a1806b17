/* Labels 8-connected runs of ink with a union-find, holding only two rows of them at a time. */
#include "bilevel/enc/components.h"

#include <stdlib.h>

#include "bilevel/common/samples.h"
#include "common/interrupt.h"

/* Specks and halftone dots cost less to code than to place. */
#define MIN_HALF_PERIMETER 12

/* Each run of a row is a node. A root holds the box of its component so far. */
typedef struct {
    int start, end, parent;
    int heir; /* the first node of the next row to continue this root's component, or -1 */
    component box;
} run;

static void pack_row(const uint8_t *ink, size_t bytes, uint8_t *bits) {
    for (size_t i = 0; i < bytes; i++) {
        uint64_t eight;
        memcpy(&eight, ink + 8 * i, sizeof eight);
        bits[i] = (uint8_t)(eight * 0x0102040810204080u >> 56);
    }
}

/* The row ends with a zero bit. Returns the number of runs. */
static int find_runs(const uint8_t *bits, size_t stride, int y, run *runs) {
    int count = 0, start = -1;
    uint64_t word, carry = 0;
    for (size_t i = 0; i < stride; i += sizeof word, carry = word >> 63) {
        memcpy(&word, bits + i, sizeof word);
        for (uint64_t edges = word ^ (word << 1 | carry); edges; edges &= edges - 1) {
            int x = 8 * (int)i + __builtin_ctzll(edges);
            if (start >= 0) {
                runs[count] = (run){start, x, count, -1, {start, y, x, y + 1}};
                count++;
            }
            start = start < 0 ? x : -1;
        }
    }
    return count;
}

static int root_of(run *runs, int node) {
    while (runs[node].parent != node)
        node = runs[node].parent = runs[runs[node].parent].parent;
    return node;
}

static void extend(component *box, const component *other) {
    *box = (component){min_int(box->left, other->left), min_int(box->top, other->top),
                       max_int(box->right, other->right), max_int(box->bottom, other->bottom)};
}

static void join_rows(run *above, int above_count, run *row, int count) {
    for (int i = 0, j = 0; i < above_count && j < count;) {
        if (above[i].start <= row[j].end && row[j].start <= above[i].end) {
            run *old = &above[root_of(above, i)];
            int root = root_of(row, j), other = old->heir < 0 ? root : root_of(row, old->heir);
            extend(&row[root].box, &old->box);
            extend(&row[root].box, &row[other].box);
            row[other].parent = old->heir = root;
        }
        if (above[i].end < row[j].end)
            i++;
        else
            j++;
    }
}

static bool add_if_letter(component_list *list, size_t *capacity, component box) {
    int width = box.right - box.left, height = box.bottom - box.top;
    if (width + height < MIN_HALF_PERIMETER || max_int(width, height) > COMPONENT_MAX_SIDE)
        return true;
    if (list->count == *capacity) {
        component *larger = realloc(list->items, (*capacity = 2 * *capacity + 256) * sizeof box);
        if (!larger)
            return false;
        list->items = larger;
    }
    list->items[list->count++] = box;
    return true;
}

/* A total order, since qsort is not stable. */
static int compare(const void *first, const void *second) {
    const component *a = first, *b = second;
    return a->top != b->top       ? a->top - b->top
           : a->left != b->left   ? a->left - b->left
           : a->right != b->right ? a->right - b->right
                                  : a->bottom - b->bottom;
}

triad_status bilevel_find_components(const image_view *image, uint64_t background, component_list *found) {
    size_t stride = ((size_t)image->width / 64 + 1) * 8, most_runs = (size_t)image->width / 2 + 1, capacity = 0;
    *found = (component_list){.bits = calloc(stride * (size_t)image->height + 8, 1), .stride = stride};
    uint8_t *ink = calloc(stride, 8);
    run *runs = malloc(2 * most_runs * sizeof *runs);
    triad_status status = found->bits && ink && runs ? TRIAD_OK : TRIAD_NO_MEMORY;
    for (int y = 0, above_count = 0; status == TRIAD_OK && y <= image->height; y++) {
        run *row = runs + y % 2 * most_runs, *above = runs + (y + 1) % 2 * most_runs;
        int count = 0;
        if (y < image->height) {
            read_ink(image, y, background, ink);
            pack_row(ink, stride, found->bits + y * stride);
            count = find_runs(found->bits + y * stride, stride, y, row);
        }
        join_rows(above, above_count, row, count);
        for (int i = 0; i < above_count; i++)
            if (above[i].parent == i && above[i].heir < 0 && !add_if_letter(found, &capacity, above[i].box))
                status = TRIAD_NO_MEMORY;
        above_count = count;
        if (y % 64 == 63 && is_interrupted())
            status = TRIAD_INTERRUPTED;
    }
    free(ink);
    free(runs);
    if (found->count)
        qsort(found->items, found->count, sizeof *found->items, compare);
    return status;
}
