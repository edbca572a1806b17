/* The expected size of a residual, from the residuals nearby. */
#ifndef TRIAD_NUMERIC_LOCAL_SCALE_H
#define TRIAD_NUMERIC_LOCAL_SCALE_H

#include "numeric/common/window.h"

enum { SCALE_ROWS = 3, SCALE_REACH = 3, TREND_COUNT = 5 };

typedef struct {
    double *errors[1 + SCALE_ROWS]; /* absolute residuals: the current row, then those above */
    double *columns, *near_above, *wide;
} scale_rows;

typedef struct {
    double scale;
    int trend; /* how the nearest residuals compare with those further off */
} local_scale;

static inline void scale_rows_take(scale_rows *s, int width, arena *memory) {
    double **rows[] = {&s->errors[0], &s->errors[1],  &s->errors[2], &s->errors[3],
                       &s->columns,   &s->near_above, &s->wide};
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        double *row = arena_take(memory, padded_width(width) * sizeof *row, true);
        *rows[i] = row ? row + WINDOW_MARGIN : NULL;
    }
}

/* After each row. */
static inline void scale_rows_advance(scale_rows *s, int width, int y) {
    double *done = s->errors[0], *oldest = s->errors[SCALE_ROWS];
    for (int i = 1; i <= SCALE_REACH; i++) {
        done[-i] = done[0];
        done[width - 1 + i] = done[width - 1];
    }
    for (int i = SCALE_ROWS; i > 0; i--) {
        s->errors[i] = s->errors[i - 1];
        if (y == 0 && i > 1)
            memcpy(s->errors[i] - SCALE_REACH, done - SCALE_REACH, (size_t)(width + 2 * SCALE_REACH) * sizeof *done);
    }
    s->errors[0] = oldest;
    oldest[-1] = oldest[-2] = done[0];
    const double *first = s->errors[1], *second = s->errors[2], *third = s->errors[3];
    double *restrict c = s->columns, *restrict near_above = s->near_above, *restrict wide = s->wide;
    for (int x = -SCALE_REACH; x < width + SCALE_REACH; x++)
        c[x] = first[x] + second[x] + third[x];
    for (int x = 0; x < width; x++) {
        near_above[x] = (first[x - 1] + first[x + 1] + second[x]) * 0.125 + first[x] * 0.25;
        wide[x] = (c[x - 3] + c[x - 2] + c[x - 1] + c[x] + c[x + 1] + c[x + 2] + c[x + 3]) * (3.0 / 64);
    }
}

ALWAYS_INLINE local_scale scale_at(const scale_rows *s, int x, bool is_first_row) {
    const double *here = s->errors[0] + x;
    if (is_first_row)
        return (local_scale){(here[-2] + here[-1]) * 0.5, 0};
    double nearby = s->near_above[x] + here[-2] * 0.125 + here[-1] * 0.25, wide = s->wide[x];
    int trend = (nearby > wide * 0.625) + (nearby > wide * 0.875) + (nearby > wide * 1.125) + (nearby > wide * 1.5);
    return (local_scale){(nearby + wide) * 0.5, trend};
}

#endif
