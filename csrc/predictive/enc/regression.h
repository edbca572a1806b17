/* Iteratively reweighted least squares on a training set, for all phases together or for each apart. */
#ifndef TRIAD_PREDICTIVE_ENC_REGRESSION_H
#define TRIAD_PREDICTIVE_ENC_REGRESSION_H

#include <stdbool.h>

#include "predictive/enc/training_set.h"

struct regression {
    const struct fit_kernels *kernels;
    solve_fn solve;
    struct training_set set;
    phase_doubles *products, *joint_products;
    phase_floats factors[MAX_COLUMNS];
    void *memory;
};

/* Makes room for a set, which the caller fills. On success the caller frees `memory`. */
bool predictive_regression_init(struct regression *fit, int per_phase, int columns, int chunk, int target);

/* Improves the factors, which predict the last of `columns`. Returns whether each phase has its own, given that they
 * will serve so many `pixels`; with 0, they never do. */
int predictive_regress(struct regression *fit, int columns, int rounds, int precision, int pixels);

/* After that, sets the factors of a predictor that has only the first `kept` - 1 columns. The elimination
 * has left all that this takes. */
void predictive_regress_on_first(struct regression *fit, int columns, int kept, int phased);

/* The scale offset of each phase, under the present factors. */
void predictive_scale_offsets(struct regression *fit, int columns, int offsets[PHASES]);

#endif
