/* The values that near-lossless coding gives to floats, numbered from zero: see "Levels" in spec/numeric.md. */
#ifndef TRIAD_NUMERIC_LEVELS_H
#define TRIAD_NUMERIC_LEVELS_H

#include "numeric/common/samples.h"

/* A stride halves with each binade until it is 1. Subnormals add one binade more. */
enum { MAX_LEVEL_RUNS = 10 };

/* Equally spaced magnitudes, as bits. */
typedef struct {
    uint64_t first_level, first, last, stride;
} level_run;

typedef struct {
    double step, top; /* the levels before the first run are multiples of `step`, but at most `top` */
    int run_count;
    level_run runs[MAX_LEVEL_RUNS];
} level_set;

static inline level_set levels_of(const sample_format *f, int digits, int exponent) {
    level_set set = {0};
    uint64_t mantissa = low_mask(f->mantissa_bits), level = 0, step = 2 * (uint64_t)digits;
    int last_exact = exponent - f->least_exponent + 1, special = (int)(f->infinity >> f->mantissa_bits), field = 0;
    if (last_exact >= 1) {
        set.step = (double)step * power_of_two(exponent);
        set.top = (double)(2 * mantissa + 1) * power_of_two(exponent);
        level = (2 * mantissa + step) / step + 1;
        field = min_int(last_exact + 1, special);
    }
    for (;; field++) {
        uint64_t stride = 2 * (uint64_t)(digits >> clamp_int(max_int(field, 1) - last_exact, 1, 8)) + 1;
        uint64_t first = (uint64_t)field << f->mantissa_bits;
        bool is_last = stride == 1 || field == special;
        uint64_t last = is_last ? f->infinity - 1 : first + mantissa;
        set.runs[set.run_count++] = (level_run){level, first, last, is_last ? 1 : stride};
        if (is_last)
            return set;
        level += (mantissa + stride - 1) / stride + 1;
    }
}

/* The first level that is not below a finite magnitude. */
ALWAYS_INLINE uint64_t level_of(const sample_format *f, const level_set *set, uint64_t magnitude) {
    if (magnitude < set->runs[0].first) {
        double steps = value_of(f, magnitude) / set->step;
        int64_t whole = (int64_t)steps;
        return max_u64((uint64_t)(whole + ((double)whole < steps)), magnitude > 0); /* `steps` may underflow */
    }
    const level_run *run = &set->runs[set->run_count - 1];
    while (magnitude < run->first)
        run--;
    return run->first_level + (magnitude - run->first + run->stride - 1) / run->stride;
}

ALWAYS_INLINE uint64_t magnitude_of_level(const sample_format *f, const level_set *set, uint64_t level) {
    if (level < set->runs[0].first_level) {
        double value = (double)(int64_t)level * set->step;
        return nearest_sample(f, value < set->top ? value : set->top);
    }
    const level_run *run = &set->runs[set->run_count - 1];
    while (level < run->first_level)
        run--;
    return min_u64(run->first + (level - run->first_level) * run->stride, run->last);
}

#endif
