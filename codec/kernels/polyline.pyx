"""Polylines that follow rows of integers to within an accuracy (spec/zonal.md).

Breaks lie on the input, at both ends of each row and wherever else the fitter needs them. They are kept as two
differenced arrays: `gaps`, the length of each line, and `rises`, which holds for each row the change from the start
of the row above, and then the rise of each line. The accuracy holds on the integer lines that `draw` draws.

    >>> gaps, rises = fit(np.array([[5, 6, 8, 8, 2]], np.int16), accuracy=1)
    >>> gaps.tolist(), rises.tolist()
    ([3, 1], [5, 3, -6])
    >>> draw(gaps, rises, (1, 5)).tolist()
    [[5, 6, 7, 8, 2]]
"""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport INT16_MAX, INT16_MIN, int16_t, int32_t, int64_t

FITTERS = ("fewest", "greedy")


# The slopes whose rounded line passes close enough to every point so far: low <= slope < high. Each bound is one
# rounded quotient of under 20 bits by at most 30, so doubles order and equate them exactly as fractions would.
cdef struct Cone:
    double low, high


cdef inline Cone open_cone() noexcept nogil:
    return Cone(-INFINITY, INFINITY)


cdef inline bint admits(const Cone *cone, double run, double rise) noexcept nogil:
    return (cone.low <= rise / run) & (rise / run < cone.high)


cdef inline bint narrow(Cone *cone, double run, double rise, double accuracy) noexcept nogil:
    """Makes the cone pass one more point, and says whether any slope is left."""
    cone.low = max(cone.low, (rise - (accuracy + 0.5)) / run)
    cone.high = min(cone.high, (rise + (accuracy + 0.5)) / run)
    return cone.low < cone.high


cdef void link_greedily(const int16_t *row, int32_t last, int accuracy, int32_t *before) noexcept nogil:
    """Murzin and Semich: follow the ray through the first two points until it strays, then break.

    The chord to that break is not the ray, so the break moves back to the last point whose chord is close enough.
    """
    cdef int32_t start = 0, end, x
    cdef int64_t slope, rise
    cdef Cone cone
    while start < last:
        cone, slope, end = open_cone(), row[start + 1] - row[start], start + 1
        for x in range(start + 1, last + 1):
            rise = row[x] - row[start]
            if not -accuracy <= rise - slope * (x - start) <= accuracy:
                break
            if admits(&cone, x - start, rise):
                end = x
            narrow(&cone, x - start, rise, accuracy)
        before[end] = start
        start = end


cdef void link_fewest(const int16_t *row, int32_t last, int accuracy, int32_t *before, int32_t *queue) noexcept nogil:
    """A breadth-first search over all chords that are close enough. Far points go first, to meet the end early."""
    cdef int32_t start, x, i, found, is_new, head = 0, tail = 1
    cdef Cone cone
    for x in range(last + 1):
        before[x] = -1
    queue[0] = 0
    while last > 0 and before[last] < 0:
        start, cone, found = queue[head], open_cone(), tail
        head += 1
        for x in range(start + 1, last + 1):
            is_new = (before[x] < 0) & admits(&cone, x - start, row[x] - row[start])
            before[x] += (start + 1) & -is_new
            queue[tail], tail = x, tail + is_new
            if not narrow(&cone, x - start, row[x] - row[start], accuracy):
                break
        for i in range((tail - found) // 2):
            queue[found + i], queue[tail - 1 - i] = queue[tail - 1 - i], queue[found + i]


def fit(const int16_t[:, ::1] rows not None, int accuracy, fitter="fewest"):
    """(gaps, rises) of polylines that nowhere miss `rows` by more than `accuracy`.

    "greedy" is the paper's fitter. "fewest" finds the fewest breaks, in time that is at worst quadratic in the width.
    """
    if fitter not in FITTERS:
        raise ValueError(f"fitter must be one of {', '.join(map(repr, FITTERS))}, not {fitter!r}")
    if accuracy < 0:
        raise ValueError(f"accuracy must be at least 0, not {accuracy}")
    if not 1 <= rows.shape[1] <= 1 << 30:
        raise ValueError(f"rows must be from 1 to 2**30 wide, not {rows.shape[1]}")
    accuracy = min(accuracy, 1 << 16)
    cdef bint greedy = fitter == "greedy"
    cdef int32_t x, i, breaks, last = rows.shape[1] - 1
    cdef Py_ssize_t y, lines = 0
    all_gaps, all_rises = np.empty((2, rows.shape[0] * rows.shape[1]), np.int32)
    cdef int32_t[::1] gaps = all_gaps, rises = all_rises
    cdef int32_t[::1] before = np.empty(last + 1, np.int32), path = np.empty(last + 2, np.int32)
    with nogil:
        for y in range(rows.shape[0]):
            if greedy:
                link_greedily(&rows[y, 0], last, accuracy, &before[0])
            else:
                link_fewest(&rows[y, 0], last, accuracy, &before[0], &path[0])
            x, breaks = last, 0
            while x > 0:
                path[breaks] = x
                x, breaks = before[x], breaks + 1
            rises[lines + y] = rows[y, 0] - (rows[y - 1, 0] if y else 0)
            for i in reversed(range(breaks)):
                gaps[lines], rises[lines + y + 1] = path[i] - x, rows[y, path[i]] - rows[y, x]
                x, lines = path[i], lines + 1
    return all_gaps[:lines], all_rises[:lines + rows.shape[0]]


cdef inline void draw_line(int16_t *row, int64_t run, int64_t rise) noexcept nogil:
    """Bresenham's steps to row[x] = row[0] + floor(rise * x / run + 1/2)."""
    cdef int64_t x, value = row[0], error = run // 2, step = rise, rest = 0
    if run > 1:
        step = <int32_t>rise // <int32_t>run
        step -= step * run > rise
        rest = rise - step * run
    for x in range(1, run + 1):
        error += rest
        value += step + (error >= run)
        error -= run if error >= run else 0
        row[x] = <int16_t>value


cdef bint draw_rows(const int32_t[::1] gaps, const int32_t[::1] rises, int16_t[:, ::1] rows) noexcept nogil:
    cdef Py_ssize_t y, x, line = 0, last = rows.shape[1] - 1
    cdef int64_t first = 0, rise
    for y in range(rows.shape[0]):
        first += rises[line + y]
        if not INT16_MIN <= first <= INT16_MAX:
            return False
        rows[y, 0], x = <int16_t>first, 0
        while x < last:
            if line == gaps.shape[0] or not 1 <= gaps[line] <= last - x:
                return False
            rise = rises[line + y + 1]
            if not INT16_MIN <= rows[y, x] + rise <= INT16_MAX:
                return False
            draw_line(&rows[y, x], gaps[line], rise)
            x, line = x + gaps[line], line + 1
    return line == gaps.shape[0]


def draw(const int32_t[::1] gaps not None, const int32_t[::1] rises not None, shape):
    """The int16 rows of a (height, width) that `fit` described. Breaks that do not fill them raise ValueError."""
    result = np.empty(shape, np.int16)
    cdef int16_t[:, ::1] rows = result
    cdef bint whole = rows.shape[1] > 0 and rises.shape[0] == gaps.shape[0] + rows.shape[0]
    with nogil:
        whole = whole and draw_rows(gaps, rises, rows)
    if not whole:
        raise ValueError(f"the polylines do not fill {rows.shape[0]} rows of {rows.shape[1]} 16-bit values")
    return result
