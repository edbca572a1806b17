#include "predictive/enc/regression.h"

#include <string.h>

#include "common/log2.h"
#include "common/memory.h"

static void lay_out(struct regression *fit, int columns, arena *memory) {
    size_t triangle = (size_t)triangle_size(columns) * sizeof(phase_doubles);
    fit->set.batches = arena_take(memory, batch_count(&fit->set) * batch_size(&fit->set) * sizeof(phase_floats), false);
    fit->products = arena_take(memory, triangle, false);
    fit->joint_products = arena_take(memory, triangle, false);
}

bool predictive_regression_init(struct regression *fit, int per_phase, int columns, int chunk, int target) {
    fit->kernels = SIMD_PICK(predictive_fit, target);
    fit->solve = *SIMD_PICK_UP_TO_AVX2(predictive_solve, target);
    fit->set = (struct training_set){.per_phase = per_phase,
                                     .padded_columns = (columns + COLUMN_MULTIPLE - 1) & -COLUMN_MULTIPLE,
                                     .chunk = chunk,
                                     .chunks_per_batch = fit->kernels->chunks_per_batch};
    arena memory = {0};
    lay_out(fit, columns, &memory);
    if (!arena_allocate(NULL, &memory))
        return false;
    lay_out(fit, columns, &memory);
    fit->memory = memory.memory;
    return true;
}

/* Sets the factors, and returns whether a predictor for each phase saves more than its weights cost. It does where
 * chroma was once subsampled, and in sensor mosaics. Otherwise all phases get the same factors. */
static int solve_best(struct regression *fit, int columns, int precision, int pixels) {
    int entries = triangle_size(columns);
    for (int i = 0; i < entries; i++) {
        double sum = fit->products[i][0] + fit->products[i][1] + fit->products[i][2] + fit->products[i][3];
        fit->joint_products[i] = (phase_doubles){sum, sum, sum, sum};
    }
    fit->solve(fit->joint_products, columns, precision, fit->factors);
    if (fit->set.per_phase < 6 * columns || !pixels)
        return 0;
    phase_floats by_phase[MAX_COLUMNS];
    fit->solve(fit->products, columns, precision, by_phase);
    double joint = fit->joint_products[entries - 1][0], separate = 0;
    for (int phase = 0; phase < PHASES; phase++)
        separate += fit->products[entries - 1][phase];
    double extra_weights = (PHASES - 1) * columns, samples = PHASES * fit->set.per_phase;
    double bits_saved = 0.5 * precise_log2(joint / separate) - 1.5 * extra_weights / samples;
    int phased = bits_saved * pixels > extra_weights * precision;
    if (phased)
        memcpy(fit->factors, by_phase, (size_t)columns * sizeof *by_phase);
    return phased;
}

int predictive_regress(struct regression *fit, int columns, int rounds, int precision, int pixels) {
    int phased = 0;
    for (int round = 0; round < rounds; round++) {
        fit->kernels->measure_errors(&fit->set, columns, fit->factors);
        fit->kernels->sum_products(&fit->set, columns, fit->products);
        phased = solve_best(fit, columns, precision, pixels);
    }
    return phased;
}

void predictive_regress_on_first(struct regression *fit, int columns, int kept, int phased) {
    const phase_doubles *products = phased ? fit->products : fit->joint_products;
    phase_doubles found[MAX_COLUMNS];
    memset(fit->factors, 0, sizeof fit->factors);
    for (int i = kept - 2; i >= 0; i--) {
        const phase_doubles *row = products + triangle_index(columns, 0, i);
        found[i] = row[columns - 1];
        for (int j = i + 1; j < kept - 1; j++)
            found[i] -= row[j] * found[j];
        found[i] /= row[i];
        for (int phase = 0; phase < PHASES; phase++)
            fit->factors[i][phase] = (float)(found[i][phase] = fmin(fmax(found[i][phase], -8), 8));
    }
    fit->factors[columns - 1] -= 1;
}

/* How much larger a phase's errors are than the mix of neighbours that they are estimated from. */
static int scale_offset(const double phase_errors[PHASES], int phase) {
    double around = 1;
    for (int k = 0; k < SCALE_PAIRS; k++)
        for (int half = 0; half < 2; half++) {
            int other = phase ^ (2 * (PAIR_AT[k].dy & 1) + ((PAIR_AT[k].dx - half) & 1));
            around += SCALE_WEIGHTS[k][half] * phase_errors[other] * phase_errors[other] / 64;
        }
    return (int)rint(fmin(fmax(16 * precise_log2((1 + phase_errors[phase] * phase_errors[phase]) / around), -64), 64));
}

void predictive_scale_offsets(struct regression *fit, int columns, int offsets[PHASES]) {
    double phase_errors[PHASES] = {0};
    fit->kernels->measure_errors(&fit->set, columns, fit->factors);
    for (int sample = 0; sample < fit->set.per_phase; sample++) {
        phase_floats errors = *sample_of(&fit->set, sample);
        for (int phase = 0; phase < PHASES; phase++)
            phase_errors[phase] += sqrtf(errors[phase]);
    }
    for (int phase = 0; phase < PHASES; phase++)
        offsets[phase] = scale_offset(phase_errors, phase);
}
