#include "graphics/enc/survey.h"

#include "graphics/common/rows.h"

#define SEEN_BITS 12

/* How `graphics` would code a pixel. */
enum { IN_RUN, NEIGHBOUR, REPEATED, NOVEL, KINDS };

typedef struct {
    int kinds[KINDS];
    int unchanged; /* of the pixels IN_RUN, those that only a reference predicts */
    uint64_t errors[GRAPHICS_MAX_CHANNELS], novel_errors[GRAPHICS_MAX_CHANNELS];
} cell;

/* 16 log2(value), for a value above 0. */
ALWAYS_INLINE int log_of(uint64_t value) {
    static const uint8_t fractions[16] = {0, 1, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 15};
    int zeros = __builtin_clzll(value);
    return (63 - zeros) * 16 + fractions[value << zeros >> 59 & 15];
}

/* The approximate entropy of `count` two-sided geometric residuals whose magnitudes add up to `sum`. */
ALWAYS_INLINE int cost_of_errors(uint64_t sum, int count) {
    return count ? count * (log_of(5 * sum + (uint64_t)count) - log_of((uint64_t)count)) : 0;
}

ALWAYS_INLINE uint32_t load_sample(const uint8_t *bytes, int index, int size) {
    uint32_t value = 0;
    memcpy(&value, bytes + index * size, (size_t)size);
    return value;
}

ALWAYS_INLINE uint32_t digest_of(const uint8_t *pixel, int channels, int size) {
    uint32_t digest = 0;
    for (int c = 0; c < channels; c++)
        digest = digest * (size == 1 ? 256 : 0x2545F491u) + load_sample(pixel, c, size);
    return digest;
}

ALWAYS_INLINE cell measure_cell(const uint8_t *row, const uint8_t *above, const uint8_t *before, int x, int end,
                                int channels, int size, uint16_t *seen) {
    const int pixel = channels * size, unused = 32 - 8 * size;
    cell found = {0};
    x += !x;
    uint32_t w = digest_of(row + (x - 1) * pixel, channels, size),
             nw = digest_of(above + (x - 1) * pixel, channels, size);
    for (; x < end; x++) {
        const uint8_t *at = row + x * pixel, *over = above + x * pixel;
        uint32_t here = digest_of(at, channels, size), n = digest_of(over, channels, size);
        int kind = IN_RUN;
        bool is_mispredicted = here != (n == nw ? w : n);
        if (is_mispredicted && before && here == digest_of(before + x * pixel, channels, size) &&
            w == digest_of(before + (x - 1) * pixel, channels, size)) {
            found.unchanged++;
        } else if (is_mispredicted) {
            uint64_t hash =
                (here | (uint64_t)w << 32) * 0x9E3779B97F4A7C15u + (n | (uint64_t)nw << 32) * 0xC2B2AE3D27D4EB4Fu;
            uint16_t *entry = &seen[hash >> (64 - SEEN_BITS)], check = (uint16_t)(hash >> 36);
            kind = *entry == check ? REPEATED : here == w || here == n ? NEIGHBOUR : NOVEL;
            *entry = check;
            uint32_t previous = 0;
            for (int c = 0; c < channels; c++) {
                uint32_t gradient_residual = load_sample(at, c, size) - load_sample(at - pixel, c, size) -
                                             load_sample(over, c, size) + load_sample(over - pixel, c, size);
                uint64_t error =
                    (uint64_t)llabs((int32_t)((gradient_residual - (c < 3 ? previous : 0)) << unused) >> unused);
                found.errors[c] += error;
                found.novel_errors[c] += kind == NOVEL ? error : 0;
                previous = gradient_residual;
            }
        }
        found.kinds[kind]++;
        w = here, nw = n;
    }
    return found;
}

/* Near-lossless coding quantises the residuals by a step of 2 max_error + 1. */
static uint64_t in_steps(uint64_t sum, int max_error) { return max_error ? sum / (2 * (uint64_t)max_error + 1) : sum; }

static int graphics_cost(const cell *c, int count, int channels, int max_error) {
    int cost = 16 * c->kinds[NEIGHBOUR] + 8 * c->kinds[REPEATED];
    for (int kind = 0; kind < KINDS; kind++)
        cost += c->kinds[kind] ? c->kinds[kind] * (log_of((uint64_t)count) - log_of((uint64_t)c->kinds[kind])) : 0;
    for (int i = 0; i < channels; i++)
        cost += cost_of_errors(in_steps(c->novel_errors[i], max_error), c->kinds[NOVEL]);
    return cost;
}

static int predictive_cost(const cell *c, int count, int channels, int max_error) {
    int cost = 0;
    for (int i = 0; i < channels; i++)
        cost += cost_of_errors(in_steps(c->errors[i], max_error), count);
    return cost;
}

survey_totals graphics_survey(const image_view *rows, const uint8_t *above, const uint8_t *before, int max_error,
                              int32_t *gains) {
    const int channels = min_int(rows->channels, GRAPHICS_MAX_CHANNELS), size = rows->sample_bytes;
    uint16_t seen[1 << SEEN_BITS] = {0};
    survey_totals totals = {0};
    for (int y = 0; y < rows->height; y++) {
        size_t offset = (size_t)y * rows->width * channels * size;
        for (int x = 0; x < rows->width; x += SURVEY_CELL) {
            int end = min_int(x + SURVEY_CELL, rows->width);
#define MEASURE(channels, size)                                                                                        \
    measure_cell(image_bytes(rows) + offset, above + offset, before ? before + offset : NULL, x, end, channels, size,  \
                 seen)
            cell c = size == 4       ? MEASURE(channels, 4)
                     : size == 2     ? MEASURE(channels, 2)
                     : channels == 3 ? MEASURE(3, 1)
                     : channels == 1 ? MEASURE(1, 1)
                                     : MEASURE(channels, 1);
#undef MEASURE
            int count = end - x - !x;
            int graphics = graphics_cost(&c, count, channels, max_error),
                predictive = predictive_cost(&c, count, channels, max_error);
            totals.mispredicted += count - c.kinds[IN_RUN];
            totals.unchanged += c.unchanged;
            /* Rounding a smooth surface leaves residuals of 0 and 1 alone, and more of the first. */
            totals.noiseless += 3 * c.errors[0] <= 2 * (uint64_t)count ? count - c.kinds[IN_RUN] : 0;
            totals.graphics += graphics;
            totals.predictive += predictive;
            totals.graphics_saving += max_int(predictive - graphics * 3 / 2, 0);
            /* Measured: a predictor beats its estimate by an eighth, and where `graphics` wins, it wins by more. */
            int gain = graphics - predictive * 7 / 8;
            *gains++ = gain < 0 ? 2 * gain : gain;
        }
    }
    return totals;
}
