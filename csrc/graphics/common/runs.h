/* Run mode, for the pixels between block copies. It applies where the row above had no mispredicted pixel, and
 * continues flat areas and straight edges alike. */
#ifndef TRIAD_GRAPHICS_COMMON_RUNS_H
#define TRIAD_GRAPHICS_COMMON_RUNS_H

#include "graphics/common/pixels.h"

#define SIZE_CLASSES 16
/* With references, flags cost fewer bits than a shorter run would. */
#define MIN_REFERENCED_RUN 16

typedef struct {
    bit_model whole[SIZE_CLASSES][2][2][2], late[SIZE_CLASSES][2];
    number_model length[SIZE_CLASSES][2];
} run_models;

ALWAYS_INLINE int size_class(int size) { return 31 - __builtin_clz((unsigned)size); }

ALWAYS_INLINE uint64_t mispredictions_from(const uint8_t *classes) {
    return load_u64(classes) & HOLD_MASK * 0x0101010101010101u;
}

ALWAYS_INLINE int next_misprediction(const uint8_t *classes, int x, int end) {
    for (; x < end; x += 8)
        if (mispredictions_from(classes + x))
            return min_int(x + __builtin_ctzll(mispredictions_from(classes + x)) / 8, end);
    return end;
}

/* The first pixel from `x` on where a run broke in the reference, below pixels that have not changed; or `end`. */
ALWAYS_INLINE int next_reference_break(const row_window *rows, int x, int end) {
    for (; x < end; x += SIMD_LANES) {
        vi32 n = load_i32(rows->reference_above + x), nw = load_i32(rows->reference_above + x - 1);
        vi32 run_colour = select_i32(n == nw, load_i32(rows->reference + x - 1), n);
        unsigned breaks = mask_bits((load_i32(rows->reference + x) != run_colour) & (load_i32(rows->above + x) == n) &
                                    (load_i32(rows->above + x - 1) == nw));
        if (breaks)
            return min_int(x + __builtin_ctz(breaks), end);
    }
    return end;
}

/* The length of a run, which may come out negative or above `max_run` in an invalid stream. */
ALWAYS_INLINE int code_run_length(stream *io, run_models *m, int max_run, bool follows, bool to_end,
                                  bool after_interruption, int length) {
    int size = size_class(max_run);
    if (code_bit(io, &m->whole[size][follows][to_end][after_interruption], length == max_run))
        return max_run;
    bool late = code_bit(io, &m->late[size][follows], 2 * length >= max_run);
    int distance = code_number(io, &m->length[size][late], late ? max_run - 1 - length : length);
    return distance >= max_run ? -1 : late ? max_run - 1 - distance : distance;
}

ALWAYS_INLINE bool code_span_with(stream *io, mixer *mix, bool referenced, run_models *runs, pixel_models *pixels,
                                  const row_window *rows, int x, int end) {
    colour *row = rows->row;
    const colour *above = rows->above;
    /* The limits hold until they are passed, so no part of the row above is scanned twice. */
    int predicted_until = 0, flat_until = -1, unbroken_until = -1;
    bool after_interruption = false;
    while (x < end) {
        bool interrupted = false;
        if (!((mispredictions_from(rows->classes_above + x) & 0xFFFFFF) | (rows->classes[x - 1] & HOLD_MASK))) {
            if (predicted_until <= x)
                predicted_until = next_misprediction(rows->classes_above, x + 2, end + 1) - 1;
            bool follows = row[x - 1] == above[x - 1];
            if (!follows && flat_until < x)
                flat_until = end_of_match(above, above - 1, x, end);
            int max_run = (follows ? predicted_until : min_int(predicted_until, flat_until)) - x;
            if (referenced && max_run >= MIN_REFERENCED_RUN && rows->reference) {
                if (unbroken_until < x)
                    unbroken_until = next_reference_break(rows, x, end);
                max_run = min_int(max_run, unbroken_until - x);
            }
            if (max_run >= (referenced ? MIN_REFERENCED_RUN : 1)) {
                int length = DECODING ? 0 : end_of_match(row, follows ? above : row - 1, x, x + max_run) - x;
                length = code_run_length(io, runs, max_run, follows, x + max_run == end, after_interruption, length);
                if (length < 0)
                    return false;
                if (DECODING && follows)
                    memcpy(row + x, above + x, sizeof(colour) * (size_t)length);
                for (int i = 0; DECODING && !follows && i < length; i++)
                    row[x + i] = row[x - 1];
                x += length;
                after_interruption = interrupted = length < max_run;
                if (!interrupted)
                    continue;
            }
        }
        code_pixel(io, mix, referenced, pixels, rows, x++, interrupted);
    }
    return true;
}

/* The local copies let the compiler keep the coder's state and the rows in registers. */
static inline bool code_fast_span(stream *io, run_models *runs, pixel_models *pixels, const row_window *rows, int x,
                                  int end) {
    stream local = *io;
    row_window window = *rows;
    bool valid = code_span_with(&local, NULL, false, runs, pixels, &window, x, end);
    *io = local;
    return valid;
}

static bool code_referenced_span(stream *io, run_models *runs, pixel_models *pixels, const row_window *rows, int x,
                                 int end) {
    stream local = *io;
    row_window window = *rows;
    bool valid = code_span_with(&local, NULL, true, runs, pixels, &window, x, end);
    *io = local;
    return valid;
}

static bool code_mixed_span(stream *io, run_models *runs, pixel_models *pixels, const row_window *rows, int x,
                            int end) {
    return code_span_with(io, &pixels->mix, pixels->referenced, runs, pixels, rows, x, end);
}

#endif
