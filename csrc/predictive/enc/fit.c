#include "predictive/enc/fit.h"

#include <stdlib.h>
#include <string.h>

#include "common/log2.h"
#include "common/memory.h"
#include "predictive/enc/value_table.h"
#include "simd/target.h"

SIMD_DECLARE(struct fit_kernels, predictive_fit);

/* Pixels are sampled in runs along a row, so that each has neighbours that tell how large residuals are there. */
enum { RUN = 4, MARGIN_TOP = 3, MARGIN_LEFT = 4, MARGIN_RIGHT = 3 };

static const struct effort {
    int model, most_pairs, pixels_per_sample, least_samples, rounds;
} EFFORTS[3] = {
    {MODEL_PLAIN, 4, 256, 768, 2},
    {MODEL_SMALL_NETWORK, MAX_PAIRS, 64, 1536, 3},
    {MODEL_LARGE_NETWORK, MAX_PAIRS, 8, 16384, 6},
};
enum { MOST_SAMPLES = 1 << 16 };

typedef double matrix[FIT_MAX_COLUMNS][FIT_MAX_COLUMNS];

/* A row holds, for each plane, the neighbours other than the west one and then the pixel itself, all less the west
 * neighbour. So a plane's own sample is the last of the columns that bear on it. Rows are sorted by phase. */
struct sample {
    const struct fit_kernels *kernels;
    int per_phase, per_plane, stride;
    float *rows, *weights, *errors;
    matrix products[PHASES + 1]; /* the last is the sum of the others */
    matrix factored;
    float factors[PHASES + 1][FIT_MAX_COLUMNS];
};

static inline void gather_run(const struct plan *plan, const uint16_t *levels, int depth, int x, int y, float **rows) {
    const image_view *raster = &plan->raster;
    ptrdiff_t across = raster->channels, down = across * raster->width;
    for (int p = 0; p < plan->plane_count; p++) {
        const uint16_t *level = levels_of_plane(plan, levels, p);
        ptrdiff_t start = y * down + x * across + plan->planes[p].channel->offset;
        float own[RUN + 1];
        for (int i = 0; i <= RUN; i++)
            own[i] = level[sample_at(raster->samples, depth, (size_t)(start + (i - 1) * across))];
        for (int k = 0; k < plan->pairs; k++) {
            ptrdiff_t at = start + PAIR_AT[k].dy * down + PAIR_AT[k].dx * across;
            float left = level[sample_at(raster->samples, depth, (size_t)(at - across))];
            for (int i = 0, column = 2 * (p * plan->pairs + k); i < RUN; i++) {
                float right = level[sample_at(raster->samples, depth, (size_t)(at + i * across))];
                if (k)
                    rows[i][column - 1] = right - own[i];
                rows[i][column] = left - own[i];
                left = right;
            }
        }
        for (int i = 0; i < RUN; i++)
            rows[i][2 * (p + 1) * plan->pairs - 1] = own[i + 1] - own[i];
    }
}

/* Where the sample keeps pixel `i` of a run, in a row of the given parity. */
static int sample_index(const struct sample *sample, int parity, int run, int i) {
    return (2 * parity + (i & 1)) * sample->per_phase + RUN / 2 * run + i / 2;
}

static void gather(struct sample *sample, const struct plan *plan, const uint16_t *levels, int across, int down) {
    int runs = sample->per_phase / (RUN / 2);
    int64_t places = (int64_t)across * down;
    uint32_t random = 1;
    for (int run = 0; run < runs; run++)
        for (int parity = 0; parity < 2; parity++) {
            int64_t first = places * run / runs, choices = places * (run + 1) / runs - first;
            random = random * 1664525 + 1013904223;
            int place = (int)(first + (choices * random >> 32));
            int x = MARGIN_LEFT + place % across * RUN,
                y = MARGIN_TOP + place / across * 2 + (parity ^ (MARGIN_TOP & 1));
            float *rows[RUN];
            for (int i = 0; i < RUN; i++) {
                rows[i] = sample->rows + (size_t)sample_index(sample, parity, run, i) * sample->stride;
                memset(rows[i] + sample->stride - FIT_ROW_MULTIPLE, 0, FIT_ROW_MULTIPLE * sizeof(float));
            }
            if (bit_depth(&plan->raster) == 8)
                gather_run(plan, levels, 8, x, y, rows);
            else
                gather_run(plan, levels, 16, x, y, rows);
        }
}

static const float *phase_rows(const struct sample *sample, int phase) {
    return sample->rows + (size_t)phase * sample->per_phase * sample->stride;
}

static void measure_errors(struct sample *sample, int columns, int phased) {
    for (int phase = 0; phase < PHASES; phase++)
        sample->kernels->dot_sizes(phase_rows(sample, phase), sample->per_phase, sample->stride, columns,
                                   sample->factors[phased ? phase : PHASES],
                                   sample->errors + phase * sample->per_phase);
}

/* Weights under which least squares comes near to the shortest code: busy places and outliers count for less.
 * `sizes` gets each phase's typical error, relative to its surroundings. */
static void reweigh(struct sample *sample, double sizes[PHASES]) {
    memset(sizes, 0, PHASES * sizeof *sizes);
    for (int parity = 0; parity < 2; parity++)
        for (int run = 0; run < sample->per_phase / (RUN / 2); run++) {
            float spread = 0.9f;
            for (int i = 0; i < RUN; i++)
                spread += sample->errors[sample_index(sample, parity, run, i)] * (1.0f / RUN);
            for (int i = 0; i < RUN; i++) {
                int at = sample_index(sample, parity, run, i);
                sample->weights[at] = 1 / (spread * (spread + sample->errors[at]));
            }
        }
    for (int phase = 0; phase < PHASES; phase++)
        for (int i = 0; i < sample->per_phase; i++)
            sizes[phase] += sqrtf(sample->errors[phase * sample->per_phase + i]);
}

static void sum_products(struct sample *sample, int columns) {
    int touched = (columns + FIT_ROW_MULTIPLE - 1) / FIT_ROW_MULTIPLE * FIT_ROW_MULTIPLE;
    for (int phase = 0; phase <= PHASES; phase++)
        memset(sample->products[phase], 0, (size_t)touched * sizeof sample->products[0][0]);
    for (int phase = 0; phase < PHASES; phase++) {
        sample->kernels->add_products(phase_rows(sample, phase), sample->per_phase, sample->stride, columns,
                                      sample->weights + phase * sample->per_phase, sample->products[phase]);
        for (int i = 0; i < columns; i++)
            for (int j = 0; j <= i; j++)
                sample->products[PHASES][i][j] += sample->products[phase][i][j];
    }
}

/* Fits one phase, or all of them as number PHASES, and returns the weighted sum of squared errors. */
static double solve(struct sample *sample, int phase, int columns, int precision) {
    double (*products)[FIT_MAX_COLUMNS] = sample->products[phase], (*upper)[FIT_MAX_COLUMNS] = sample->factored;
    int last = columns - 1;
    for (int i = 0; i < columns; i++) {
        for (int j = i; j < columns; j++)
            upper[i][j] = products[j][i];
        upper[i][i] += 4 + 1e-6 * upper[i][i]; /* the ridge outweighs the rounding of the sums */
    }
    for (int i = 0; i < last; i++) {
        upper[i][i] = upper[i][i] < 1 ? 1 : upper[i][i];
        for (int row = i + 1; row < columns; row++) {
            double share = upper[i][row] / upper[i][i];
            for (int j = row; j < columns; j++)
                upper[row][j] -= share * upper[i][j];
        }
    }
    /* Each weight is rounded as it is found, so that those found later make up for it. */
    float *factors = sample->factors[phase];
    double unit = 1 << precision;
    for (int i = last - 1; i >= 0; i--) {
        double rest = upper[i][last];
        for (int j = i + 1; j < last; j++)
            rest -= upper[i][j] * factors[j];
        factors[i] = (float)(rint(fmin(fmax(rest / upper[i][i], -8), 8) * unit) / unit);
    }
    factors[last] = -1;
    return upper[last][last] < 1 ? 1 : upper[last][last];
}

/* Whether a predictor for each phase saves more than its weights cost. It does where chroma was once subsampled, and
 * in sensor mosaics. */
static int solve_best(struct sample *sample, const struct plan *plan, int columns) {
    double joint = solve(sample, PHASES, columns, plan->precision), apart = 0;
    if (sample->per_phase < 6 * columns)
        return 0;
    for (int phase = 0; phase < PHASES; phase++)
        apart += solve(sample, phase, columns, plan->precision);
    double extra_weights = (PHASES - 1) * columns, samples = PHASES * sample->per_phase;
    double bits_saved = 0.5 * precise_log2(joint / apart) - 1.5 * extra_weights / samples;
    return bits_saved * plan->raster.width * plan->raster.height > extra_weights * plan->precision;
}

/* W + 3/4 (N - W) - 1/2 (NW - W), plus the previous plane's error under the same rule. */
static void default_factors(float *factors, int per_plane, int plane) {
    memset(factors, 0, FIT_MAX_COLUMNS * sizeof *factors);
    for (int source = plane ? plane - 1 : 0; source <= plane; source++) {
        float sign = source == plane ? 1 : -1, *own = factors + source * per_plane;
        own[1] = 0.75f * sign;
        own[2] = -0.5f * sign;
        own[per_plane - 1] = -sign;
    }
}

static int set_weights(struct phase_plan *phase, const float *factors, int per_plane, int plane) {
    for (int source = 0; source <= plane; source++, factors += per_plane) {
        for (int k = 1; k < per_plane; k++)
            phase->near[source][k] = (int16_t)(factors[k - 1] * (1 << WEIGHT_BITS));
        if (source < plane)
            phase->here[source] = (int16_t)(factors[per_plane - 1] * (1 << WEIGHT_BITS));
    }
    return plan_complete_weights(phase, plane);
}

static void set_default_weights(struct plane_plan *plane, int per_plane, int number) {
    float factors[FIT_MAX_COLUMNS];
    default_factors(factors, per_plane, number);
    plane->phased = 0;
    for (int phase = 0; phase < PHASES; phase++)
        set_weights(&plane->phases[phase], factors, per_plane, number);
}

/* How much larger a phase's errors are than the mix of neighbours that they are estimated from. */
static int scale_offset(const double sizes[PHASES], int phase) {
    double around = 1;
    for (int k = 0; k < SPREAD_PAIRS; k++)
        for (int half = 0; half < 2; half++) {
            int other = phase ^ (2 * (PAIR_AT[k].dy & 1) + ((PAIR_AT[k].dx - half) & 1));
            around += SPREAD_WEIGHTS[k][half] * sizes[other] * sizes[other] / 64;
        }
    return (int)rint(fmin(fmax(16 * precise_log2((1 + sizes[phase] * sizes[phase]) / around), -64), 64));
}

static void fit_plane(struct sample *sample, struct plan *plan, int number, int rounds) {
    struct plane_plan *plane = &plan->planes[number];
    int columns = (number + 1) * sample->per_plane, phased = 0;
    double sizes[PHASES];
    for (int phase = 0; phase <= PHASES; phase++)
        default_factors(sample->factors[phase], sample->per_plane, number);
    for (int round = 0; round < rounds; round++) {
        measure_errors(sample, columns, phased);
        reweigh(sample, sizes);
        sum_products(sample, columns);
        phased = solve_best(sample, plan, columns);
    }
    for (int phase = 0; phase < PHASES; phase++)
        if (!set_weights(&plane->phases[phase], sample->factors[phased ? phase : PHASES], sample->per_plane, number)) {
            set_default_weights(plane, sample->per_plane, number);
            return;
        }
    if ((plane->phased = phased)) {
        measure_errors(sample, columns, phased);
        reweigh(sample, sizes);
        for (int phase = 0; phase < PHASES; phase++)
            plane->phases[phase].scale_offset = scale_offset(sizes, phase);
    }
}

triad_status fit_plan(struct plan *plan, const uint16_t *levels, int effort_number, int simd_level) {
    const struct effort *effort = &EFFORTS[effort_number - 1];
    int pixels = plan->raster.width * plan->raster.height, magnitude = bit_length((uint32_t)pixels);
    plan->model = effort->model;
    plan->pairs = magnitude <= 9 ? 2 : magnitude <= 11 ? 4 : min_int(magnitude - 8, effort->most_pairs);
    plan->precision = min_int(magnitude / 2 + (plan->planes[0].channel->count > 1024), WEIGHT_BITS);
    plan->precision = plan->precision < LEAST_PRECISION ? LEAST_PRECISION : plan->precision;
    int per_plane = 2 * plan->pairs;
    int across = (plan->raster.width - MARGIN_LEFT - MARGIN_RIGHT) / RUN, down = (plan->raster.height - MARGIN_TOP) / 2;
    if (across <= 0 || down <= 0) {
        for (int p = 0; p < plan->plane_count; p++)
            set_default_weights(&plan->planes[p], per_plane, p);
        return TRIAD_OK;
    }
    int wanted = min_int(pixels / effort->pixels_per_sample + effort->least_samples, MOST_SAMPLES);
    int per_phase = min_int(wanted / (2 * RUN), across * down) * (RUN / 2);
    int stride = (plan->plane_count * per_plane + FIT_ROW_MULTIPLE - 1) / FIT_ROW_MULTIPLE * FIT_ROW_MULTIPLE;
    size_t count = (size_t)PHASES * per_phase;
    struct sample *sample = malloc(sizeof *sample + (count * (stride + 2) + FIT_ROW_MULTIPLE) * sizeof(float));
    if (!sample)
        return TRIAD_NO_MEMORY;
    sample->kernels = SIMD_PICK(predictive_fit, simd_level);
    sample->per_phase = per_phase;
    sample->per_plane = per_plane;
    sample->stride = stride;
    sample->rows = align_to_cache_line(sample + 1);
    sample->weights = sample->rows + count * stride;
    sample->errors = sample->weights + count;
    gather(sample, plan, levels, across, down);
    for (int p = 0; p < plan->plane_count; p++)
        fit_plane(sample, plan, p, effort->rounds);
    free(sample);
    return TRIAD_OK;
}
