#include "predictive/enc/fit.h"

#include <stdlib.h>
#include <string.h>

#include "predictive/enc/regression.h"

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

static void fit_plane(struct regression *fit, struct params *params, int number, int rounds) {
    struct plane_params *plane = &params->planes[number];
    int per_plane = 2 * params->pairs, columns = (number + 1) * per_plane;
    default_factors(fit->factors, per_plane, number);
    plane->phased = predictive_regress(fit, columns, rounds, params->precision, (int)pixel_count(&params->image));
    for (int phase = 0; phase < PHASES; phase++)
        if (!set_weights(plane, phase, fit->factors, per_plane, number)) {
            set_default_weights(plane, per_plane, number);
            return;
        }
    if (!plane->phased)
        return;
    int offsets[PHASES];
    predictive_scale_offsets(fit, columns, offsets);
    for (int phase = 0; phase < PHASES; phase++)
        plane->phases[phase].scale_offset = offsets[phase];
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
    struct regression fit;
    if (!predictive_regression_init(&fit, min_int(wanted / (2 * RUN), across * down) * (RUN / 2),
                                    params->plane_count * per_plane, is_tiny ? TINY_CHUNK : MAX_CHUNK, target))
        return TRIAD_NO_MEMORY;
    (*SIMD_PICK(predictive_gather, target))(&fit.set, params, value_maps, across, down);
    for (int p = 0; p < params->plane_count; p++)
        fit_plane(&fit, params, p, preset->rounds);
    free(fit.memory);
    return TRIAD_OK;
}
