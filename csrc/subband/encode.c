#include "subband/blocks.h"

#define SUBINTERVALS (BANDS * BANDS)
#define ROUNDING 0.39f
/* In squared steps: what a subinterval, and each level in it that is not zero, must save to be worth its bits. */
#define CLASS_PRICE 0.4f
#define LEVEL_PRICE 0.45f

static int rising(const void *a, const void *b) {
    int64_t first = *(const int64_t *)a, second = *(const int64_t *)b;
    return (first > second) - (first < second);
}

/* Clears the peaks of all but the fewest subintervals that hold a share of the energy. */
static void concentrate(subband_survey *survey, float share) {
    int64_t keys[SUBINTERVALS], total = 0, dropped = 0;
    for (int i = 0; i < SUBINTERVALS; i++) {
        int64_t energy = survey->energy[i / BANDS][i % BANDS];
        keys[i] = energy * SUBINTERVALS + i;
        total += energy;
    }
    qsort(keys, SUBINTERVALS, sizeof *keys, rising);
    for (int k = 0; k < SUBINTERVALS; k++) {
        int i = (int)(keys[k] % SUBINTERVALS);
        dropped += keys[k] / SUBINTERVALS;
        if ((double)dropped <= (1.0 - share) * (double)total)
            survey->peak[i / BANDS][i % BANDS] = 0;
    }
}

/* Returns the subinterval's class: the least that has room for its levels, or 0 if it is not worth keeping. */
static int quantise(int16_t coefficients[SIDE][SIDE], int top, int left, float per_step, subband_block *block) {
    float worth = -CLASS_PRICE;
    uint32_t span = 0;
    for (int y = top; y < top + VECTORS; y++)
        for (int x = left; x < left + VECTORS; x++) {
            float size = (float)abs(coefficients[y][x]) * per_step;
            int level = (int)(size + ROUNDING), negative = coefficients[y][x] < 0;
            level = level < 1 << SIGNED_EXPONENTS ? level : (1 << SIGNED_EXPONENTS) - 1;
            worth += (float)level * (2 * size - (float)level) - LEVEL_PRICE * (float)(level > 0);
            span |= (uint32_t)(level - (!negative & (level > 0)));
            block->levels[y][x] = (int16_t)(negative ? -level : level);
        }
    return worth > 0 ? 1 + (int)bit_length(span) : 0;
}

ptrdiff_t subband_encode(plane source, int step, float energy, bool deblock, uint8_t *bytes, size_t capacity,
                         int simd) {
    subband_stream *stream = subband_stream_new(source.width, step);
    if (!stream)
        return SYNTAX_NO_MEMORY;
    const struct subband_kernels *kernels = SIMD_PICK(subband_kernels, simd);
    const float per_step = (float)(1 << STEP_BITS) / (float)step;
    range_encoder writer = range_encoder_start(bytes, capacity);
    range_encode_chance(&writer, 32768, deblock);
    subband_matrix matrix;
    subband_load_matrix(&matrix, false);
    subband_block block;
    for (int y = 0; y < source.height; y += SIDE)
        for (int x = 0; x < source.width; x += SIDE) {
            int16_t coefficients[SIDE][SIDE];
            subband_survey survey;
            block.mean = kernels->analyse(&matrix, pixel_at(source, x, y), source.width, coefficients, &survey);
            if (energy < 1)
                concentrate(&survey, energy);
            for (int r1 = 0; r1 < BANDS; r1++)
                for (int r2 = 0; r2 < BANDS; r2++) {
                    bool faint = survey.peak[r1][r2] * per_step + ROUNDING < 1;
                    int class = faint ? 0 : quantise(coefficients, r1 * VECTORS, r2 * VECTORS, per_step, &block);
                    block.classes[r1][r2] = (uint8_t)class;
                }
            subband_write_block(stream, &writer, &block);
        }
    free(stream);
    return (ptrdiff_t)range_encoder_finish(&writer);
}
