/* The rows of each source around the row being coded, as binary64. Holes, and all that is outside, are NaN. */
#ifndef TRIAD_NUMERIC_WINDOW_H
#define TRIAD_NUMERIC_WINDOW_H

#include "common/memory.h"
#include "numeric/common/regression.h"

#define MISSING __builtin_nan("")

/* Loops run to the end of a whole chunk. */
enum { WINDOW_MARGIN = 8, WINDOW_ROWS = 2 * MAX_REACH + 1, CHUNK = 32 };

typedef struct {
    const regression_image *image;
    sample_format format;
    int channel, sources, ring_rows;
    size_t stride;
    double *memory;                         /* a missing row, then each source's ring */
    double *rows[MAX_SOURCES][WINDOW_ROWS]; /* column 0 of each, with the current row in the middle */
} row_window;

ALWAYS_INLINE bool is_missing(double value) { return value != value; }
ALWAYS_INLINE double *window_row(const row_window *w, int source, int dy) { return w->rows[source][MAX_REACH + dy]; }

static inline size_t padded_width(int width) { return (size_t)(width + CHUNK - 1) / CHUNK * CHUNK + 2 * WINDOW_MARGIN; }

static inline void window_take(row_window *w, const regression_image *image, int channel, arena *memory) {
    *w = (row_window){.image = image,
                      .format = format_of(image->is_float ? 'f' : 'u', image->image.sample_bytes),
                      .channel = channel,
                      .sources = source_count(image, channel),
                      .ring_rows = min_int(WINDOW_ROWS, image->image.height),
                      .stride = padded_width(image->image.width)};
    size_t count = w->stride * (size_t)(1 + w->sources * w->ring_rows);
    w->memory = arena_take(memory, count * sizeof(double), false);
    for (size_t i = 0; w->memory && i < count; i++)
        w->memory[i] = MISSING;
}

ALWAYS_INLINE void load_values(const regression_image *image, sample_format f, const void *samples, size_t step,
                               double *restrict row) {
    size_t width = (size_t)image->image.width;
    for (size_t x = 0; x < width; x++) {
        double value = value_of(&f, load_bits(samples, f.bytes, x * step));
        row[x] = f.is_float ? value + value * 0 : value; /* infinity becomes NaN */
    }
    for (int hole = 0; hole < image->holes.count; hole++)
        for (size_t x = 0; x < width; x++)
            row[x] = load_bits(samples, f.bytes, x * step) == image->holes.bits[hole] ? MISSING : row[x];
}

static inline double *ring_row(const row_window *w, int source, int y) {
    bool is_inside = y >= 0 && y < w->image->image.height;
    return w->memory + WINDOW_MARGIN +
           (is_inside ? w->stride * (size_t)(1 + source * w->ring_rows + y % w->ring_rows) : 0);
}

static inline void window_load(const row_window *w, int source, int y) {
    const regression_image *r = w->image;
    bool is_reference = source > w->channel;
    const uint8_t *samples = is_reference ? r->references[source - w->channel - 1] : r->image.samples;
    samples += (size_t)y * row_bytes(&r->image) + (size_t)(w->channel - (is_reference ? 0 : source)) * w->format.bytes;
    size_t step = (size_t)r->image.channels;
    double *row = ring_row(w, source, y);
    if (r->is_float && w->format.bytes == 4)
        load_values(r, format_of('f', 4), samples, step, row);
    else if (r->is_float && w->format.bytes == 2)
        load_values(r, format_of('f', 2), samples, step, row);
    else if (r->is_float)
        load_values(r, format_of('f', 8), samples, step, row);
    else if (w->format.bytes == 2)
        load_values(r, format_of('u', 2), samples, step, row);
    else
        load_values(r, format_of('u', w->format.bytes), samples, step, row);
}

/* Call it for each row in turn, from 0. The caller fills the current row of source 0. */
static inline void window_advance(row_window *w, int y) {
    for (int source = 0; source < w->sources; source++) {
        for (int row = y ? y + MAX_REACH : 0; source && row <= y + MAX_REACH && row < w->image->image.height; row++)
            window_load(w, source, row);
        double **rows = w->rows[source];
        memmove(rows, rows + 1, (WINDOW_ROWS - 1) * sizeof *rows);
        for (int i = y ? WINDOW_ROWS - 1 : 0; i < WINDOW_ROWS; i++)
            rows[i] = ring_row(w, source, y + i - MAX_REACH);
    }
}

#endif
