"""The order in which the aperture method reads a plane, and the runs that it finds (spec/aperture.md)."""

import numpy as np

from libc.stdint cimport uint16_t
from libc.string cimport memcpy


cdef enum:
    NARROW = 4  # the usual fragment of a photograph, copied as one word
    BAND = 8  # rows that are moved together, to fill whole cache lines on both sides
    SHORT_RUN = 8


cdef inline void copy_rows(
    const uint16_t *source, size_t source_step, uint16_t *to, size_t step, size_t rows, size_t size
) noexcept nogil:
    cdef size_t y
    for y in range(rows):
        memcpy(to + y * step, source + y * source_step, size * sizeof(uint16_t))


cdef inline void reorder(
    const uint16_t *source, uint16_t *to, size_t height, size_t width, size_t fragment, bint from_plane
) noexcept nogil:
    cdef size_t band, number, top, rows, left, size, in_plane, in_scan, plane_step, scan_step
    for band in range((height + BAND - 1) // BAND):
        top = band * BAND
        rows = min(height - top, <size_t>BAND)
        for number in range((width + fragment - 1) // fragment):
            left = number * fragment
            size = min(fragment, width - left)
            in_plane, plane_step, in_scan, scan_step = top * width + left, width, left * height + top * size, size
            if not from_plane:
                in_plane, plane_step, in_scan, scan_step = in_scan, scan_step, in_plane, plane_step
            if size == NARROW and rows == BAND:
                copy_rows(source + in_plane, plane_step, to + in_scan, scan_step, BAND, NARROW)
            else:
                copy_rows(source + in_plane, plane_step, to + in_scan, scan_step, rows, size)


def scan(const uint16_t[:, ::1] plane not None, Py_ssize_t fragment):
    """The samples of each vertical strip of `fragment` columns in turn, row by row."""
    if fragment < 1:
        raise ValueError(f"fragment must be at least 1, not {fragment}")
    result = np.empty(plane.shape[0] * plane.shape[1], np.uint16)
    cdef uint16_t[::1] samples = result
    with nogil:
        reorder(&plane[0, 0], &samples[0], plane.shape[0], plane.shape[1], fragment, True)
    return result


def unscan(const uint16_t[::1] samples not None, Py_ssize_t fragment, uint16_t[:, ::1] plane not None):
    """Undoes `scan`, into `plane`."""
    if fragment < 1 or samples.shape[0] != plane.shape[0] * plane.shape[1]:
        raise ValueError("fragment must be at least 1, and the samples must fill the plane")
    with nogil:
        reorder(&samples[0], &plane[0, 0], plane.shape[0], plane.shape[1], fragment, False)


def to_runs(const uint16_t[::1] samples not None, Py_ssize_t longest_run):
    """(values, repeats): each run of equal samples has a value, which is repeated up to longest_run - 1 times."""
    cdef Py_ssize_t end, start = 0, runs = 0, count = samples.shape[0], limit
    if not 1 <= longest_run <= 65536:
        raise ValueError(f"longest_run must be from 1 to 65536, not {longest_run}")
    result = np.empty((2, count), np.uint16)
    cdef uint16_t[::1] values = result[0], repeats = result[1]
    with nogil:
        while start < count:
            end, limit = start + 1, min(start + longest_run, count)
            while end < limit and samples[end] == samples[start]:
                end += 1
            values[runs], repeats[runs] = samples[start], end - start - 1
            start, runs = end, runs + 1
    return result[0, :runs], result[1, :runs]


def from_runs(const uint16_t[::1] values not None, const uint16_t[::1] repeats not None, Py_ssize_t count):
    """Undoes `to_runs`. Runs that are not `count` samples in all raise ValueError."""
    if values.shape[0] != repeats.shape[0] or values.shape[0] + np.sum(repeats, dtype=np.int64) != count:
        raise ValueError(f"the runs are not {count} samples long")
    result = np.empty(count + SHORT_RUN, np.uint16)
    cdef uint16_t[::1] samples = result
    cdef uint16_t *to = &samples[0]
    cdef uint16_t value
    cdef Py_ssize_t run, i, length
    with nogil:
        for run in range(values.shape[0]):
            value, length = values[run], repeats[run] + 1
            for i in range(SHORT_RUN):  # one store, with no branch to mispredict
                to[i] = value
            for i in range(SHORT_RUN, length):
                to[i] = value
            to += length
    return result[:count]
