/* The RD cost of each cell. The first instance of a letter pays for all, and coding it in another way would only move
 * that cost to the next. So a cell shares its cost with the block copies that repeat it. */
#ifndef TRIAD_SCREEN_LEDGER_H
#define TRIAD_SCREEN_LEDGER_H

#include <stdlib.h>

#include "common/intmath.h"
#include "graphics/common/copy_list.h"
#include "screen/screen.h"

typedef struct {
    block_copy area;
    int top;
} placed_copy;

typedef struct {
    float *costs;
    float *repeats; /* how many times block copies repeat each cell, with copies of copies */
    size_t columns, cells;
    placed_copy *copies;
    size_t count, capacity;
} ledger;

static inline bool start_ledger(ledger *l, image_view in, float *costs) {
    *l = (ledger){.costs = costs, .columns = (size_t)(in.width + SCREEN_CELL - 1) / SCREEN_CELL};
    l->cells = l->columns * (size_t)((in.height + SCREEN_CELL - 1) / SCREEN_CELL);
    return (l->repeats = calloc(l->cells, sizeof *l->repeats)) != NULL;
}

ALWAYS_INLINE size_t cell_at(const ledger *l, int x, int y) {
    return (size_t)y / SCREEN_CELL * l->columns + (size_t)x / SCREEN_CELL;
}

ALWAYS_INLINE void charge(const ledger *l, int x, int y, float bits) { l->costs[cell_at(l, x, y)] += bits; }

static inline bool record_copy(ledger *l, block_copy area, int top) {
    if (l->count == l->capacity) {
        placed_copy *grown = realloc(l->copies, (l->capacity = 2 * l->capacity + 256) * sizeof *grown);
        if (!grown)
            return false;
        l->copies = grown;
    }
    l->copies[l->count++] = (placed_copy){area, top};
    return true;
}

/* Visits a block copy's piece of each cell: backwards to count it at its origin, or forwards to pass on its share. */
static inline void visit_copy(const ledger *l, placed_copy copy, bool is_counting) {
    block_copy c = copy.area;
    int first_row = copy.top / SCREEN_CELL, rows = (c.bottom - 1) / SCREEN_CELL - first_row + 1;
    int first_column = c.left / SCREEN_CELL, columns = (c.right - 1) / SCREEN_CELL - first_column + 1;
    for (int i = 0; i < rows * columns; i++) {
        int piece = is_counting ? rows * columns - 1 - i : i;
        int x = SCREEN_CELL * (first_column + piece % columns), y = SCREEN_CELL * (first_row + piece / columns);
        int left = max_int(x, c.left), right = min_int(x + SCREEN_CELL, c.right);
        int top = max_int(y, copy.top), bottom = min_int(y + SCREEN_CELL, c.bottom);
        size_t cell = cell_at(l, x, y), origin = cell_at(l, (left + right) / 2 - c.dx, (top + bottom) / 2 - c.dy);
        if (origin == cell)
            continue;
        float instances =
            (float)((right - left) * (bottom - top)) / (SCREEN_CELL * SCREEN_CELL) * (1 + l->repeats[cell]);
        if (is_counting)
            l->repeats[origin] += instances;
        else
            l->costs[cell] += instances * l->costs[origin] / (1 + l->repeats[origin]);
    }
}

static inline void share_costs(const ledger *l) {
    for (size_t i = l->count; i--;)
        visit_copy(l, l->copies[i], true);
    for (size_t i = 0; i < l->count; i++)
        visit_copy(l, l->copies[i], false);
    for (size_t i = 0; i < l->cells; i++)
        l->costs[i] /= 1 + l->repeats[i];
}

#endif
