"""Colour reduction for lossy screenshots (csrc/screen)."""

from libc.stdint cimport uint8_t

from codec.kernels.common cimport TRIAD_NO_MEMORY, image_view, samples_of, triad_status
from codec.kernels.cpu cimport simd_target
from codec.kernels.interrupt cimport listen, raise_interruption

import numpy as np


cdef extern from "graphics/graphics.h":
    enum:
        GRAPHICS_MAX_SIDE
        GRAPHICS_MAX_PIXELS

cdef extern from "screen/screen.h" nogil:
    enum:
        SCREEN_CELL

    ctypedef struct screen_goal:
        float inverse_lambda
        bint is_perceptual

    triad_status screen_reduce(int target, image_view pixels, screen_goal goal, uint8_t *out, float *costs)


CELL = SCREEN_CELL

listen()


def reduce(samples, float inverse_lambda, bint is_perceptual, empty=np.empty):
    """C-contiguous 8-bit RGB samples with fewer colours, in an array from `empty`, and the RD cost in bits of each
    square of CELL pixels."""
    cdef Py_ssize_t height, width, channels
    height, width, channels = samples.shape
    if not (
        0 < width <= GRAPHICS_MAX_SIDE and 0 < height <= GRAPHICS_MAX_SIDE and width * height <= GRAPHICS_MAX_PIXELS
        and channels == 3 and samples.dtype == np.uint8
    ):
        raise ValueError(f"cannot reduce the colours of {samples.dtype} samples of shape {samples.shape}")
    reduced = empty(samples.shape, samples.dtype)
    costs = np.zeros(((height + CELL - 1) // CELL, (width + CELL - 1) // CELL), np.float32)
    cdef image_view pixels = image_view(samples_of(samples), <int>width, <int>height, 3, 1)
    cdef screen_goal goal = screen_goal(inverse_lambda, is_perceptual)
    cdef uint8_t *out = <uint8_t *>samples_of(reduced)
    cdef float *cells = <float *>samples_of(costs)
    cdef triad_status status
    with nogil:
        status = screen_reduce(simd_target(), pixels, goal, out, cells)
    raise_interruption()
    if status == TRIAD_NO_MEMORY:
        raise MemoryError
    return reduced, costs
