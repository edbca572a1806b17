/* The networks' slow inputs: the quantiser steps, and what the plane has held at each position so far. */
#ifndef TRIAD_JPEG_MODEL_COMMON_STATISTICS_H
#define TRIAD_JPEG_MODEL_COMMON_STATISTICS_H

#include "jpeg/model/common/model.h"

enum { REFRESH_COUNT = 48, FIRST_STATISTIC = 7 };

static inline int16_t step_input(const jpeg_plane *plane, int natural) {
    return (int16_t)(scalar_log((uint32_t)step_size(plane, natural)) - 3 * OCTAVE);
}

static inline uint32_t border_weights(int frequency) {
    return scalar_pair(-BORDER_VALUES[frequency], frequency % 2 ? -BORDER_VALUES[frequency] : BORDER_VALUES[frequency]);
}

static struct step step_at(const jpeg_plane *plane, const struct position *p) {
    int size = step_size(plane, p->natural), origin = scalar_log((uint32_t)size) + (FLOAT_BIAS + 3) * OCTAVE;
    return (struct step){.size = size,
                         .reciprocal = (65536 + size / 2) / size,
                         .sizes = scalar_pair(size, size),
                         .log_origins = scalar_pair(origin, origin),
                         .factors = scalar_pair(8 * size, 8 * size),
                         .down = border_weights(p->row),
                         .across = border_weights(p->column)};
}

static void init_predictors(struct model *model, int index) {
    static const uint8_t LENGTH_STEPS[] = {0, 1, 8, 9, 3, 24, 18, 27, 7, 56, 36, 45, 63};
    const jpeg_plane *plane = model->plane;
    const struct guide *guide = &model->guides[0];
    const struct network_set *set = &model->network_sets[index > 0];
    memset(model->statistics, 0, sizeof model->statistics);
    for (int n = 0; n <= POSITIONS; n++) {
        struct predictor *predictor = &model->predictors[n];
        int16_t *inputs = memset(predictor->slow_inputs, 0, sizeof predictor->slow_inputs);
        const struct position *p = &jpeg_positions[n % POSITIONS];
        if (index) {
            inputs[0] = (int16_t)(ONE * (index > 1));
            inputs[1] = (int16_t)(ONE / 2 * (guide->x_ratio * guide->y_ratio - 1));
            inputs[2] = step_input(guide->plane, n < POSITIONS ? p->natural : 9);
        }
        if (n == POSITIONS) {
            for (size_t i = 0; i < sizeof LENGTH_STEPS; i++)
                inputs[3 + i] = step_input(plane, LENGTH_STEPS[i]);
            predictor_init(predictor, &set->networks[LENGTH_NETWORK], set->biases[n], MAX_OUTPUTS);
            break;
        }
        model->steps[n] = step_at(plane, p);
        inputs[3] = step_input(plane, p->natural);
        inputs[4] = step_input(plane, p->natural + (p->column < 7));
        inputs[5] = step_input(plane, p->natural + 8 * (p->row < 7));
        inputs[6] = step_input(plane, 0);
        predictor_init(predictor, &set->networks[p->network], set->biases[n], coefficient_outputs(index > 0));
    }
}

/* Counts the coefficients of one vector. `nearby` is the sum of the two residuals before each. */
ALWAYS_INLINE void tally(struct statistics *s, vi32 is_active, vu16 values, vu16 gaps, vi32 residual, vu16 nearby) {
    vu16 magnitude = magnitudes(values);
    s->tallies[0] -= (vu16)(magnitude == both(0, 1)) & (vu16)is_active;
    s->tallies[1] -= (vu16)(magnitude == both(2, 3));
    s->tallies[2] += ~(values ^ gaps) >> 15 & ~(vu16)(values == 0);
    s->tallies[3] += logs_of(lows_of((vu16)residual, nearby) + 8, 3 * OCTAVE) >> 3 & (vu16)is_active;
}

static NOINLINE void refresh_statistics(struct statistics *s, struct predictor *predictor) {
    s->count += s->pending - (s->count >> 4);
    s->pending = 0;
    for (int i = 0; i < TALLY_WORDS; i++) {
        uint32_t pair = (uint32_t)reduce_add_i32((vi32)s->tallies[i]);
        s->totals[2 * i] += (int)(pair & 0xffff) - (s->totals[2 * i] >> 4);
        s->totals[2 * i + 1] += (int)(pair >> 16) - (s->totals[2 * i + 1] >> 4);
        s->tallies[i] = (vu16){0};
    }
    int16_t *inputs = predictor->slow_inputs + FIRST_STATISTIC;
    int log_count = scalar_log((uint32_t)s->count), non_zeros = max_int(s->count - s->totals[0], 0);
    for (int i = 0; i < 4; i++)
        inputs[i] = (int16_t)(scalar_log((uint32_t)s->totals[i] + 2) - log_count + 3 * OCTAVE);
    for (int i = 4; i < 6; i++)
        inputs[i] = (int16_t)(4 * ONE * (s->totals[i] + 8) / (non_zeros + 16) - 2 * ONE);
    for (int i = 6; i < 8; i++)
        inputs[i] = (int16_t)(16 * s->totals[i] / s->count - ONE);
    inputs[8] = (int16_t)(log_count - 4 * OCTAVE);
    fold_slow_inputs(predictor);
}

/* After all vectors of a group are tallied. */
ALWAYS_INLINE void count_coefficients(struct model *model, int n, int count) {
    struct statistics *s = &model->statistics[n];
    if ((s->pending += count) >= REFRESH_COUNT)
        refresh_statistics(s, &model->predictors[n]);
}

#endif
