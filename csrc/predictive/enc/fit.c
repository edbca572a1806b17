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

static const struct preset {
    int model, max_pairs, pixels_per_sample, min_samples, rounds;
} PRESETS[3] = {
    {MODEL_LAPLACE, 4, 256, 768, 2},
    {MODEL_SMALL_NETWORK, MAX_PAIRS, 64, 1536, 3},
    {MODEL_LARGE_NETWORK, MAX_PAIRS, 8, 16384, 6},
};
enum { MAX_SAMPLES = 1 << 16 };

typedef double matrix[FIT_MAX_COLUMNS][FIT_MAX_COLUMNS];

/* A row holds, for each plane, the neighbours other than the west one and then the pixel itself, all less the west
 * neighbour. So a plane's own sample is the last of the columns that bear on it. Rows are sorted by phase. */
struct training_set {
    const struct fit_kernels *kernels;
    int per_phase, per_plane, stride;
    float *rows, *weights, *errors;
    matrix products[PHASES + 1]; /* the last is the sum of the others */
    matrix factored;
    float factors[PHASES + 1][FIT_MAX_COLUMNS];
};

static inline void gather_run(const struct params *params, const uint16_t *value_maps, int depth, int x, int y,
                              float **rows) {
    const image_view *image = &params->image;
    ptrdiff_t across = image->channels, down = across * image->width;
    for (int p = 0; p < params->plane_count; p++) {
        const uint16_t *table = value_map_of_plane(params, value_maps, p);
        ptrdiff_t start = y * down + x * across + params->planes[p].channel->offset;
        float own[RUN + 1];
        for (int i = 0; i <= RUN; i++)
            own[i] = table[sample_at(image->samples, depth, (size_t)(start + (i - 1) * across))];
        for (int k = 0; k < params->pairs; k++) {
            ptrdiff_t at = start + PAIR_AT[k].dy * down + PAIR_AT[k].dx * across;
            float left = table[sample_at(image->samples, depth, (size_t)(at - across))];
            for (int i = 0, column = 2 * (p * params->pairs + k); i < RUN; i++) {
                float right = table[sample_at(image->samples, depth, (size_t)(at + i * across))];
                if (k)
                    rows[i][column - 1] = right - own[i];
                rows[i][column] = left - own[i];
                left = right;
            }
        }
        for (int i = 0; i < RUN; i++)
            rows[i][2 * (p + 1) * params->pairs - 1] = own[i + 1] - own[i];
    }
}

/* The index in the training set of pixel `i` of a run, in a row of the given parity. */
static int sample_index(const struct training_set *set, int parity, int run, int i) {
    return (2 * parity + (i & 1)) * set->per_phase + RUN / 2 * run + i / 2;
}

static void gather(struct training_set *set, const struct params *params, const uint16_t *value_maps, int across,
                   int down) {
    int runs = set->per_phase / (RUN / 2);
    int64_t positions = (int64_t)across * down;
    uint32_t random = 1;
    for (int run = 0; run < runs; run++)
        for (int parity = 0; parity < 2; parity++) {
            int64_t first = positions * run / runs, choices = positions * (run + 1) / runs - first;
            random = random * 1664525 + 1013904223;
            int position = (int)(first + (choices * random >> 32));
            int x = MARGIN_LEFT + position % across * RUN,
                y = MARGIN_TOP + position / across * 2 + (parity ^ (MARGIN_TOP & 1));
            float *rows[RUN];
            for (int i = 0; i < RUN; i++) {
                rows[i] = set->rows + (size_t)sample_index(set, parity, run, i) * set->stride;
                memset(rows[i] + set->stride - FIT_ROW_MULTIPLE, 0, FIT_ROW_MULTIPLE * sizeof(float));
            }
            if (bit_depth(&params->image) == 8)
                gather_run(params, value_maps, 8, x, y, rows);
            else
                gather_run(params, value_maps, 16, x, y, rows);
        }
}

static const float *phase_rows(const struct training_set *set, int phase) {
    return set->rows + (size_t)phase * set->per_phase * set->stride;
}

static void measure_errors(struct training_set *set, int columns, int phased) {
    for (int phase = 0; phase < PHASES; phase++)
        set->kernels->abs_dot_products(phase_rows(set, phase), set->per_phase, set->stride, columns,
                                       set->factors[phased ? phase : PHASES], set->errors + phase * set->per_phase);
}

/* Weights under which least squares approximates the shortest code: busy areas and outliers count for less.
 * `phase_errors` gets each phase's typical error. */
static void reweight(struct training_set *set, double phase_errors[PHASES]) {
    memset(phase_errors, 0, PHASES * sizeof *phase_errors);
    for (int parity = 0; parity < 2; parity++)
        for (int run = 0; run < set->per_phase / (RUN / 2); run++) {
            float local_scale = 0.9f;
            for (int i = 0; i < RUN; i++)
                local_scale += set->errors[sample_index(set, parity, run, i)] * (1.0f / RUN);
            for (int i = 0; i < RUN; i++) {
                int at = sample_index(set, parity, run, i);
                set->weights[at] = 1 / (local_scale * (local_scale + set->errors[at]));
            }
        }
    for (int phase = 0; phase < PHASES; phase++)
        for (int i = 0; i < set->per_phase; i++)
            phase_errors[phase] += sqrtf(set->errors[phase * set->per_phase + i]);
}

static void sum_products(struct training_set *set, int columns) {
    int touched = (columns + FIT_ROW_MULTIPLE - 1) / FIT_ROW_MULTIPLE * FIT_ROW_MULTIPLE;
    for (int phase = 0; phase <= PHASES; phase++)
        memset(set->products[phase], 0, (size_t)touched * sizeof set->products[0][0]);
    for (int phase = 0; phase < PHASES; phase++) {
        set->kernels->add_products(phase_rows(set, phase), set->per_phase, set->stride, columns,
                                   set->weights + phase * set->per_phase, set->products[phase]);
        for (int i = 0; i < columns; i++)
            for (int j = 0; j <= i; j++)
                set->products[PHASES][i][j] += set->products[phase][i][j];
    }
}

/* Fits one phase, or all of them as number PHASES, and returns the weighted sum of squared errors. */
static double solve(struct training_set *set, int phase, int columns, int precision) {
    double (*products)[FIT_MAX_COLUMNS] = set->products[phase], (*upper)[FIT_MAX_COLUMNS] = set->factored;
    int last = columns - 1;
    for (int i = 0; i < columns; i++) {
        for (int j = i; j < columns; j++)
            upper[i][j] = products[j][i];
        upper[i][i] += 4 + 1e-6 * upper[i][i]; /* the ridge outweighs the rounding of the sums */
    }
    for (int i = 0; i < last; i++) {
        upper[i][i] = upper[i][i] < 1 ? 1 : upper[i][i];
        for (int row = i + 1; row < columns; row++) {
            double ratio = upper[i][row] / upper[i][i];
            for (int j = row; j < columns; j++)
                upper[row][j] -= ratio * upper[i][j];
        }
    }
    /* Each weight is rounded as it is found, so that those found later make up for it. */
    float *factors = set->factors[phase];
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
static int solve_best(struct training_set *set, const struct params *params, int columns) {
    double joint = solve(set, PHASES, columns, params->precision), separate = 0;
    if (set->per_phase < 6 * columns)
        return 0;
    for (int phase = 0; phase < PHASES; phase++)
        separate += solve(set, phase, columns, params->precision);
    double extra_weights = (PHASES - 1) * columns, samples = PHASES * set->per_phase;
    double bits_saved = 0.5 * precise_log2(joint / separate) - 1.5 * extra_weights / samples;
    return bits_saved * params->image.width * params->image.height > extra_weights * params->precision;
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

static int set_weights(struct phase_params *phase, const float *factors, int per_plane, int plane) {
    for (int source = 0; source <= plane; source++, factors += per_plane) {
        for (int k = 1; k < per_plane; k++)
            phase->spatial[source][k] = (int16_t)(factors[k - 1] * (1 << WEIGHT_BITS));
        if (source < plane)
            phase->cross[source] = (int16_t)(factors[per_plane - 1] * (1 << WEIGHT_BITS));
    }
    return predictive_complete_weights(phase, plane);
}

static void set_default_weights(struct plane_params *plane, int per_plane, int number) {
    float factors[FIT_MAX_COLUMNS];
    default_factors(factors, per_plane, number);
    plane->phased = 0;
    for (int phase = 0; phase < PHASES; phase++)
        set_weights(&plane->phases[phase], factors, per_plane, number);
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

static void fit_plane(struct training_set *set, struct params *params, int number, int rounds) {
    struct plane_params *plane = &params->planes[number];
    int columns = (number + 1) * set->per_plane, phased = 0;
    double phase_errors[PHASES];
    for (int phase = 0; phase <= PHASES; phase++)
        default_factors(set->factors[phase], set->per_plane, number);
    for (int round = 0; round < rounds; round++) {
        measure_errors(set, columns, phased);
        reweight(set, phase_errors);
        sum_products(set, columns);
        phased = solve_best(set, params, columns);
    }
    for (int phase = 0; phase < PHASES; phase++)
        if (!set_weights(&plane->phases[phase], set->factors[phased ? phase : PHASES], set->per_plane, number)) {
            set_default_weights(plane, set->per_plane, number);
            return;
        }
    if ((plane->phased = phased)) {
        measure_errors(set, columns, phased);
        reweight(set, phase_errors);
        for (int phase = 0; phase < PHASES; phase++)
            plane->phases[phase].scale_offset = scale_offset(phase_errors, phase);
    }
}

triad_status predictive_fit_weights(struct params *params, const uint16_t *value_maps, int effort, int target) {
    const struct preset *preset = &PRESETS[effort - 1];
    int pixels = params->image.width * params->image.height, magnitude = bit_length((uint32_t)pixels);
    params->model = preset->model;
    params->pairs = magnitude <= 9 ? 2 : magnitude <= 11 ? 4 : min_int(magnitude - 8, preset->max_pairs);
    params->precision = min_int(magnitude / 2 + (params->planes[0].channel->count > 1024), WEIGHT_BITS);
    params->precision = params->precision < MIN_PRECISION ? MIN_PRECISION : params->precision;
    int per_plane = 2 * params->pairs;
    int across = (params->image.width - MARGIN_LEFT - MARGIN_RIGHT) / RUN,
        down = (params->image.height - MARGIN_TOP) / 2;
    if (across <= 0 || down <= 0) {
        for (int p = 0; p < params->plane_count; p++)
            set_default_weights(&params->planes[p], per_plane, p);
        return TRIAD_OK;
    }
    int wanted = min_int(pixels / preset->pixels_per_sample + preset->min_samples, MAX_SAMPLES);
    int per_phase = min_int(wanted / (2 * RUN), across * down) * (RUN / 2);
    int stride = (params->plane_count * per_plane + FIT_ROW_MULTIPLE - 1) / FIT_ROW_MULTIPLE * FIT_ROW_MULTIPLE;
    size_t count = (size_t)PHASES * per_phase;
    struct training_set *set = malloc(sizeof *set + (count * (stride + 2) + FIT_ROW_MULTIPLE) * sizeof(float));
    if (!set)
        return TRIAD_NO_MEMORY;
    set->kernels = SIMD_PICK(predictive_fit, target);
    set->per_phase = per_phase;
    set->per_plane = per_plane;
    set->stride = stride;
    set->rows = align_to_cache_line(set + 1);
    set->weights = set->rows + count * stride;
    set->errors = set->weights + count;
    gather(set, params, value_maps, across, down);
    for (int p = 0; p < params->plane_count; p++)
        fit_plane(set, params, p, preset->rounds);
    free(set);
    return TRIAD_OK;
}
