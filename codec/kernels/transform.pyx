"""Integer transforms between a plane and its 8x8 blocks of coefficients (spec/transforms.md).

All have the scale of an orthonormal transform: a flat plane of value v gives 8v in the corner of each block. They are
accurate for samples within 720 of zero ("gabor": 360), and defined for all. `out` may be the input, reshaped.

    >>> plane = np.full((8, 16), 5, np.int16)
    >>> blocks = forward(plane, "dct")
    >>> blocks.shape, blocks[0, :, 0, 0].tolist()
    ((1, 2, 8, 8), [40, 40])
    >>> np.array_equal(inverse(blocks, "dct"), plane)
    True
"""

import numpy as np

from libc.stdint cimport int16_t

from codec.kernels.common cimport TRIAD_OK, triad_status
from codec.kernels.cpu cimport simd_target


cdef extern from "transform/transform.h" nogil:
    struct transform_kernels:
        triad_status (*forward)(int, const int16_t *, int16_t *, size_t, size_t) noexcept nogil
        triad_status (*inverse)(int, const int16_t *, int16_t *, size_t, size_t) noexcept nogil

    const transform_kernels *transform_pick(int kind, int target)


NAMES = ("dct", "hadamard", "gabor", "haar", "daubechies", "cdf97")  # as in enum transform_kind and the format


cdef int kind_of(name) except -1:
    if name not in NAMES:
        raise ValueError(f"transform must be one of {', '.join(map(repr, NAMES))}, not {name!r}")
    return NAMES.index(name)


cdef checked_out(out, tuple shape):
    if out is not None and out.shape != shape:
        raise ValueError(f"out has shape {out.shape}; it must be {shape}")
    return np.empty(shape, np.int16) if out is None else out


def forward(const int16_t[:, ::1] plane not None, name="dct", out=None):
    """The (rows, columns, 8, 8) blocks of a plane whose sides are multiples of 8, vertical frequency first."""
    cdef int kind = kind_of(name)
    cdef Py_ssize_t rows = plane.shape[0] // 8, columns = plane.shape[1] // 8
    cdef triad_status status
    if plane.shape[0] % 8 or plane.shape[1] % 8 or not (rows and columns):
        raise ValueError(f"the sides of the plane must be multiples of 8, not {plane.shape[0]} and {plane.shape[1]}")
    out = checked_out(out, (rows, columns, 8, 8))
    cdef int16_t[:, :, :, ::1] blocks = out
    with nogil:
        status = transform_pick(kind, simd_target()).forward(kind, &plane[0, 0], &blocks[0, 0, 0, 0], rows, columns)
    if status != TRIAD_OK:
        raise MemoryError
    return out


def inverse(const int16_t[:, :, :, ::1] blocks not None, name="dct", out=None):
    """The plane of any blocks."""
    cdef int kind = kind_of(name)
    cdef Py_ssize_t rows = blocks.shape[0], columns = blocks.shape[1]
    cdef triad_status status
    if blocks.shape[2] != 8 or blocks.shape[3] != 8 or not (rows and columns):
        raise ValueError("blocks must have the shape (rows, columns, 8, 8), and not be empty")
    out = checked_out(out, (8 * rows, 8 * columns))
    cdef int16_t[:, ::1] plane = out
    with nogil:
        status = transform_pick(kind, simd_target()).inverse(kind, &blocks[0, 0, 0, 0], &plane[0, 0], rows, columns)
    if status != TRIAD_OK:
        raise MemoryError
    return out


def decimate(const int16_t[:, ::1] plane not None):
    """The rounded means of 2x2 samples, with the last row and column repeated until both sides are multiples of 8."""
    cdef Py_ssize_t y, x, height = plane.shape[0] // 2, width = plane.shape[1] // 2
    cdef const int16_t *upper
    cdef const int16_t *lower
    cdef int16_t *row
    if plane.shape[0] % 2 or plane.shape[1] % 2 or not (height and width):
        raise ValueError(f"the sides of the plane must be even, not {plane.shape[0]} and {plane.shape[1]}")
    result = np.empty(((height + 7) & -8, (width + 7) & -8), np.int16)
    cdef int16_t[:, ::1] small = result
    with nogil:
        for y in range(small.shape[0]):
            upper, row = &plane[2 * min(y, height - 1), 0], &small[y, 0]
            lower = upper + 2 * width
            for x in range(width):
                row[x] = <int16_t>((upper[2 * x] + upper[2 * x + 1] + lower[2 * x] + lower[2 * x + 1] + 2) >> 2)
            for x in range(width, small.shape[1]):
                row[x] = row[width - 1]
    return result


def interpolate(const int16_t[:, ::1] small not None, int16_t[:, ::1] out not None):
    """Fills `out`, whose sides are even, bilinearly from the top left of a decimated plane."""
    cdef Py_ssize_t y, x, height = out.shape[0] // 2, width = out.shape[1] // 2
    cdef const int16_t *near
    cdef const int16_t *far
    cdef int16_t *row
    if out.shape[0] % 2 or out.shape[1] % 2 or not (0 < height <= small.shape[0] and 0 < width <= small.shape[1]):
        raise ValueError("the sides of out must be even, and at most twice those of the small plane")
    cdef int[::1] margined = np.empty(width + 2, np.intc)
    cdef int *mixed = &margined[1]
    with nogil:
        for y in range(2 * height):
            near, row = &small[y // 2, 0], &out[y, 0]
            far = &small[min(y // 2 + 1, height - 1) if y % 2 else max(y // 2 - 1, 0), 0]
            for x in range(width):
                mixed[x] = 3 * near[x] + far[x]
            margined[0], margined[width + 1] = mixed[0], mixed[width - 1]
            for x in range(width):
                row[2 * x] = <int16_t>((3 * mixed[x] + mixed[x - 1] + 8) >> 4)
                row[2 * x + 1] = <int16_t>((3 * mixed[x] + mixed[x + 1] + 8) >> 4)
