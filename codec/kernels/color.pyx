"""Colour conversion in fixed point: 3x3 matrices for lossy coding, and reversible differences for lossless coding.

    >>> pixels = np.array([[[200, 100, 50]]], np.uint8)
    >>> planes = to_planes(pixels)
    >>> planes.ravel().tolist()    # Y, U and V, each less 128
    [-4, -42, 54]
    >>> to_pixels(planes, pixels)
    >>> pixels.tolist()
    [[[200, 100, 50]]]
"""

import numpy as np

from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t
from libc.string cimport memcpy

from codec.kernels.cpu cimport simd_target


cdef extern from "color/color.h" nogil:
    struct color_matrix:
        int32_t rows[3][3]
        int32_t center[3]
        int shift

    struct color_kernels:
        void (*to_planes)(color_matrix, const uint8_t *, int16_t *, size_t, size_t) noexcept nogil
        void (*to_pixels)(color_matrix, const int16_t *, size_t, uint8_t *, size_t) noexcept nogil
        void (*to_differences)(int, const void *, uint16_t *, size_t) noexcept nogil
        void (*from_differences)(int, const uint16_t *, void *, size_t) noexcept nogil

    const color_kernels *color_pick(int target)


ctypedef fused sample:
    uint8_t
    uint16_t

FORWARD_BITS = 15
INVERSE_BITS = 13
# Murzin and Semich's constants, with 2664 for their misprinted 2264.
YUV_FORWARD = ((9798, 19235, 3735), (-5529, -10855, 16384), (16384, -13720, -2664))
YUV_INVERSE = ((8192, 0, 11485), (8192, -2819, -5850), (8192, 14516, 0))
MID_GREY = (128, 128, 128)


cdef color_matrix checked_matrix(rows, center, int fraction_bits, int largest) except *:
    """`largest` is the entry up to which no sum can overflow."""
    cdef color_matrix matrix
    if [len(row) for row in rows] != [3, 3, 3] or max([abs(entry) for row in rows for entry in row]) > largest:
        raise ValueError(f"matrix must be 3x3 integers from -{largest} to {largest}")
    if len(center) != 3 or min(center) < 0 or max(center) > 255:
        raise ValueError("center must be three integers from 0 to 255")
    if not 0 <= fraction_bits <= 4:
        raise ValueError(f"fraction_bits must be from 0 to 4, not {fraction_bits}")
    for i in range(3):
        matrix.center[i] = center[i]
        for j in range(3):
            matrix.rows[i][j] = rows[i][j]
    return matrix


def to_planes(
    const uint8_t[:, :, :] pixels not None,
    matrix=YUV_FORWARD,
    center=MID_GREY,
    int fraction_bits=0,
    Py_ssize_t multiple=1,
):
    """matrix @ (pixel - center) / 32768, rounded to `fraction_bits`, as int16 planes of shape (3, height, width).

    The last column and row are repeated until both sides are multiples of `multiple`.
    """
    cdef color_matrix forward = checked_matrix(matrix, center, fraction_bits, 65536)
    cdef Py_ssize_t height = pixels.shape[0], width = pixels.shape[1], c, y, x
    if pixels.shape[2] != 3 or multiple < 1:
        raise ValueError("pixels must have 3 channels, and multiple must be at least 1")
    if pixels.strides[2] != 1 or pixels.strides[1] != 3:
        pixels = np.ascontiguousarray(pixels)
    forward.shift = FORWARD_BITS - fraction_bits
    cdef Py_ssize_t rows = (height + multiple - 1) // multiple * multiple
    cdef Py_ssize_t columns = (width + multiple - 1) // multiple * multiple
    result = np.empty((3, rows, columns), np.int16)
    if result.size == 0:
        return result
    cdef int16_t[:, :, ::1] planes = result
    with nogil:
        for y in range(height):
            color_pick(simd_target()).to_planes(forward, &pixels[y, 0, 0], &planes[0, y, 0], rows * columns, width)
        for c in range(3):
            for y in range(height):
                for x in range(width, columns):
                    planes[c, y, x] = planes[c, y, width - 1]
            for y in range(height, rows):
                memcpy(&planes[c, y, 0], &planes[c, height - 1, 0], columns * sizeof(int16_t))
    return result


def to_pixels(
    const int16_t[:, :, ::1] planes not None,
    uint8_t[:, :, ::1] out not None,
    matrix=YUV_INVERSE,
    center=MID_GREY,
    int fraction_bits=0,
):
    """Fills `out` with center + matrix @ planes / 8192, rounded and clamped. Planes larger than `out` are cropped."""
    cdef color_matrix inverse = checked_matrix(matrix, center, fraction_bits, 20000)
    cdef Py_ssize_t y, spacing = planes.shape[1] * planes.shape[2]
    if planes.shape[0] != 3 or out.shape[2] != 3 or planes.shape[1] < out.shape[0] or planes.shape[2] < out.shape[1]:
        raise ValueError("out must have 3 channels, and there must be 3 planes that cover it")
    inverse.shift = INVERSE_BITS + fraction_bits
    with nogil:
        for y in range(out.shape[0]):
            color_pick(simd_target()).to_pixels(inverse, &planes[0, y, 0], spacing, &out[y, 0, 0], out.shape[1])


def to_differences(const sample[:, :, ::1] pixels not None):
    """Luma, R - G and B - G as uint16 planes. They wrap around, so they keep the pixels' depth and lose nothing."""
    cdef size_t count = pixels.shape[0] * pixels.shape[1]
    if pixels.shape[2] != 3:
        raise ValueError("pixels must have 3 channels")
    result = np.empty((3, pixels.shape[0], pixels.shape[1]), np.uint16)
    cdef uint16_t[:, :, ::1] planes = result
    with nogil:
        color_pick(simd_target()).to_differences(8 * sizeof(sample), &pixels[0, 0, 0], &planes[0, 0, 0], count)
    return result


def from_differences(const uint16_t[:, :, ::1] planes not None, sample[:, :, ::1] out not None):
    """Undoes `to_differences`, into `out`."""
    cdef size_t count = out.shape[0] * out.shape[1]
    if (planes.shape[1], planes.shape[2], planes.shape[0], 3) != (out.shape[0], out.shape[1], 3, out.shape[2]):
        raise ValueError("out must have 3 channels, and there must be 3 planes of its size")
    with nogil:
        color_pick(simd_target()).from_differences(8 * sizeof(sample), &planes[0, 0, 0], &out[0, 0, 0], count)
