/* Fits the weights and curves of an inter payload to a sample of its coded pixels.
 *
 * The columns of a training set are the plane's neighbours less the west one; for each guide, its taps less the first,
 * and then the first less the west neighbour; and last the pixel less the west neighbour. */
#include <stdlib.h>
#include <string.h>

#include "common/log2.h"
#include "predictive/enc/inter_encoder.h"
#include "predictive/enc/regression.h"

static const struct preset {
    int model, pixels_per_sample, min_samples, early_rounds, rounds;
    int pairs_alone, pairs_with_others; /* of neighbours, for one plane and for several */
    int reference_pairs[MAX_REFERENCES];
} PRESETS[3] = {
    {MODEL_LAPLACE, 256, 768, 1, 1, 4, 3, {5, 1}},
    {MODEL_SMALL_NETWORK, 32, 1536, 1, 2, MAX_PAIRS, 6, {10, 5}},
    {MODEL_LARGE_NETWORK, 4, 16384, 2, 4, MAX_PAIRS, 8, {12, 10}},
};
static const struct preset TRIAL = {MODEL_LAPLACE, 128, 1024, 1, 1, 6, 6, {10, 0}};

/* In noise a network saves about a sixth of a bit a sample. Above this, that is not worth over twice the time. */
#define NOISY_BITS 5.5

/* Early rounds take only the start of the set, in batches that are whole on every SIMD target. */
enum { CHUNK = MAX_CHUNK / 2, WIDEST_BATCH = 4 * CHUNK, EARLY_SHARE = 4 };
enum {
    MAX_SAMPLES = 1 << 16,
    SAMPLES_PER_SITE = 2 * RUN,
    SITES_PER_BLOCK = SKIP_BLOCK * SKIP_BLOCK / SAMPLES_PER_SITE
};

struct cost {
    double with, without; /* the references, in bits a pixel */
    int extra_weights;    /* that the references take */
};

struct inter_fit {
    struct regression regression;
    struct inter_params *inter;
    int32_t *sites; /* the offsets of runs in even rows; each goes with the run below it */
    int site_count, coded_blocks, coded_pixels;
    float curves[MAX_PLANES][CURVE_KNOTS]; /* logarithms of mean errors, in sample values */
    int busy_pixels;                       /* in skipped blocks that are not flat */
    double least_gain;
    struct cost cost;
    bool has_given_up;
};

static int count_columns(const struct inter_params *inter, const struct inter_plane *plane, int guides) {
    int pairs = inter->base->pairs;
    for (int i = 0; i < guides; i++)
        pairs += plane->guide_pairs[i];
    return 2 * pairs;
}

/* A small part cannot pay for many weights. */
static void choose_taps(struct inter_params *inter, const struct preset *preset, int pixels) {
    int magnitude = bit_length((uint32_t)pixels), most = magnitude <= 9 ? 2 : magnitude <= 11 ? 4 : 2 * magnitude - 19;
    int planes = inter->base->plane_count, references = inter->reference_count;
    inter->base->model = preset->model;
    inter->base->pairs = min_int(most, planes == 1 || !references ? preset->pairs_alone : preset->pairs_with_others);
    inter->base->precision =
        clamp_int(magnitude / 2 + (inter->planes[0].max_value >= 1024), MIN_PRECISION, WEIGHT_BITS);
    for (int p = 0; p < planes; p++) {
        struct inter_plane *plane = &inter->planes[p];
        for (int i = 0; i < plane->guide_count; i++) {
            int wanted = preset->reference_pairs[i == p + 1 && references > 1];
            plane->guide_pairs[i] = min_int(i > p + 1 - (references < 2) ? 4 : wanted, i == p + 1 ? most / 2 : most);
        }
        while (count_columns(inter, plane, plane->guide_count) > MAX_COLUMNS) {
            int *longest = plane->guide_pairs;
            for (int i = 1; i < plane->guide_count; i++)
                longest = plane->guide_pairs[i] >= *longest ? &plane->guide_pairs[i] : longest;
            --*longest;
        }
    }
}

/* Spreads the sites evenly over the blocks that are coded, and at random within that. So is each 1 / EARLY_SHARE of the
 * list. */
static void choose_sites(struct inter_fit *fit) {
    const struct inter_params *inter = fit->inter;
    int across = blocks_across(inter, SKIP_BLOCK), block = -1, passed = 0;
    int last_x = (inter->base->image.width - RUN) & ~1, last_y = (inter->base->image.height - 2) & ~1;
    int64_t positions = (int64_t)fit->coded_blocks * SITES_PER_BLOCK, first = 0;
    uint32_t random = 1;
    for (int site = 0; site < fit->site_count; site++) {
        int64_t next = positions * (site + 1) / fit->site_count;
        random = random * 1664525 + 1013904223;
        int position = (int)(first + ((next - first) * random >> 32));
        while (passed <= position / SITES_PER_BLOCK)
            passed += !inter->skips[++block];
        int x = block % across * SKIP_BLOCK + position % 2 * RUN;
        int y = block / across * SKIP_BLOCK + position % SITES_PER_BLOCK / 2 * 2;
        fit->sites[(site % EARLY_SHARE * fit->site_count + site) / EARLY_SHARE] =
            clamp_int(y, MARGIN_TOP + 1, last_y) * inter->stride + min_int(x, last_x);
        first = next;
    }
}

/* The pixels of a site, as two samples of each phase. */
typedef struct {
    phase_floats halves[2];
} site_values;

ALWAYS_INLINE site_values load_site(const int16_t *at, ptrdiff_t stride) {
    typedef int16_t run_entries __attribute__((vector_size(RUN * sizeof(int16_t))));
    typedef int32_t run_values __attribute__((vector_size(RUN * sizeof(int32_t))));
    run_entries even, odd;
    memcpy(&even, at, sizeof even);
    memcpy(&odd, at + stride, sizeof odd);
    phase_floats top = __builtin_convertvector(__builtin_convertvector(even, run_values), phase_floats);
    phase_floats bottom = __builtin_convertvector(__builtin_convertvector(odd, run_values), phase_floats);
    return (site_values){
        {__builtin_shufflevector(top, bottom, 0, 1, 4, 5), __builtin_shufflevector(top, bottom, 2, 3, 6, 7)}};
}

struct column_writer {
    phase_floats *to;
    ptrdiff_t chunks;
    float unit;
};

ALWAYS_INLINE void put_column(struct column_writer *out, site_values values, site_values less) {
    out->to[0] = (values.halves[0] - less.halves[0]) * out->unit;
    out->to[out->chunks] = (values.halves[1] - less.halves[1]) * out->unit;
    out->to += COLUMN_PITCH * out->chunks;
}

/* Whether the taps reach a step that no predictor should try to follow: one far larger than the site's own differences,
 * or a large one to the lowest value, as at the rim of a mask. */
static bool is_beside_step(const struct inter_fit *fit, const struct inter_plane *plane, int site) {
    static const int8_t RIM[][2] = {{1, -4}, {-2, -2}, {-3, 0}, {-3, 5}, {-2, 6}, {0, 6}, {2, -1}, {2, 4}};
    ptrdiff_t stride = fit->inter->stride;
    const int16_t *own = plane->samples + fit->sites[site];
    int unit = 1 << fit->inter->fraction_bits, near = unit, lowest = own[1], highest = own[1];
    for (int i = 0; i < RUN; i++)
        near += abs(own[i] - own[i - stride]) + abs(own[i + stride] - own[i + stride - 1]);
    for (size_t i = 0; i < sizeof RIM / sizeof *RIM; i++) {
        lowest = min_int(lowest, own[RIM[i][0] * stride + RIM[i][1]]);
        highest = max_int(highest, own[RIM[i][0] * stride + RIM[i][1]]);
    }
    return highest - lowest > (lowest == -plane->middle * unit ? min_int(6 * near, 100 * unit) : 6 * near);
}

static void gather_site(const struct inter_fit *fit, const struct inter_plane *plane, int site, int columns,
                        bool is_ignored) {
    const struct training_set *set = &fit->regression.set;
    ptrdiff_t stride = fit->inter->stride, at = fit->sites[site], chunks = set->chunks_per_batch;
    struct column_writer out = {sample_of(set, 2 * site) + FIRST_COLUMN * COLUMN_PITCH * chunks, chunks,
                                is_ignored ? 0 : 1.0f / (float)(1 << fit->inter->fraction_bits)};
    const int16_t *own = plane->samples + at;
    site_values west = load_site(own - 1, stride);
    for (int k = 1; k < 2 * fit->inter->base->pairs; k++)
        put_column(&out, load_site(own + PAIR_AT[k / 2].dy * stride + PAIR_AT[k / 2].dx - k % 2, stride), west);
    for (int i = 0; i < plane->guide_count; i++) {
        if (!plane->guide_pairs[i])
            continue;
        const int16_t *guide = plane->guides[i] + at;
        site_values first = load_site(guide, stride);
        for (int k = 1; k < 2 * plane->guide_pairs[i]; k++)
            put_column(&out,
                       load_site(guide + GUIDE_PAIR_AT[k / 2].dy * stride + GUIDE_PAIR_AT[k / 2].dx - k % 2, stride),
                       first);
        put_column(&out, first, west);
    }
    put_column(&out, load_site(own, stride), west);
    for (; columns < set->padded_columns; columns++)
        put_column(&out, west, west);
}

/* Extends the set to so many sites. */
static void gather(struct inter_fit *fit, const struct inter_plane *plane, int columns, int sites) {
    struct training_set *set = &fit->regression.set;
    /* A few steps would hold the far weights near zero, at the cost of all other pixels. Many are what the image is. */
    for (int first = set->per_phase / 2, site = first, ignored = 0; site < sites; site++) {
        bool is_ignored = ignored < 8 + (site - first) / 8 && is_beside_step(fit, plane, site);
        gather_site(fit, plane, site, columns, is_ignored);
        ignored += is_ignored;
    }
    set->per_phase = 2 * sites;
    ptrdiff_t pitch = COLUMN_PITCH * set->chunks_per_batch;
    for (int sample = set->per_phase; sample < batch_count(set) * set->chunks_per_batch * set->chunk; sample++) {
        phase_floats *to = sample_of(set, sample) + FIRST_COLUMN * pitch;
        for (int column = 0; column < set->padded_columns; column++)
            to[column * pitch] = (phase_floats){0};
    }
}

/* The factors of W + 3/4 (N - W) - 1/2 (NW - W). */
static void set_default_factors(phase_floats factors[MAX_COLUMNS], int columns) {
    memset(factors, 0, MAX_COLUMNS * sizeof *factors);
    factors[1] += 0.75f;
    factors[2] -= 0.5f;
    factors[columns - 1] -= 1;
}

static bool set_weights(const struct inter_params *inter, struct inter_plane *plane, const phase_floats *factors) {
    bool fits = true;
    for (int number = 0; number < PHASES; number++) {
        struct inter_phase *phase = memset(&plane->phases[number], 0, sizeof *phase);
        const phase_floats *factor = factors;
        for (int k = 1; k < 2 * inter->base->pairs; k++)
            phase->spatial[k] = (int16_t)((*factor++)[number] * (1 << WEIGHT_BITS));
        for (int i = 0; i < plane->guide_count; i++)
            for (int k = 1, count = 2 * plane->guide_pairs[i]; k <= count; k++)
                phase->guides[i][k % count] = (int16_t)((*factor++)[number] * (1 << WEIGHT_BITS));
        fits &= predictive_inter_complete_weights(phase);
    }
    return fits;
}

/* About the bits of a pixel, from the errors last measured. */
static double estimate_bits(const struct inter_fit *fit) {
    double bits = 0;
    int sites = fit->regression.set.per_phase / 2;
    for (int site = 0; site < sites; site++) {
        const phase_floats *first = sample_of(&fit->regression.set, 2 * site);
        phase_floats errors = first[0] + first[fit->regression.set.chunks_per_batch];
        float mean = (errors[0] + errors[1] + errors[2] + errors[3]) / SAMPLES_PER_SITE;
        bits += 0.5f * fast_log2(1 + 27 * mean * mean);
    }
    return bits / sites;
}

/* The same for a predictor that has only so many columns. */
static double estimate_bits_without(struct inter_fit *fit, int columns, int kept, int phased) {
    struct regression *regression = &fit->regression;
    phase_floats fitted[MAX_COLUMNS];
    memcpy(fitted, regression->factors, sizeof fitted);
    predictive_regress_on_first(regression, columns, kept, phased);
    regression->kernels->measure_errors(&regression->set, columns, regression->factors);
    memcpy(regression->factors, fitted, sizeof fitted);
    return estimate_bits(fit);
}

/* Gives each knot the mean error near it, in sample values. The mean is of square roots, so that edges count less. */
static void measure_curve(struct inter_fit *fit, const struct inter_plane *plane, int columns,
                          float logs[CURVE_KNOTS]) {
    enum { MIN_SAMPLES = 16 };
    const struct training_set *set = &fit->regression.set;
    const phase_floats *factors = fit->regression.factors;
    float sums[CURVE_KNOTS] = {0}, counts[CURVE_KNOTS] = {0}, unit = 1.0f / (float)(1 << fit->inter->fraction_bits);
    float origin = 2 * fast_log2((float)plane->max_value + 1) - (CURVE_KNOTS - 1);
    ptrdiff_t pitch = COLUMN_PITCH * set->chunks_per_batch;
    /* Every other sample is enough, since the two of a site are alike. */
    for (int sample = 0; sample < set->per_phase; sample += 2) {
        const phase_floats *column = sample_of(set, sample) + FIRST_COLUMN * pitch;
        phase_floats even = {0}, odd = {0};
        for (int c = 0; c < columns; c += 2) {
            even += column[c * pitch] * factors[c];
            odd += column[(c + 1) * pitch] * factors[c + 1];
        }
        phase_floats errors = even + odd;
        phase_floats own = load_site(plane->samples + fit->sites[sample / 2], fit->inter->stride).halves[0];
        for (int phase = 0; phase < PHASES; phase++) {
            float predicted = own[phase] * unit + (float)plane->middle + errors[phase];
            int knot = (int)(2 * fast_log2(predicted > 0 ? predicted + 1 : 1) - origin + 0.5f);
            knot = clamp_int(knot, 0, CURVE_KNOTS - 1);
            sums[knot] += sqrtf(fabsf(errors[phase]) + 0.25f);
            counts[knot]++;
        }
    }
    /* A knot with few samples repeats its neighbour, on the side of the fullest. */
    int fullest = 0;
    for (int k = 1; k < CURVE_KNOTS; k++)
        fullest = counts[k] > counts[fullest] ? k : fullest;
    for (int direction = -1; direction <= 1; direction += 2)
        for (int k = fullest; k >= 0 && k < CURVE_KNOTS; k += direction)
            logs[k] =
                k != fullest && counts[k] < MIN_SAMPLES ? logs[k - direction] : 2 * fast_log2(sums[k] / counts[k]);
}

/* A plane's bits with and without the references, under the present factors. */
static struct cost measure_cost(struct inter_fit *fit, int p, int columns, int phased) {
    struct regression *regression = &fit->regression;
    int kept = count_columns(fit->inter, &fit->inter->planes[p], p);
    struct cost cost = {.extra_weights = (columns - kept) * (phased ? PHASES : 1)};
    if (fit->least_gain > 0 && kept < columns)
        cost.without = estimate_bits_without(fit, columns, kept, phased);
    regression->kernels->measure_errors(&regression->set, columns, regression->factors);
    cost.with = estimate_bits(fit);
    return cost;
}

/* Whether the references save at least this share of the size. */
static bool gains(const struct inter_fit *fit, struct cost cost, double share) {
    /* Each weight fits some of the sample's noise, and takes room in the header. */
    double overhead = cost.extra_weights * (0.7 / (PHASES * fit->regression.set.per_phase) + 5.0 / fit->coded_pixels);
    /* A network also learns the local scale from the references. */
    double with = (cost.with + overhead) * (fit->inter->base->model == MODEL_LAPLACE ? 1 : 0.992);
    /* A skipped pixel would have cost like a coded one, if its block is not flat. */
    return with * fit->coded_pixels <= (1 - share) * cost.without * (fit->coded_pixels + fit->busy_pixels);
}

/* Returns false if the early rounds show that the references are not worth the rest. */
static bool fit_plane(struct inter_fit *fit, int p, const struct preset *preset) {
    struct regression *regression = &fit->regression;
    struct inter_params *inter = fit->inter;
    struct inter_plane *plane = &inter->planes[p];
    int columns = count_columns(inter, plane, plane->guide_count), precision = inter->base->precision;
    int early_batches = 2 * fit->site_count / EARLY_SHARE / WIDEST_BATCH + 1, offsets[PHASES] = {0};
    regression->set.per_phase = 0;
    gather(fit, plane, columns, min_int(early_batches * WIDEST_BATCH / 2, fit->site_count));
    set_default_factors(regression->factors, columns);
    predictive_regress(regression, columns, preset->early_rounds, WEIGHT_BITS, 0);
    if (fit->least_gain > 0 && inter->base->plane_count == 1 &&
        !gains(fit, measure_cost(fit, p, columns, 0), 0.9 * fit->least_gain))
        return false;

    gather(fit, plane, columns, fit->site_count);
    plane->phased = predictive_regress(regression, columns, preset->rounds, precision, fit->coded_pixels);
    if (plane->phased) /* the early rounds did nothing for its phases */
        plane->phased = predictive_regress(regression, columns, preset->early_rounds, precision, fit->coded_pixels);
    if (!set_weights(inter, plane, regression->factors)) {
        set_default_factors(regression->factors, columns);
        set_weights(inter, plane, regression->factors);
        plane->phased = 0;
    }
    struct cost cost = measure_cost(fit, p, columns, plane->phased);
    fit->cost = (struct cost){fit->cost.with + cost.with, fit->cost.without + cost.without,
                              fit->cost.extra_weights + cost.extra_weights};
    /* Where the weights are nearly exact, as with phases they often are, a fast filter only adds noise. */
    plane->filter_rate = plane->phased ? 0 : 1 + (cost.with > 1.5) + (cost.with > 2.3);
    if (plane->phased)
        predictive_scale_offsets(regression, columns, offsets);
    for (int phase = 0; phase < PHASES; phase++)
        plane->phases[phase].scale_offset = offsets[phase];
    measure_curve(fit, plane, columns, fit->curves[p]);
    return true;
}

/* Hints saturate at 128 sample values, times 2^shift. */
static void set_curves(struct inter_params *inter, float curves[MAX_PLANES][CURVE_KNOTS]) {
    float largest = 0;
    for (int p = 0; p < inter->base->plane_count; p++)
        for (int k = 0; k < CURVE_KNOTS; k++)
            largest = fmaxf(largest, curves[p][k]);
    inter->residual_shift = clamp_int((int)largest - 3, 0, bit_depth(&inter->base->image) > 8 ? MAX_RESIDUAL_SHIFT : 0);
    for (int p = 0; p < inter->base->plane_count; p++)
        for (int k = 0; k < CURVE_KNOTS; k++)
            inter->planes[p].curve[k] =
                clamp_int((int)rintf(8 * (curves[p][k] + 10 - (float)inter->residual_shift)) + 1, MIN_KNOT, MAX_KNOT);
}

/* The order that suits the median weight. */
static int best_weight_order(const struct inter_params *inter) {
    int lengths = 0, count = 0;
    for (const struct inter_plane *plane = inter->planes; plane < inter->planes + inter->base->plane_count; plane++)
        for (int i = -1; i < plane->guide_count; i++)
            for (int k = 1; k < 2 * (i < 0 ? inter->base->pairs : plane->guide_pairs[i]); k++, count++) {
                int weight = i < 0 ? plane->phases[0].spatial[k] : plane->phases[0].guides[i][k];
                lengths += bit_length((uint32_t)abs(weight) >> (WEIGHT_BITS - inter->base->precision));
            }
    return min_int(lengths / count, 7);
}

/* For a part that is too small to sample, or has nothing to code: the reference plus the west neighbour's change. */
static void set_default_weights(struct inter_params *inter) {
    for (int p = 0; p < inter->base->plane_count; p++) {
        struct inter_plane *plane = &inter->planes[p];
        plane->phased = 0;
        memset(plane->phases, 0, sizeof plane->phases);
        memset(plane->guide_pairs, 0, sizeof plane->guide_pairs);
        plane->guide_pairs[p] = inter->reference_count > 0;
        for (struct inter_phase *phase = plane->phases; phase < plane->phases + PHASES; phase++) {
            phase->guides[p][1] = inter->reference_count ? -(1 << WEIGHT_BITS) : 0;
            predictive_inter_complete_weights(phase);
        }
    }
    inter->base->pairs = 1;
    inter->base->precision = MIN_PRECISION;
}

static bool can_be_sampled(const image_view *image) { return image->width >= RUN && image->height >= MARGIN_TOP + 3; }

/* Fits the first `planes` planes, whose taps are chosen. */
static triad_status fit_planes(struct inter_fit *fit, const struct preset *preset, int planes, int target) {
    struct inter_params *inter = fit->inter;
    /* Colour often has phases, and so four times the weights. */
    int wanted = (fit->coded_pixels / preset->pixels_per_sample + preset->min_samples) * planes, columns = 0;
    for (int p = 0; p < planes; p++)
        columns = max_int(columns, count_columns(inter, &inter->planes[p], inter->planes[p].guide_count));
    fit->site_count =
        min_int(min_int(wanted, MAX_SAMPLES) / SAMPLES_PER_SITE, fit->coded_blocks * SITES_PER_BLOCK) & -EARLY_SHARE;
    fit->sites = malloc((size_t)fit->site_count * sizeof *fit->sites);
    if (!fit->sites || !predictive_regression_init(&fit->regression, 2 * fit->site_count, columns, CHUNK, target)) {
        free(fit->sites);
        return TRIAD_NO_MEMORY;
    }
    choose_sites(fit);
    for (int p = 0; p < planes; p++)
        fit->has_given_up |= !fit_plane(fit, p, preset);
    free(fit->regression.memory);
    free(fit->sites);
    return TRIAD_OK;
}

static struct inter_fit begin_fit(struct inter_params *inter, const struct preset *preset) {
    struct inter_fit fit = {.inter = inter};
    int blocks = block_count(inter, SKIP_BLOCK);
    for (int block = 0; block < blocks; block++)
        fit.coded_blocks += !inter->skips[block];
    fit.coded_pixels = (int)(pixel_count(&inter->base->image) * (uint64_t)fit.coded_blocks / (uint64_t)blocks);
    choose_taps(inter, preset, fit.coded_pixels);
    return fit;
}

triad_status predictive_inter_trial(struct inter_params *inter, int target, double *bits) {
    struct inter_fit fit = begin_fit(inter, &TRIAL);
    triad_status status = fit_planes(&fit, &TRIAL, 1, target);
    *bits = fit.cost.with * fit.coded_pixels;
    return status;
}

triad_status predictive_inter_fit(struct inter_params *inter, int busy_skips, double least_gain, int effort, int target,
                                  bool *is_gaining) {
    const struct preset *preset = &PRESETS[effort - 1];
    struct inter_fit fit = begin_fit(inter, preset);
    fit.busy_pixels = busy_skips * SKIP_BLOCK * SKIP_BLOCK;
    fit.least_gain = least_gain;
    *is_gaining = true;
    if (fit.coded_pixels && can_be_sampled(&inter->base->image)) {
        TRY(fit_planes(&fit, preset, inter->base->plane_count, target));
        inter->weight_order = best_weight_order(inter);
        *is_gaining = least_gain <= 0 || (!fit.has_given_up && gains(&fit, fit.cost, least_gain));
        if (effort == 2 && fit.cost.with > NOISY_BITS * inter->base->plane_count && !inter->planes[0].phased)
            inter->base->model = MODEL_LAPLACE;
    } else {
        set_default_weights(inter);
    }
    set_curves(inter, fit.curves);
    return TRIAD_OK;
}
