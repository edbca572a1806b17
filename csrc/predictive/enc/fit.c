#include "predictive/enc/fit.h"

#include <stdlib.h>
#include <string.h>

#include "common/log2.h"
#include "common/memory.h"
#include "predictive/enc/training_set.h"

static const struct preset {
    int model, max_pairs, pixels_per_sample, min_samples, rounds;
} PRESETS[3] = {
    {MODEL_LAPLACE, 4, 256, 768, 2},
    {MODEL_SMALL_NETWORK, MAX_PAIRS, 64, 1536, 3},
    {MODEL_LARGE_NETWORK, MAX_PAIRS, 8, 16384, 6},
};
enum { MAX_SAMPLES = 1 << 16 };
/* At effort 1, fitting a tiny image would take longer than coding it. Half the samples cost 0.3% of its size, and two
 * short chunks of them still fill a vector of AVX2. */
enum { MAX_TINY_PIXELS = 32 * 32, TINY_CHUNK = MAX_CHUNK / 2, TINY_SAMPLES = 2 * TINY_CHUNK * PHASES };

struct fit {
    const struct fit_kernels *kernels;
    solve_fn solve;
    struct training_set set;
    phase_doubles *products, *joint_products;
    phase_floats factors[MAX_COLUMNS];
};

/* Sets the factors, and returns whether a predictor for each phase saves more than its weights cost. It does where
 * chroma was once subsampled, and in sensor mosaics. Otherwise all phases get the same factors. */
static int solve_best(struct fit *fit, const struct params *params, int columns) {
    int entries = triangle_size(columns);
    for (int i = 0; i < entries; i++) {
        double sum = fit->products[i][0] + fit->products[i][1] + fit->products[i][2] + fit->products[i][3];
        fit->joint_products[i] = (phase_doubles){sum, sum, sum, sum};
    }
    fit->solve(fit->joint_products, columns, params->precision, fit->factors);
    if (fit->set.per_phase < 6 * columns)
        return 0;
    phase_floats by_phase[MAX_COLUMNS];
    fit->solve(fit->products, columns, params->precision, by_phase);
    double joint = fit->joint_products[entries - 1][0], separate = 0;
    for (int phase = 0; phase < PHASES; phase++)
        separate += fit->products[entries - 1][phase];
    double extra_weights = (PHASES - 1) * columns, samples = PHASES * fit->set.per_phase;
    double bits_saved = 0.5 * precise_log2(joint / separate) - 1.5 * extra_weights / samples;
    int phased = bits_saved * params->image.width * params->image.height > extra_weights * params->precision;
    if (phased)
        memcpy(fit->factors, by_phase, (size_t)columns * sizeof *by_phase);
    return phased;
}

/* W + 3/4 (N - W) - 1/2 (NW - W), plus the previous plane's error under the same rule. */
static void default_factors(phase_floats *factors, int per_plane, int plane) {
    memset(factors, 0, MAX_COLUMNS * sizeof *factors);
    for (int source = plane ? plane - 1 : 0; source <= plane; source++) {
        phase_floats sign = (source == plane ? 1.0f : -1.0f) - (phase_floats){0}, *own = factors + source * per_plane;
        own[1] = 0.75f * sign;
        own[2] = -0.5f * sign;
        own[per_plane - 1] = -sign;
    }
}

static int set_weights(struct plane_params *plane, int phase, const phase_floats *factors, int per_plane, int number) {
    struct phase_params *weights = &plane->phases[phase];
    for (int source = 0; source <= number; source++, factors += per_plane) {
        for (int k = 1; k < per_plane; k++)
            weights->spatial[source][k] = (int16_t)(factors[k - 1][phase] * (1 << WEIGHT_BITS));
        if (source < number)
            weights->cross[source] = (int16_t)(factors[per_plane - 1][phase] * (1 << WEIGHT_BITS));
    }
    return predictive_complete_weights(weights, number);
}

static void set_default_weights(struct plane_params *plane, int per_plane, int number) {
    phase_floats factors[MAX_COLUMNS];
    default_factors(factors, per_plane, number);
    plane->phased = 0;
    for (int phase = 0; phase < PHASES; phase++)
        set_weights(plane, phase, factors, per_plane, number);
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

static void set_scale_offsets(struct fit *fit, struct plane_params *plane, int columns) {
    double phase_errors[PHASES] = {0};
    fit->kernels->measure_errors(&fit->set, columns, fit->factors);
    for (int sample = 0; sample < fit->set.per_phase; sample++) {
        phase_floats errors = *sample_of(&fit->set, sample);
        for (int phase = 0; phase < PHASES; phase++)
            phase_errors[phase] += sqrtf(errors[phase]);
    }
    for (int phase = 0; phase < PHASES; phase++)
        plane->phases[phase].scale_offset = scale_offset(phase_errors, phase);
}

static void fit_plane(struct fit *fit, struct params *params, int number, int rounds) {
    struct plane_params *plane = &params->planes[number];
    int per_plane = 2 * params->pairs, columns = (number + 1) * per_plane;
    default_factors(fit->factors, per_plane, number);
    for (int round = 0; round < rounds; round++) {
        fit->kernels->measure_errors(&fit->set, columns, fit->factors);
        fit->kernels->sum_products(&fit->set, columns, fit->products);
        plane->phased = solve_best(fit, params, columns);
    }
    for (int phase = 0; phase < PHASES; phase++)
        if (!set_weights(plane, phase, fit->factors, per_plane, number)) {
            set_default_weights(plane, per_plane, number);
            return;
        }
    if (plane->phased)
        set_scale_offsets(fit, plane, columns);
}

static void lay_out(struct fit *fit, int columns, arena *memory) {
    size_t triangle = (size_t)triangle_size(columns) * sizeof(phase_doubles);
    fit->set.batches = arena_take(memory, batch_count(&fit->set) * batch_size(&fit->set) * sizeof(phase_floats), false);
    fit->products = arena_take(memory, triangle, false);
    fit->joint_products = arena_take(memory, triangle, false);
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
    bool is_tiny = effort == 1 && pixels <= MAX_TINY_PIXELS;
    int wanted =
        is_tiny ? TINY_SAMPLES : min_int(pixels / preset->pixels_per_sample + preset->min_samples, MAX_SAMPLES);
    int columns = params->plane_count * per_plane;
    struct fit fit = {.kernels = SIMD_PICK(predictive_fit, target),
                      .solve = *SIMD_PICK_UP_TO_AVX2(predictive_solve, target)};
    fit.set = (struct training_set){.per_phase = min_int(wanted / (2 * RUN), across * down) * (RUN / 2),
                                    .padded_columns = (columns + COLUMN_MULTIPLE - 1) & -COLUMN_MULTIPLE,
                                    .chunk = is_tiny ? TINY_CHUNK : MAX_CHUNK,
                                    .chunks_per_batch = fit.kernels->chunks_per_batch};
    arena memory = {0};
    lay_out(&fit, columns, &memory);
    if (!arena_allocate(NULL, &memory))
        return TRIAD_NO_MEMORY;
    lay_out(&fit, columns, &memory);
    (*SIMD_PICK(predictive_gather, target))(&fit.set, params, value_maps, across, down);
    for (int p = 0; p < params->plane_count; p++)
        fit_plane(&fit, params, p, preset->rounds);
    free(memory.memory);
    return TRIAD_OK;
}
