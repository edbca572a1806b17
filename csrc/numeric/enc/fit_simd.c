/* Fits a channel's predictor by reweighted least squares, and keeps the taps that pay for themselves. */
/* SIMD targets: all but avx512 */
#include <stdlib.h>

#include "common/log2.h"
#include "numeric/enc/regression.h"
#include "numeric/enc/training_set.h"

typedef struct {
    int own_radius, guide_radius; /* squared */
    int blocks, passes;
} fit_preset;

/* For each effort, ever larger stencils. The next is tried while the outer taps of one still gain. */
enum { STAGES = 3 };
static const fit_preset PRESETS[3][STAGES] = {
    {{4, 1, 16, 1}, {13, 2, 24, 2}},
    {{10, 2, 64, 2}, {29, 4, 96, 2}, {58, 5, 128, 2}},
    {{18, 4, 256, 3}, {40, 8, 256, 3}, {65, 8, 384, 3}},
};
/* The multiplications that a larger stencil may take for each pixel, and the rows that it needs for each tap. */
static const int BUDGETS[3] = {100, 1000, 10000};
enum { ROWS_PER_TAP = 24 };
/* The share of the size that the outer taps must save. */
static const double LEAST_GAINS[3] = {0.03, 0.012, 0.003};

/* Samples are smooth if the residuals are this many bits smaller than their differences from the pivot. */
#define SMOOTH_BITS 3.0
#define TAP_BITS 28.0

typedef struct {
    row_window window;
    training_set set;
    triangle *r;
    block_column *scratch;
    double *sums;
} fitter;

/* Nearest first, so that where taps are alike, it is the far one that gets dropped. */
static void list_taps(int sources, fit_preset preset, regression_predictor *p) {
    *p = (regression_predictor){0};
    for (int radius = 0; radius <= preset.own_radius; radius++)
        for (int source = 0; source < (radius <= preset.guide_radius ? sources : 1); source++)
            for (int dy = -MAX_REACH; dy <= (source ? MAX_REACH : 0); dy++)
                for (int dx = -MAX_REACH; dx <= MAX_REACH; dx++) {
                    bool is_known = source || dy < 0 || dx < 0, is_pivot = dy == -1 && dx == 0;
                    if (dy * dy + dx * dx == radius && is_known && !is_pivot && p->tap_count < MAX_TAPS)
                        p->taps[p->tap_count++] = (regression_tap){source, dy, dx, 0};
                }
}

/* Within 0.09. */
ALWAYS_INLINE double rough_log2(double value) { return (double)(int64_t)bits_of_double(value) * 0x1p-52 - 1023; }

/* Weighs each row so that its square stands for the bits it costs. Returns the sum of log2(scale / floor). */
static double weigh_rows(const training_set *set, int b, const regression_predictor *p, double *weights, int *rows) {
    block_column *block = block_of(set, b), errors;
    const double *floors = set->floors[b];
    double bits = 0;
    memcpy(errors, block[p->tap_count], sizeof errors);
    for (int k = 0; k < p->tap_count; k++)
        subtract_multiple(errors, block[k], p->taps[k].weight);
    for (int first = 0; first < BLOCK_ROWS; first += RUN) {
        double scale = 0, floor = 0;
        int count = 0;
        for (int i = first; i < first + RUN; i++) {
            errors[i] = __builtin_fabs(errors[i]) < 0x1p1000 ? __builtin_fabs(errors[i]) : 0x1p1000;
            scale += floors[i] > 0 ? errors[i] + floors[i] : 0;
            floor += floors[i];
            count += floors[i] > 0;
        }
        scale = count ? scale / count : 1;
        for (int i = first; i < first + RUN; i++)
            weights[i] = floors[i] > 0 ? 1 / (scale * __builtin_sqrt(0.75 + 0.25 * errors[i] / scale)) : 0;
        bits += count ? count * (rough_log2(scale) - rough_log2(floor / count)) : 0;
        *rows += count;
    }
    return bits;
}

static double mean_bits(const training_set *set, const regression_predictor *p) {
    block_column weights;
    double bits = 0;
    int rows = 0;
    for (int b = 0; b < set->block_count; b += 1 + set->block_count / 32)
        bits += weigh_rows(set, b, p, weights, &rows);
    return bits / max_int(rows, 1);
}

/* Back-substitution that rounds each weight as it goes, so that the remaining ones make up for it. */
static void solve(const triangle *r, int rows, double pixels_per_row, bool prunes, fitted_predictor *fitted) {
    regression_predictor *p = &fitted->predictor;
    int count = p->tap_count;
    double deviation = (__builtin_fabs(r->at[count][count]) + 0x1p-20) / __builtin_sqrt(max_int(rows - count, 1));
    for (int k = count; k--;) {
        double rest = r->at[k][count], diagonal = r->at[k][k];
        for (int j = k + 1; j < count; j++)
            rest -= r->at[k][j] * p->taps[j].weight;
        /* Chance alone gives a significance of 1, and the error of the estimate costs as much again. */
        double significance = rest * rest / (deviation * deviation);
        bool pays = prunes ? 0.72 * (significance - 2) * pixels_per_row > TAP_BITS : significance > 0.1;
        double step = 4 * deviation / (__builtin_fabs(diagonal) * __builtin_sqrt(pixels_per_row));
        double weight = rest / diagonal;
        int exponent = max_int((int)(bits_of_double(step) >> 52), (int)(bits_of_double(weight) << 1 >> 53) - 51) - 1023;
        bool fits = exponent <= WEIGHT_BIAS && exponent >= WEIGHT_BIAS - UINT8_MAX;
        fitted->exponents[k] = exponent;
        p->taps[k].weight =
            pays && fits ? nearest_integer(weight * power_of_two(-exponent)) * power_of_two(exponent) : 0;
    }
}

/* Returns the number of rows. */
static int refit(const fitter *f, bool is_last, fitted_predictor *fitted) {
    const training_set *set = &f->set;
    int rows = 0, skip = is_last || set->block_count < 16 ? 1 : 2;
    for (int k = 0; k < set->columns; k++)
        memset(f->r->at[k], 0, (size_t)set->columns * sizeof(double));
    for (int b = 0; b < set->block_count; b += skip) {
        block_column weights, *block = block_of(set, b);
        weigh_rows(set, b, &fitted->predictor, weights, &rows);
        for (int k = 0; k < set->columns; k++)
            for (int i = 0; i < BLOCK_ROWS; i++)
                f->scratch[k][i] = block[k][i] * weights[i];
        absorb_block(f->r, f->scratch, set->columns);
    }
    solve(f->r, rows, set->pixels_per_row * skip, is_last, fitted);
    return rows;
}

/* Leaves out the taps without weight, and moves the serial ones to the end, with the nearest last. */
static void arrange_taps(fitted_predictor *fitted) {
    const fitted_predictor all = *fitted;
    regression_predictor *p = &fitted->predictor;
    p->tap_count = 0;
    for (int serial = 0; serial < 2; serial++) {
        p->first_serial = p->tap_count;
        for (int k = all.predictor.tap_count; k--;)
            if (all.predictor.taps[k].weight != 0 && is_serial(&all.predictor.taps[k]) == serial) {
                fitted->exponents[p->tap_count] = all.exponents[k];
                p->taps[p->tap_count++] = all.predictor.taps[k];
            }
    }
}

/* Tries each polynomial on an eighth of the irregular pixels. */
static void choose_edge(fitter *f, regression_predictor *p) {
    static const int8_t EDGES[][2] = {{0, 0}, {2, 0}, {2, 1}, {2, 2},  {3, 1},  {3, 2}, {4, 0},
                                      {4, 2}, {4, 4}, {5, 1}, {5, 4},  {6, 3},  {7, 0}, {7, 2},
                                      {7, 5}, {7, 7}, {8, 4}, {10, 3}, {10, 5}, {10, 7}};
    enum { EDGE_COUNT = sizeof EDGES / sizeof *EDGES, SPACING = 8, MOST_TRIED = 2048 };
    const image_view *image = &f->window.image->image;
    double bits[EDGE_COUNT] = {0},
           relative_ulp = power_of_two(f->window.image->dropped_bits - f->window.format.mantissa_bits);
    for (int y = 0, tried = 0; y < image->height && tried < MOST_TRIED; y++) {
        window_advance(&f->window, y);
        window_load(&f->window, 0, y);
        if (y > MAX_REACH && y % SPACING)
            continue;
        sum_parallel_taps(&f->window, p, f->sums);
        const double *row = window_row(&f->window, 0, 0), *north = window_row(&f->window, 0, -1);
        for (int x = 0; x<image->width; x += y> MAX_REACH ? 1 : SPACING) {
            if (is_missing(row[x]) || !is_missing(predict_regular(p, f->sums[x], row + x, north[x])))
                continue;
            double ulp = f->window.format.is_float ? __builtin_fabs(row[x]) * relative_ulp : 1;
            for (int e = 0; e < EDGE_COUNT; e++) {
                p->edge_order = EDGES[e][0];
                p->edge_rows = EDGES[e][1];
                double error = __builtin_fabs(row[x] - predict_irregular(&f->window, p, x));
                bits[e] += is_missing(error) ? 0 : rough_log2(error + ulp / 2);
            }
            tried++;
        }
    }
    int best = 0;
    for (int e = 1; e < EDGE_COUNT; e++)
        best = bits[e] < bits[best] ? e : best;
    p->edge_order = EDGES[best][0];
    p->edge_rows = EDGES[best][1];
}

static void lay_out(fitter *f, const regression_image *image, int channel, arena *memory) {
    size_t blocks = (size_t)f->set.max_blocks, columns = (size_t)f->set.columns;
    window_take(&f->window, image, channel, memory);
    f->set.blocks = arena_take(memory, blocks * columns * sizeof(block_column), false);
    f->set.floors = arena_take(memory, blocks * sizeof(block_column), false);
    f->scratch = arena_take(memory, columns * sizeof(block_column), false);
    f->r = arena_take(memory, sizeof *f->r, false);
    f->sums = arena_take(memory, padded_width(image->image.width) * sizeof *f->sums, false);
}

/* On success the caller frees the arena's memory. */
static bool start_fitter(fitter *f, const regression_image *image, int channel, const regression_predictor *p,
                         int blocks, arena *memory) {
    size_t runs = (size_t)(image->image.width + RUN - 1) / RUN * (size_t)image->image.height;
    *f = (fitter){.set = {.columns = p->tap_count + 1, .max_blocks = (int)min_u64(blocks, runs / BLOCK_RUNS + 1)}};
    *memory = (arena){0};
    lay_out(f, image, channel, memory);
    if (!arena_allocate(NULL, memory))
        return false;
    lay_out(f, image, channel, memory);
    gather(&f->set, &f->window, p);
    return true;
}

/* The bits of a sample that the outer half of the taps saves, beyond chance. */
static double outer_gain(const triangle *r, int count, int rows) {
    double left = r->at[count][count] * r->at[count][count] + 0x1p-40, explained = 0;
    for (int k = count / 2; k < count; k++)
        explained += r->at[k][count] * r->at[k][count];
    return 0.5 * precise_log2(1 + explained / left) - 0.72 * count / max_int(rows, 1);
}

static void start_from(regression_predictor *p, const regression_predictor *smaller) {
    for (regression_tap *tap = p->taps; tap < p->taps + p->tap_count; tap++)
        for (const regression_tap *old = smaller->taps; old < smaller->taps + smaller->tap_count; old++)
            if (old->source == tap->source && old->dy == tap->dy && old->dx == tap->dx)
                tap->weight = old->weight;
}

/* How many blocks the fit of a stage after the first may have, or 0 if it is not to be tried. */
static int affordable_blocks(const regression_image *image, int channel, int effort, int stage) {
    if (stage == STAGES || PRESETS[effort - 1][stage].blocks == 0)
        return 0;
    regression_predictor p;
    list_taps(source_count(image, channel), PRESETS[effort - 1][stage], &p);
    uint64_t pixels = pixel_count(&image->image), taps = (uint64_t)p.tap_count;
    uint64_t rows = min_u64(pixels, pixels * BUDGETS[effort - 1] / (2 * taps * taps));
    return rows < ROWS_PER_TAP * taps ? 0 : (int)min_u64(PRESETS[effort - 1][stage].blocks, rows / BLOCK_ROWS);
}

static triad_status fit(const regression_image *image, int channel, int effort, fitted_predictor *fitted) {
    regression_predictor *p = &fitted->predictor, smaller = {0};
    for (int stage = 0, blocks = PRESETS[effort - 1][0].blocks; blocks; stage++, smaller = *p) {
        fit_preset preset = PRESETS[effort - 1][stage];
        list_taps(source_count(image, channel), preset, p);
        fitter f;
        arena memory;
        if (!start_fitter(&f, image, channel, p, blocks, &memory))
            return TRIAD_NO_MEMORY;
        double unpredicted = mean_bits(&f.set, p);
        start_from(p, &smaller);
        int rows = 0;
        for (int pass = 1; pass <= preset.passes; pass++)
            rows = refit(&f, pass == preset.passes, fitted);
        double bits = mean_bits(&f.set, p);
        bool goes_on = outer_gain(f.r, p->tap_count, rows) > LEAST_GAINS[effort - 1] * (bits + 1);
        blocks = goes_on ? affordable_blocks(image, channel, effort, stage + 1) : 0;
        arrange_taps(fitted);
        if (blocks == 0 && (unpredicted - bits > SMOOTH_BITS || rows == 0))
            choose_edge(&f, p);
        free(memory.memory);
    }
    return TRIAD_OK;
}

static triad_status estimate(const regression_image *image, int channel, double *bits) {
    static const fit_preset QUICK = {5, 2, 16, 1};
    fitted_predictor fitted;
    list_taps(source_count(image, channel), QUICK, &fitted.predictor);
    fitter f;
    arena memory;
    if (!start_fitter(&f, image, channel, &fitted.predictor, QUICK.blocks, &memory))
        return TRIAD_NO_MEMORY;
    refit(&f, true, &fitted);
    *bits = mean_bits(&f.set, &fitted.predictor) + 1;
    free(memory.memory);
    return TRIAD_OK;
}

const predictor_fitter SIMD_NAME(numeric_predictor_fitter) = {fit, estimate};
