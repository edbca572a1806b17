#include "subband/common/coefficients.h"

/* In squared steps: what a subinterval must save, beyond the price of its levels, to be worth a class. */
#define CLASS_PRICE 0.4f
/* No outline is longer: a mean, and two bytes for each class and each density. */
#define BLOCK_OUTLINE_BYTES (64 + 4 * SUBINTERVALS)

/* By a class's coded bits, the sum of them above which the dense code is the shorter. */
static const int dense_totals[CODED_BITS + 1] = {0, 2, 7, 20, 52};

static int rising(const void *a, const void *b) {
    const float *first = *(const float *const *)a, *second = *(const float *const *)b;
    return *first != *second ? (*first > *second) - (*first < *second) : (first > second) - (first < second);
}

/* Makes all but the fewest subintervals that hold a share of the energy worthless. */
static void concentrate(subband_survey *survey, float share) {
    const float *order[SUBINTERVALS];
    double total = 0, dropped = 0;
    for (int i = 0; i < SUBINTERVALS; i++) {
        order[i] = survey->energy + i;
        total += survey->energy[i];
    }
    qsort(order, SUBINTERVALS, sizeof *order, rising);
    for (int k = 0; k < SUBINTERVALS && (share == 0 || (dropped += *order[k]) <= (1.0 - share) * total); k++)
        survey->worth[order[k] - survey->energy] = 0;
}

/* A subinterval's class is the least that has room for its levels, or 0 if it is not worth keeping. */
static void classify(const subband_survey *survey, subband_block *block) {
    for (int i = 0; i < SUBINTERVALS; i++) {
        const int class = bit_length((uint32_t)survey->span[i] | 1), coded = clamp_int(class, 0, CODED_BITS);
        block->classes[i] = (uint8_t)(class * (survey->worth[i] > CLASS_PRICE));
        block->dense[i] = survey->total[i] >> (class - coded) > dense_totals[coded];
    }
}

triad_status subband_encode(plane source, int step, float energy, bool deblock, uint8_t *bytes, size_t *size,
                            int simd) {
    const size_t blocks = (size_t)(source.width / SIDE) * (size_t)(source.height / SIDE);
    const size_t outline_room = blocks * BLOCK_OUTLINE_BYTES,
                 room = PREFIX_BYTES + outline_room + blocks * BLOCK_LEVEL_BYTES;
    if (*size < room)
        return TRIAD_OUTPUT_FULL;
    subband_outlines *outlines = subband_outlines_new(source.width, step);
    if (!outlines)
        return TRIAD_NO_MEMORY;
    uint8_t *const level_bytes = bytes + PREFIX_BYTES + outline_room;
    syntax s = syntax_writer(bytes + PREFIX_BYTES, outline_room);
    level_writer levels;
    level_writer_start(&levels, level_bytes);
    subband_matrix matrix;
    subband_load_matrix(&matrix, false);
    syntax_even_bit(&s, deblock);
    for (int y = 0; y < source.height; y += SIDE)
        for (int x = 0; x < source.width; x += SIDE) {
            subband_block block;
            subband_survey survey;
            uint8_t kept[SUBINTERVALS];
            SIMD_PICK(subband_kernels, simd)
                ->analyse(&matrix, pixel_at(source, x, y), source.width, step, &block, &survey);
            if (energy < 1)
                concentrate(&survey, energy);
            classify(&survey, &block);
            for (int k = 0, count = subband_code_outline(outlines, &s, &block, kept); k < count; k++)
                write_levels(&levels, &block, kept[k]);
        }
    free(outlines);
    const size_t outline_size = range_encoder_finish(&s.writer);
    const size_t level_size = (size_t)(levels.next - level_bytes) + (levels.pending_bits > 0);
    for (int i = 0; i < PREFIX_BYTES; i++)
        bytes[i] = (uint8_t)(outline_size >> 8 * i);
    memmove(bytes + PREFIX_BYTES + outline_size, level_bytes, level_size);
    *size = PREFIX_BYTES + outline_size + level_size;
    return TRIAD_OK;
}
