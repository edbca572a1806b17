/* The pixels between copies. Where the row above held no surprise, they go by in runs, which carry on flat areas and
 * straight edges alike. */
#ifndef TRIAD_GRAPHICS_COMMON_RUNS_H
#define TRIAD_GRAPHICS_COMMON_RUNS_H

#include "graphics/common/pixels.h"

#define SIZE_CLASSES 16

typedef struct {
    bit_model whole[SIZE_CLASSES][2][2][2], late[SIZE_CLASSES][2];
    number_model length[SIZE_CLASSES][2];
} run_models;

ALWAYS_INLINE int size_class(int size) { return 31 - __builtin_clz((unsigned)size); }

ALWAYS_INLINE uint64_t surprises_from(const uint8_t *marks) {
    return load_u64(marks) & MARK_SURPRISE * 0x0101010101010101u;
}

ALWAYS_INLINE int next_surprise(const uint8_t *marks, int x, int end) {
    for (; x < end; x += 8)
        if (surprises_from(marks + x))
            return min_int(x + __builtin_ctzll(surprises_from(marks + x)) / 8, end);
    return end;
}

/* The length of a run, which may come out negative or above `room` in an invalid stream. */
ALWAYS_INLINE int code_run_length(stream *io, run_models *m, int room, bool follows, bool to_end, bool after_break,
                                  int length) {
    int size = size_class(room);
    if (code_bit(io, &m->whole[size][follows][to_end][after_break], length == room))
        return room;
    bool late = code_bit(io, &m->late[size][follows], 2 * length >= room);
    int distance = code_number(io, &m->length[size][late], late ? room - 1 - length : length);
    return distance >= room ? -1 : late ? room - 1 - distance : distance;
}

ALWAYS_INLINE bool code_span_with(stream *io, mixer *mix, run_models *runs, pixel_models *pixels,
                                  const row_window *rows, int x, int end) {
    colour *row = rows->row;
    const colour *above = rows->above;
    /* Both limits hold until they are passed, so no part of the row above is scanned twice. */
    int calm_until = 0, flat_until = -1;
    bool after_break = false;
    while (x < end) {
        bool broken = false;
        if (!((surprises_from(rows->marks_above + x) & 0xFFFFFF) | (rows->marks[x - 1] & MARK_SURPRISE))) {
            if (calm_until <= x)
                calm_until = next_surprise(rows->marks_above, x + 2, end + 1) - 1;
            bool follows = row[x - 1] == above[x - 1];
            if (!follows && flat_until < x)
                flat_until = end_of_match(above, above - 1, x, end);
            int room = (follows ? calm_until : min_int(calm_until, flat_until)) - x;
            if (room) {
                int length = DECODING ? 0 : end_of_match(row, follows ? above : row - 1, x, x + room) - x;
                length = code_run_length(io, runs, room, follows, x + room == end, after_break, length);
                if (length < 0)
                    return false;
                if (DECODING && follows)
                    memcpy(row + x, above + x, sizeof(colour) * (size_t)length);
                for (int i = 0; DECODING && !follows && i < length; i++)
                    row[x + i] = row[x - 1];
                x += length;
                after_break = broken = length < room;
                if (!broken)
                    continue;
            }
        }
        code_pixel(io, mix, pixels, rows, x++, broken);
    }
    return true;
}

/* The local copies let the compiler keep the coder's state and the rows in registers. */
static bool code_fast_span(stream *io, run_models *runs, pixel_models *pixels, const row_window *rows, int x, int end) {
    stream local = *io;
    row_window window = *rows;
    bool valid = code_span_with(&local, NULL, runs, pixels, &window, x, end);
    *io = local;
    return valid;
}

static bool code_mixed_span(stream *io, run_models *runs, pixel_models *pixels, const row_window *rows, int x,
                            int end) {
    return code_span_with(io, &pixels->mix, runs, pixels, rows, x, end);
}

#endif
