/* A sample is coded as its cell on a uniform grid, whose width follows the local scale, and then its place in the cell.
 * So one set of CDFs serves every scale, and floats need no special care where they cross a binade or zero. */
#ifndef TRIAD_NUMERIC_CELLS_H
#define TRIAD_NUMERIC_CELLS_H

#include "entropy/range_coder.h"
#include "numeric/common/local_scale.h"
#include "simd/simd.h"

enum { CELL_SYMBOLS = 32, DIRECT_SYMBOLS = 24, ESCAPE = CELL_SYMBOLS - 1, ESCAPE_LENGTH_BITS = 6 };
enum { LOG_OF_ZERO = -8192, MAX_CELL_BITS = 60, MAX_LEADING_ZEROS = 32 };
enum { CDF_BITS = 15, FIRST_RATE = 5, LAST_RATE = 10 };
/* Below UNIT_LEVEL the scale is less than a cell, and it matters where in its cell the prediction lies. */
enum { UNIT_LEVEL = 16, SCALE_LEVELS = 24, PHASES = 4, IRREGULAR = TREND_COUNT, CELL_CLASSES = TREND_COUNT + 1 };
enum { CELL_CONTEXTS = UNIT_LEVEL / 2 * PHASES + SCALE_LEVELS - UNIT_LEVEL };

/* Which values exist: those of `precision` bits after the leading one, in units of at least 2^least_exponent. */
typedef struct {
    int precision, least_exponent;
} value_grid;

typedef struct {
    int exponent;      /* of a cell's width */
    int64_t predicted; /* the cell of the prediction */
    int64_t flip;      /* -1 if the prediction is in the lower half of that */
    int level, phase;
} cell_grid;

ALWAYS_INLINE cell_grid cells_around(value_grid values, double prediction, double scale) {
    uint64_t bits = bits_of_double(prediction);
    float_parts parts = split_magnitude(bits & INT64_MAX, 52, -1074);
    int ulp = max_int(parts.exponent + 52 - values.precision, values.least_exponent);
    int log_scale = scale > 0 ? (int)(bits_of_double(scale) >> 50) - 4 * 1023 : LOG_OF_ZERO;
    int exponent = max_int((log_scale >> 2) - 1, ulp);
    /* In eighths of a cell. A value stands for the ulp above it, so the prediction moves up by half of one. */
    uint64_t eighths = parts.significand << 3 >> min_int(exponent - parts.exponent, 63);
    int64_t position = (int64_t)(eighths + (4u >> min_int(exponent - ulp, 3))) ^ -(int64_t)(prediction < 0);
    int64_t flip = (position >> 2 & 1) - 1;
    return (cell_grid){exponent, position >> 3, flip, max_int(log_scale - 4 * exponent + UNIT_LEVEL, 0),
                       (int)((position ^ flip) & 3)};
}

/* An adaptive CDF with CDF_BITS of fraction, so that it can adapt slowly. `count` is 0 until it is first used. */
typedef struct {
    CACHE_ALIGNED int32_t ends[CELL_SYMBOLS];
    int count;
} cell_model;

/* Student's t distribution, roughly. */
static NOINLINE void start_cell_model(cell_model *model, int level, int phase) {
    uint64_t sums[CELL_SYMBOLS], total = 0, scale = (uint64_t)(4 + (level & 3)) << (level >> 2);
    for (int symbol = 0; symbol < CELL_SYMBOLS; symbol++) {
        int cells = symbol & 1 ? (symbol + 1) / 2 : -symbol / 2;
        uint64_t distance = (uint64_t)abs_int(64 * cells - 8 * phase - 4);
        uint64_t root = 1024 * 6 * scale * scale / (6 * scale * scale + distance * distance);
        sums[symbol] = total += root * root * root;
    }
    for (int symbol = 0; symbol < CELL_SYMBOLS; symbol++)
        model->ends[symbol] = (int32_t)(sums[symbol] * ((1 << CDF_BITS) - CELL_SYMBOLS) / total + symbol + 1)
                              << CDF_BITS;
    model->count = 1 << FIRST_RATE;
}

ALWAYS_INLINE cell_model *cell_model_for(cell_model models[CELL_CONTEXTS], const cell_grid *cells) {
    bool is_narrow = cells->level < UNIT_LEVEL;
    cell_model *model =
        &models[is_narrow ? cells->level / 2 * PHASES + cells->phase : CELL_CONTEXTS - SCALE_LEVELS + cells->level];
    if (UNLIKELY(model->count == 0))
        start_cell_model(model, cells->level | is_narrow, is_narrow ? cells->phase : 1);
    return model;
}

ALWAYS_INLINE uint32_t cell_end(const cell_model *model, int symbol) {
    return (uint32_t)model->ends[symbol] >> CDF_BITS;
}

ALWAYS_INLINE uint32_t cell_start(const cell_model *model, int symbol) {
    return cell_end(model, (symbol - 1) & (CELL_SYMBOLS - 1)) & ((1u << CDF_BITS) - 1);
}

ALWAYS_INLINE void update_cell_model(cell_model *model, int symbol) {
    int rate = bit_length((uint32_t)model->count) - 1;
    model->count += rate < LAST_RATE;
    UNROLLED_FOR (int first = 0; first < CELL_SYMBOLS; first += SIMD_LANES) {
        vi32 symbols = lane_indices() + first, ends = load_i32(model->ends + first);
        vi32 target =
            ((symbols + 1) << CDF_BITS) + ((symbols >= symbol) & ((1 << CDF_BITS) - CELL_SYMBOLS) << CDF_BITS);
        store_i32(model->ends + first, ends + ((target - ends) >> rate));
    }
}

#endif
