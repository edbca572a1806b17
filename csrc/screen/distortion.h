/* What an error in one pixel is worth, in bits. A fine term is masked by the contrast among the pixel's neighbours. A
 * coarse term stands for the view from a distance: it is in linear light, and masked by the contrast among 4x4 means,
 * so that text keeps its weight. Chroma is masked mostly by chroma, so that a small coloured mark stays. */
#ifndef TRIAD_SCREEN_DISTORTION_H
#define TRIAD_SCREEN_DISTORTION_H

#include "common/memory.h"
#include "graphics/common/rows.h"
#include "screen/screen.h"

enum { UNIT = 4, UNIT_REACH = 2, LOOK_AHEAD = 8, FLAT_SIDE = 4, SMOOTH_STEP = 3 };

/* Red, green and blue, or their opponents; the fourth lane is 0. */
typedef float triple __attribute__((vector_size(16)));

/* Light is about the square of a sample plus this. */
#define FLARE 20.0f

/* Variances that halve a weight. */
#define FINE_KNEE 40.0f
#define COARSE_KNEE 15.0f
#define FINE_WEIGHT 0.5f
#define LUMA_MASKING 0.02f

/* A weight that nothing masks grows with the square of the goal's, so that the highest qualities bound every error. */
#define UNMASKED_GROWTH 0.0005f

/* Bands would show where the variance is below the knee. There a squared error costs SMOOTH_BITS at any quality, and
 * BAND_BITS more for what is beyond 1 in each channel. An error of 1 is cheap, so that dithering can go. */
#define SMOOTH_BITS 1.0f
#define BAND_BITS 2.0f
#define SMOOTH_KNEE 6.0f

typedef struct {
    triple opponents, light; /* means */
} unit_means;

typedef struct {
    triple weights, per_light; /* `per_light` turns a difference of light into sample values */
    int row;                   /* of units, plus 1 */
} coarse_term;

typedef struct {
    screen_goal goal;
    int columns, rows; /* of units */
    unit_means *units;
    coarse_term *terms; /* the latest of each column */
} masking;

typedef struct {
    triple samples, light, fine, coarse, per_light;
    float unmasked, banding; /* of the squared error over all channels */
} pixel_weights;

ALWAYS_INLINE triple samples_of_colour(colour value) {
    typedef int32_t lanes __attribute__((vector_size(16)));
    lanes bytes = (int32_t)value & (lanes){0xff, 0xff00, 0xff0000, 0};
    return __builtin_convertvector(bytes, triple) * (triple){1, 0x1p-8f, 0x1p-16f, 0};
}

ALWAYS_INLINE triple light_of(triple samples) { return (samples + FLARE) * (samples + FLARE); }

/* Luma, red against green, and blue against luma. */
ALWAYS_INLINE triple opponents_of(triple rgb) {
    return rgb[0] * (triple){0.3f, 1, -0.3f, 0} + rgb[1] * (triple){0.6f, -1, -0.6f, 0} +
           rgb[2] * (triple){0.1f, 0, 0.9f, 0};
}

ALWAYS_INLINE float sum_of(triple v) { return v[0] + v[1] + v[2]; }

ALWAYS_INLINE triple masked(triple variance, float knee) {
    const triple importance = {1, 0.3f, 0.15f, 0};
    return importance / (1 + (variance * importance + variance[0] * (triple){0, LUMA_MASKING, LUMA_MASKING, 0}) / knee);
}

static inline void measure_units(const masking *m, image_view in, int row) {
    enum { SPAN = 16, BYTES = 3 * UNIT * SPAN };
    int height = min_int(UNIT, in.height - UNIT * row);
    for (int first = 0; first < m->columns; first += SPAN) {
        int32_t sums[BYTES] = {0}, squares[BYTES] = {0};
        int width = min_int(UNIT * SPAN, in.width - UNIT * first);
        for (int y = 0; y < height; y++) {
            const uint8_t *bytes = image_bytes(&in) + 3 * ((ptrdiff_t)(UNIT * row + y) * in.width + UNIT * first);
            for (int i = 0; i < 3 * width; i++)
                sums[i] += bytes[i], squares[i] += bytes[i] * bytes[i];
        }
        for (int x = 0; x < width; x += UNIT) {
            int end = min_int(x + UNIT, width);
            triple sum = {0}, square = {0};
            for (int i = 3 * x; i < 3 * end; i += 3) {
                sum += (triple){(float)sums[i], (float)sums[i + 1], (float)sums[i + 2]};
                square += (triple){(float)squares[i], (float)squares[i + 1], (float)squares[i + 2]};
            }
            float share = 1 / (float)((end - x) * height);
            m->units[row % (2 * UNIT_REACH + 1) * m->columns + first + x / UNIT] =
                (unit_means){opponents_of(sum * share), (square + 2 * FLARE * sum) * share + FLARE * FLARE};
        }
    }
}

static inline bool start_masking(masking *m, image_view in, screen_goal goal) {
    *m = (masking){.goal = goal, .columns = (in.width + UNIT - 1) / UNIT, .rows = (in.height + UNIT - 1) / UNIT};
    m->units = aligned_malloc(NULL, (size_t)m->columns * ((2 * UNIT_REACH + 1) * sizeof *m->units + sizeof *m->terms));
    if (!m->units)
        return false;
    m->terms = (coarse_term *)(m->units + (2 * UNIT_REACH + 1) * m->columns);
    memset(m->terms, 0, (size_t)m->columns * sizeof *m->terms);
    return true;
}

/* Call it for each row of pixels in turn. Only the units within reach are kept. */
static inline void advance_masking(const masking *m, image_view in, int y) {
    if (y % UNIT || !m->goal.is_perceptual)
        return;
    for (int row = y ? y / UNIT + UNIT_REACH : 0; row <= min_int(y / UNIT + UNIT_REACH, m->rows - 1); row++)
        measure_units(m, in, row);
}

static inline coarse_term measure_coarse_term(const masking *m, int column, int row) {
    triple mean = {0}, square = {0}, light = {0};
    for (int dy = -UNIT_REACH; dy <= UNIT_REACH; dy++) {
        const unit_means *units = m->units + clamp_int(row + dy, 0, m->rows - 1) % (2 * UNIT_REACH + 1) * m->columns;
        for (int dx = -UNIT_REACH; dx <= UNIT_REACH; dx++) {
            unit_means unit = units[clamp_int(column + dx, 0, m->columns - 1)];
            float weight = (float)((3 - abs_int(dx)) * (3 - abs_int(dy))) / 81;
            mean += unit.opponents * weight;
            square += unit.opponents * weight * unit.opponents;
            light += unit.light * weight;
        }
    }
    triple root = {__builtin_sqrtf(light[0]), __builtin_sqrtf(light[1]), __builtin_sqrtf(light[2]), 1};
    return (coarse_term){masked(square - mean * mean, COARSE_KNEE), (triple){0.5f, 0.5f, 0.5f, 0} / root, row + 1};
}

/* `rows` are the source's, from the one above the pixel to LOOK_AHEAD - 1 below it. */
ALWAYS_INLINE bool starts_flat_area(const colour *const *rows, int x) {
    bool is_flat = true;
    for (int i = 1; i < FLAT_SIDE; i++)
        is_flat &= (rows[1][x + i] == rows[1][x]) & (rows[1 + i][x] == rows[1][x]) & (rows[1 + i][x + i] == rows[1][x]);
    return is_flat;
}

ALWAYS_INLINE bool is_smooth(const colour *const *rows, int x) {
    const colour neighbours[] = {rows[1][x - 1], rows[1][x + 1], rows[0][x], rows[2][x]};
    for (int i = 0; i < 4; i++)
        if (abs_int(byte_of(neighbours[i], 1) - byte_of(rows[1][x], 1)) > SMOOTH_STEP)
            return false;
    return true;
}

/* A run would carry an error on along a line of one colour, so the error counts for more where such a line starts. */
ALWAYS_INLINE float persistence(const colour *const *rows, int x) {
    int across = 1, down = 1;
    while (across < LOOK_AHEAD && rows[1][x + across] == rows[1][x])
        across++;
    while (down < LOOK_AHEAD && rows[1 + down][x] == rows[1][x])
        down++;
    return __builtin_sqrtf((float)(across * down));
}

ALWAYS_INLINE pixel_weights weights_at(const masking *m, const colour *const *rows, int x, int y) {
    pixel_weights out = {.samples = samples_of_colour(rows[1][x])};
    triple mean = {0}, square = {0};
    for (int i = 0; i < 9; i++) {
        triple difference = opponents_of(samples_of_colour(rows[i / 3][x + i % 3 - 1]) - out.samples);
        mean += difference;
        square += difference * difference;
    }
    triple variance = (square - mean * mean * (1.0f / 9)) * (1.0f / 9);
    float gain = m->goal.inverse_lambda * persistence(rows, x), roughness = variance[0] / SMOOTH_KNEE;
    float smoothness = 1 / (1 + roughness * roughness), floor = SMOOTH_BITS * smoothness;
    out.banding = BAND_BITS * smoothness * smoothness;
    if (!m->goal.is_perceptual) {
        out.unmasked = (gain > floor ? gain : floor) / 3;
        return out;
    }
    coarse_term *term = &m->terms[x / UNIT];
    if (term->row != y / UNIT + 1)
        *term = measure_coarse_term(m, x / UNIT, y / UNIT);
    out.unmasked = m->goal.inverse_lambda * m->goal.inverse_lambda * UNMASKED_GROWTH;
    out.light = light_of(out.samples);
    out.fine = masked(variance, FINE_KNEE) * (FINE_WEIGHT * gain + floor);
    out.coarse = term->weights * gain;
    out.per_light = term->per_light;
    return out;
}

ALWAYS_INLINE float distortion(const masking *m, const pixel_weights *weights, colour value) {
    triple samples = samples_of_colour(value), error = samples - weights->samples;
    float squared = sum_of(error * error);
    float bits = weights->unmasked * squared + (squared > 3 ? weights->banding * (squared - 3) : 0);
    if (!m->goal.is_perceptual)
        return bits;
    triple fine = opponents_of(error), coarse = opponents_of((light_of(samples) - weights->light) * weights->per_light);
    return bits + sum_of(weights->fine * fine * fine + weights->coarse * coarse * coarse);
}

#endif
