/* The loop over one channel, shared by the encoder and the decoder. The file that includes this defines the type
 * `streams`, and the functions that are only declared here. */
#ifndef TRIAD_NUMERIC_CHANNEL_H
#define TRIAD_NUMERIC_CHANNEL_H

#include "numeric/common/cells.h"
#include "numeric/common/prediction.h"

enum { HOLE_CONTEXTS = 1 << 10 };
#define MAX_RESIDUAL 0x1p1000

typedef struct {
    cell_model cells[CELL_CLASSES][CELL_CONTEXTS];
    bit_model is_hole[HOLE_CONTEXTS];
    symbol_model which_hole[NUMERIC_MAX_HOLES];
} channel_models;

typedef struct {
    const regression_image *image;
    const regression_predictor *predictor;
    row_window window;
    scale_rows scales;
    channel_models *models;
    double *sums, last_value;
    int last_hole;
} channel_coder;

/* Each is given the value that an encoder writes, and returns the value coded. */
ALWAYS_INLINE bool code_bit(streams *io, bit_model *model, bool bit);
ALWAYS_INLINE unsigned code_symbol(streams *io, symbol_model *model, unsigned symbol);
ALWAYS_INLINE uint64_t code_sample(streams *io, const sample_format *f, value_grid values, const cell_grid *cells,
                                   cell_model *model, uint64_t bits);
/* Whether to go on, after a row. */
static triad_status check_streams(const streams *io);

ALWAYS_INLINE int hole_context(const row_window *w, int x) {
    const double *here = window_row(w, 0, 0) + x, *north = window_row(w, 0, -1) + x, *far = window_row(w, 0, -2) + x;
    return is_missing(here[-1]) | is_missing(here[-2]) << 1 | is_missing(north[-2]) << 2 | is_missing(north[-1]) << 3 |
           is_missing(north[0]) << 4 | is_missing(north[1]) << 5 | is_missing(north[2]) << 6 | is_missing(far[0]) << 7 |
           is_missing(far[1]) << 8 | (w->sources > 1 && is_missing(window_row(w, 1, 0)[x])) << 9;
}

/* Returns whether the sample is a hole, and then sets its bits. */
ALWAYS_INLINE bool code_hole(streams *io, channel_coder *c, int x, uint64_t *bits) {
    const hole_list *holes = &c->image->holes;
    int number = DECODING ? 0 : hole_number(holes, *bits);
    if (!code_bit(io, &c->models->is_hole[hole_context(&c->window, x)], number))
        return false;
    if (holes->count > 1) {
        unsigned symbol = code_symbol(io, &c->models->which_hole[c->last_hole], (unsigned)number - 1);
        c->last_hole = min_int((int)symbol, holes->count - 1);
    }
    *bits = holes->bits[c->last_hole];
    return true;
}

ALWAYS_INLINE void code_row_as(streams *shared, channel_coder *c, int y, sample_format f) {
    streams io = *shared; /* a copy can stay in registers */
    const image_view *image = &c->image->image;
    uint8_t *samples = image_bytes(image) + (size_t)y * row_bytes(image) + (size_t)c->window.channel * f.bytes;
    size_t step = (size_t)image->channels;
    int dropped = c->image->dropped_bits, width = image->width;
    bool has_holes = c->image->holes.count > 0;
    value_grid values = {f.is_float ? f.mantissa_bits - dropped : 52, f.is_float ? f.least_exponent + dropped : 0};
    double highest = value_of(&f, f.is_float ? f.infinity - 1 : largest_unsigned(f.bytes));
    double lowest = f.is_float ? -highest : 0, last_value = c->last_value;
    double *row = window_row(&c->window, 0, 0), *errors = c->scales.errors[0];
    const double *north = window_row(&c->window, 0, -1);
    for (int x = 0; x < width; x++) {
        uint64_t bits = DECODING ? 0 : load_bits(samples, f.bytes, x * step);
        local_scale local = scale_at(&c->scales, x, y == 0);
        if (has_holes && code_hole(&io, c, x, &bits)) {
            row[x] = MISSING;
            errors[x] = local.scale;
        } else {
            double prediction = predict_regular(c->predictor, c->sums[x], row + x, north[x]);
            bool is_alone = false;
            if (UNLIKELY(is_missing(prediction))) {
                prediction = predict_irregular(&c->window, c->predictor, x);
                is_alone = is_missing(prediction);
                prediction = is_alone ? last_value : prediction;
                local.trend = IRREGULAR;
            }
            if (UNLIKELY(prediction < lowest || prediction > highest))
                prediction = prediction < lowest ? lowest : highest;
            cell_grid cells = cells_around(values, prediction, local.scale);
            bits = code_sample(&io, &f, values, &cells, cell_model_for(c->models->cells[local.trend], &cells), bits);
            row[x] = last_value = value_of(&f, bits);
            double error = __builtin_fabs(last_value - prediction);
            errors[x] = UNLIKELY(is_alone) ? local.scale : error < MAX_RESIDUAL ? error : MAX_RESIDUAL;
        }
        if (DECODING)
            store_bits(samples, f.bytes, x * step, bits);
    }
    c->last_value = last_value;
    *shared = io;
}

static void code_row(streams *io, channel_coder *c, int y) {
    int bytes = c->image->image.sample_bytes;
    if (!c->image->is_float)
        code_row_as(io, c, y, format_of('u', bytes));
    else if (bytes == 4)
        code_row_as(io, c, y, format_of('f', 4));
    else
        code_row_as(io, c, y, format_of('f', bytes));
}

static void lay_out(channel_coder *c, int channel, arena *memory) {
    int width = c->image->image.width;
    c->models = arena_take(memory, sizeof *c->models, true);
    c->sums = arena_take(memory, padded_width(width) * sizeof *c->sums, false);
    window_take(&c->window, c->image, channel, memory);
    scale_rows_take(&c->scales, width, memory);
}

static triad_status code_channel(streams *io, const regression_image *image, int channel,
                                 const regression_predictor *predictor, const triad_allocator *allocator) {
    channel_coder c = {.image = image, .predictor = predictor};
    arena memory = {0};
    lay_out(&c, channel, &memory);
    if (!arena_allocate(allocator, &memory))
        return TRIAD_NO_MEMORY;
    lay_out(&c, channel, &memory);
    triad_status status = TRIAD_OK;
    for (int y = 0; status == TRIAD_OK && y < image->image.height; y++) {
        window_advance(&c.window, y);
        sum_parallel_taps(&c.window, predictor, c.sums);
        code_row(io, &c, y);
        scale_rows_advance(&c.scales, image->image.width, y);
        status = check_streams(io);
    }
    mem_free(allocator, memory.memory);
    return status;
}

#endif
