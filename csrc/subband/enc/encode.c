#include "subband/common/coefficients.h"

/* In squared steps: what a subinterval must save, beyond the rate of its coefficients, to be worth a class. */
#define CLASS_COST 0.4f
/* The most side information of a block: a mean, and two bytes for each class and each density. */
#define BLOCK_SIDE_BYTES (64 + 4 * SUBINTERVALS)

/* By a class's coded bits, the sum of them above which the dense code is the shorter. */
static const int dense_totals[CODED_BITS + 1] = {0, 2, 7, 20, 52};

static int compare_energies(const void *a, const void *b) {
    const float *first = *(const float *const *)a, *second = *(const float *const *)b;
    return *first != *second ? (*first > *second) - (*first < *second) : (first > second) - (first < second);
}

/* Keeps only the fewest subintervals that hold `share` of the energy, by zeroing the RD gain of the rest. */
static void concentrate(subband_stats *stats, float share) {
    const float *order[SUBINTERVALS];
    double total = 0, dropped = 0;
    for (int i = 0; i < SUBINTERVALS; i++) {
        order[i] = stats->energy + i;
        total += stats->energy[i];
    }
    qsort(order, SUBINTERVALS, sizeof *order, compare_energies);
    for (int k = 0; k < SUBINTERVALS && (share == 0 || (dropped += *order[k]) <= (1.0 - share) * total); k++)
        stats->rd_gain[order[k] - stats->energy] = 0;
}

/* A subinterval's class is the least that has room for its coefficients, or 0 if it is not worth keeping. */
static void classify(const subband_stats *stats, subband_block *block) {
    for (int i = 0; i < SUBINTERVALS; i++) {
        const int class = bit_length((uint32_t)stats->span[i] | 1), coded = clamp_int(class, 0, CODED_BITS);
        block->classes[i] = (uint8_t)(class * (stats->rd_gain[i] > CLASS_COST));
        block->dense[i] = stats->total[i] >> (class - coded) > dense_totals[coded];
    }
}

triad_status subband_encode(plane source, int step, float energy, bool deblock, uint8_t *bytes, size_t *size,
                            int target) {
    const size_t blocks = (size_t)(source.width / SIDE) * (size_t)(source.height / SIDE);
    const size_t side_capacity = blocks * BLOCK_SIDE_BYTES,
                 needed = PREFIX_BYTES + side_capacity + blocks * BLOCK_COEFF_BYTES;
    if (*size < needed)
        return TRIAD_OUTPUT_FULL;
    subband_side_info *side_info = subband_side_info_new(source.width, step);
    if (!side_info)
        return TRIAD_NO_MEMORY;
    uint8_t *const coeff_bytes = bytes + PREFIX_BYTES + side_capacity;
    syntax s = syntax_writer(bytes + PREFIX_BYTES, side_capacity);
    coeff_writer coeffs;
    subband_start_writer(&coeffs, coeff_bytes);
    subband_matrix matrix;
    subband_load_matrix(&matrix, false);
    syntax_bypass_bit(&s, deblock);
    for (int y = 0; y < source.height; y += SIDE)
        for (int x = 0; x < source.width; x += SIDE) {
            subband_block block;
            subband_stats stats;
            uint8_t kept[SUBINTERVALS];
            SIMD_PICK(subband_kernels, target)
                ->analyse(&matrix, pixel_at(source, x, y), source.width, step, &block, &stats);
            if (energy < 1)
                concentrate(&stats, energy);
            classify(&stats, &block);
            for (int k = 0, count = subband_code_side_info(side_info, &s, &block, kept); k < count; k++)
                subband_write_coeffs(&coeffs, &block, kept[k]);
        }
    free(side_info);
    const size_t side_size = range_encoder_finish(&s.writer);
    const size_t coeff_size = (size_t)(coeffs.next - coeff_bytes) + (coeffs.pending_bits > 0);
    for (int i = 0; i < PREFIX_BYTES; i++)
        bytes[i] = (uint8_t)(side_size >> 8 * i);
    memmove(bytes + PREFIX_BYTES + side_size, coeff_bytes, coeff_size);
    *size = PREFIX_BYTES + side_size + coeff_size;
    return TRIAD_OK;
}
