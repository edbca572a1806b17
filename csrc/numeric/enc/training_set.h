/* Runs of pixels from all over a channel, with their taps, for the fit. */
#ifndef TRIAD_NUMERIC_TRAINING_SET_H
#define TRIAD_NUMERIC_TRAINING_SET_H

#include "numeric/enc/least_squares.h"

/* The pixels of a run share an estimate of their scale. */
enum { RUN = 8, BLOCK_RUNS = BLOCK_ROWS / RUN };

typedef struct {
    int columns, block_count, max_blocks; /* a column for each tap, and then the samples; all relative to pivots */
    block_column *blocks;
    block_column *floors; /* the least error worth telling from zero; 0 in a row that is not used */
    double pixels_per_row;
} training_set;

static inline block_column *block_of(const training_set *set, int block) { return set->blocks + block * set->columns; }

/* Returns false, and adds nothing, if no pixel of the run can be used. */
static inline bool add_run(training_set *set, int number, const row_window *w, const regression_predictor *p, int x) {
    const double *here = window_row(w, 0, 0) + x, *north = window_row(w, 0, -1) + x;
    block_column *block = block_of(set, number / BLOCK_RUNS);
    int first = number % BLOCK_RUNS * RUN, usable = 0;
    double relative_ulp = power_of_two(w->image->dropped_bits - w->format.mantissa_bits);
    for (int i = 0; i < RUN; i++) {
        double target = block[set->columns - 1][first + i] = here[i] - north[i];
        double ulp = w->format.is_float ? __builtin_fabs(here[i]) * relative_ulp : 1;
        set->floors[number / BLOCK_RUNS][first + i] = is_missing(target) ? 0 : ulp / 4 + 0x1p-1000;
        usable += !is_missing(target);
    }
    for (int k = 0; usable && k < p->tap_count; k++) {
        const regression_tap *tap = &p->taps[k];
        const double *values = window_row(w, tap->source, tap->dy) + x + tap->dx;
        const double *pivots = window_row(w, tap->source, -1) + x;
        for (int i = 0; i < RUN; i++)
            block[k][first + i] = values[i] - pivots[i];
    }
    return usable;
}

/* A missing tap counts as 0, as it does in prediction. But such rows would spoil the fit of smooth samples, so they are
 * left out if enough others remain. Returns the number of rows that are used. */
static inline int settle_missing_taps(training_set *set) {
    int usable = 0, complete = 0;
    for (int b = 0; b < set->block_count; b++) {
        block_column *block = block_of(set, b), missing = {0}, largest = {0};
        for (int k = 0; k < set->columns; k++)
            for (int i = 0; i < BLOCK_ROWS; i++) {
                double size = __builtin_fabs(block[k][i]);
                missing[i] += size < 0x1p1000 ? 0 : 1;
                block[k][i] = size < 0x1p1000 ? block[k][i] : 0;
                size = __builtin_fabs(block[k][i]);
                largest[i] = size > largest[i] ? size : largest[i];
            }
        for (int i = 0; i < BLOCK_ROWS; i++) {
            double *floor = &set->floors[b][i];
            usable += *floor > 0;
            complete += *floor > 0 && !missing[i];
            /* The sum keeps weighted taps from overflowing. The sign marks the row for the loop below. */
            *floor = *floor > 0 ? (*floor + largest[i] * 0x1p-52) * (missing[i] ? -1 : 1) : 0;
        }
    }
    bool keeps_all = 3 * complete < usable;
    for (int b = 0; b < set->block_count; b++)
        for (int i = 0; i < BLOCK_ROWS; i++)
            if (set->floors[b][i] < 0)
                set->floors[b][i] = keeps_all ? -set->floors[b][i] : 0;
    return keeps_all ? usable : complete;
}

static inline void gather(training_set *set, row_window *w, const regression_predictor *p) {
    const image_view *image = &w->image->image;
    int row_runs = (image->width + RUN - 1) / RUN, capacity = set->max_blocks * BLOCK_RUNS, runs = 0, next = 0;
    int spacing = (int)(((int64_t)row_runs * image->height + capacity - 1) / capacity);
    uint32_t random = 1;
    for (int y = 0, start = 0; y < image->height; y++, start += row_runs) {
        window_advance(w, y);
        window_load(w, 0, y);
        /* One run from each stretch of `spacing`, at random, so that no column or phase is favoured. */
        for (int at; (at = next + (int)((random >> 16) * (uint64_t)spacing >> 16)) < start + row_runs;
             next += spacing) {
            runs += runs < capacity && add_run(set, runs, w, p, (at - start) * RUN);
            random = random * 1664525 + 1013904223;
        }
    }
    set->block_count = (runs + BLOCK_RUNS - 1) / BLOCK_RUNS;
    for (int i = runs * RUN; i % BLOCK_ROWS; i++) {
        set->floors[set->block_count - 1][i % BLOCK_ROWS] = 0;
        for (int k = 0; k < set->columns; k++)
            block_of(set, set->block_count - 1)[k][i % BLOCK_ROWS] = 0;
    }
    set->pixels_per_row = spacing;
    if (settle_missing_taps(set) == 0)
        set->block_count = 0;
}

#endif
