/* The passes of the fit over its training set. */
/* SIMD targets: all */
#include "predictive/enc/training_set.h"
#include "simd/simd.h"

enum { CHUNKS = SIMD_LANES / PHASES };

typedef vf32 column[COLUMN_PITCH];

typedef union {
    vf32 vector;
    phase_floats chunks[CHUNKS];
} by_chunk;

static column *batch_of(const struct training_set *set, int batch) {
    return (column *)(set->batches + batch * batch_size(set));
}

/* The order of this sum is fixed, since the encoded bytes depend on its rounding. */
ALWAYS_INLINE vf32 dot_product(column *columns, int n, const by_chunk *factors, int count) {
    vf32 parts[16] = {{0}};
    UNROLLED_FOR (int c = 0; c < 8; c++)
        parts[c] = columns[c][n] * factors[c].vector;
    if (count > 8)
        UNROLLED_FOR (int c = 8; c < 16; c++)
            parts[c] = columns[c][n] * factors[c].vector;
    for (int left = 16; left < count; left += 16) {
        UNROLLED_FOR (int c = 0; c < 8; c++)
            parts[c] += columns[left + c][n] * factors[left + c].vector;
        if (count > left + 8)
            UNROLLED_FOR (int c = 8; c < 16; c++)
                parts[c] += columns[left + c][n] * factors[left + c].vector;
    }
    UNROLLED_FOR (int c = 0; c < 4; c++)
        parts[c] = (parts[c] + parts[c + 8]) + (parts[c + 4] + parts[c + 12]);
    return (parts[0] + parts[2]) + (parts[1] + parts[3]);
}

ALWAYS_INLINE void measure_batch(column *batch, int length, const by_chunk *factors, int count) {
    for (int n = 0; n < length; n++)
        batch[ERROR_COLUMN][n] = abs_f32(dot_product(batch + FIRST_COLUMN, n, factors, count));
}

static void measure_errors(const struct training_set *set, int columns, const phase_floats *factors) {
    by_chunk repeated[MAX_COLUMNS];
    int count = (columns + COLUMN_MULTIPLE - 1) & -COLUMN_MULTIPLE;
    for (int c = 0; c < count; c++)
        for (int chunk = 0; chunk < CHUNKS; chunk++)
            repeated[c].chunks[chunk] = factors[c];
    for (int b = 0; b < batch_count(set); b++) {
        column *batch = batch_of(set, b);
        int length = batch_length(set, b);
        /* The counts of effort 1, as constants. */
        if (count == 8)
            measure_batch(batch, length, repeated, 8);
        else if (count == 16)
            measure_batch(batch, length, repeated, 16);
        else if (count == 24)
            measure_batch(batch, length, repeated, 24);
        else
            measure_batch(batch, length, repeated, count);
    }
}

/* Adds two neighbouring pixels of a run, which lie in a pair of lanes, to both lanes of `sum`. */
ALWAYS_INLINE vf32 add_both_pixels(vf32 sum, vf32 values) {
    typedef uint64_t pairs __attribute__((vector_size(SIMD_BYTES)));
    pairs first = (pairs)values << 32, second = (pairs)values >> 32;
    return sum + (vf32)(first | first >> 32) + (vf32)(second | second << 32);
}

/* Weights under which least squares approximates the shortest code: busy areas and outliers count for less. */
static void reweight(column *batch, int length) {
    const vf32 *errors = batch[ERROR_COLUMN];
    for (int n = 0; n < length; n += 2) {
        vf32 local_scale = splat_f32(0.9f);
        for (int i = n; i < n + 2; i++)
            local_scale = add_both_pixels(local_scale, errors[i] * (1.0f / RUN));
        for (int i = n; i < n + 2; i++)
            batch[WEIGHT_COLUMN][i] = 1 / (local_scale * (local_scale + errors[i]));
    }
}

/* Multiplies `count` columns by two weighted ones. `sums` has the entries for the first of the columns. */
ALWAYS_INLINE void add_block(column *columns, int count, column weighted[2], int length, bool is_diagonal,
                             phase_doubles *sums[2]) {
    vf32 totals[4][2] = {{{0}}};
    for (int n = 0; n < length; n += 2)
        UNROLLED_FOR (int step = 0; step < 2; step++)
            UNROLLED_FOR (int i = 0; i < count; i++)
                UNROLLED_FOR (int j = 0; j < 2; j++)
                    totals[i][j] += weighted[j][n + step] * columns[i][n + step];
    UNROLLED_FOR (int i = 0; i < count; i++)
        UNROLLED_FOR (int j = 0; j < 2; j++) {
            if (is_diagonal && j > i)
                continue;
            by_chunk total = {totals[i][j]};
            UNROLLED_FOR (int chunk = 0; chunk < CHUNKS; chunk++)
                sums[j][i] += __builtin_convertvector(total.chunks[chunk], phase_doubles);
        }
    sums[0] += count;
    sums[1] += count;
}

static void add_batch(column *batch, int length, int count, phase_doubles *products) {
    column *columns = batch + FIRST_COLUMN, weighted[2];
    for (int j = 0; j < count; j += 2) {
        for (int n = 0; n < length; n++) {
            weighted[0][n] = columns[j][n] * batch[WEIGHT_COLUMN][n];
            weighted[1][n] = columns[j + 1][n] * batch[WEIGHT_COLUMN][n];
        }
        phase_doubles *sums[2] = {products + triangle_index(count, j, j), products + triangle_index(count, j, j + 1)};
        int first = (count - j) % 4 ? 2 : 4;
        if (first == 2)
            add_block(columns + j, 2, weighted, length, true, sums);
        else
            add_block(columns + j, 4, weighted, length, true, sums);
        for (int i = j + first; i < count; i += 4)
            add_block(columns + i, 4, weighted, length, false, sums);
    }
}

static void sum_products(const struct training_set *set, int columns, phase_doubles *products) {
    memset(products, 0, (size_t)triangle_size(columns) * sizeof *products);
    for (int b = 0; b < batch_count(set); b++) {
        reweight(batch_of(set, b), batch_length(set, b));
        add_batch(batch_of(set, b), batch_length(set, b), columns, products);
    }
}

const struct fit_kernels SIMD_NAME(predictive_fit) = {CHUNKS, measure_errors, sum_products};
