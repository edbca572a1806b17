"""The encoder of the adaptive method (csrc/adaptive)."""

from libc.stdint cimport int32_t, uint8_t
from libc.stdlib cimport free

from codec.kernels.common cimport TRIAD_NO_MEMORY, TRIAD_OK, image_view, triad_status
from codec.kernels.cpu cimport simd_target
from codec.kernels.interrupt cimport listen, raise_interruption

import numpy as np


cdef extern from "adaptive/adaptive.h" nogil:
    enum:
        ADAPTIVE_MAX_PLANES
        ADAPTIVE_TRACE_WIDTH
        ADAPTIVE_CELL

    ctypedef struct adaptive_masking:
        float floor, fine, middle, coarse, fine_knee, knee, luma_masking, dark, edge, edge_knee

    ctypedef struct adaptive_goal:
        int effort
        float to_planes[4][4]
        float plane_unit[4]
        float inverse_lambda[4]
        adaptive_masking masking[2]

    ctypedef struct adaptive_trace:
        int32_t *rows
        size_t count, capacity
        bint has_symbols

    void adaptive_init()
    void adaptive_encoder_init()
    triad_status adaptive_encode(int target, image_view pixels, const uint8_t *header, size_t header_size,
                                 const adaptive_goal *goal, adaptive_trace *trace, uint8_t **payload, size_t *size)
    triad_status adaptive_estimate(int target, image_view pixels, const uint8_t *header, size_t header_size,
                                   const adaptive_goal *goal, float *costs)


MAX_CHANNELS = ADAPTIVE_MAX_PLANES
TRACE_WIDTH = ADAPTIVE_TRACE_WIDTH
CELL = ADAPTIVE_CELL
cdef int MAX_SIDE = 1 << 15

adaptive_init()
adaptive_encoder_init()
listen()


cdef image_view _pixels(samples, const uint8_t *first, int height, int width) except *:
    if not (samples.dtype.isnative and samples.dtype.kind == "u" and samples.itemsize <= 2):
        raise TypeError(f"samples must be uint8 or uint16 in native byte order, not {samples.dtype}")
    if not (0 < height <= MAX_SIDE and 0 < width <= MAX_SIDE and 0 < samples.shape[2] <= ADAPTIVE_MAX_PLANES):
        raise ValueError(f"a tile cannot be {width}x{height} with {samples.shape[2]} channels")
    return image_view(<void *>first, width, height, samples.shape[2], samples.itemsize)


cdef _check(triad_status status):
    raise_interruption()
    if status == TRIAD_NO_MEMORY:
        raise MemoryError
    if status != TRIAD_OK:
        raise ValueError("header is not valid for these samples")


def encode(samples, bytes header not None, goal, int32_t[:, ::1] trace=None, bint with_symbols=True):
    """The payload for C-contiguous samples. `goal` has the fields of adaptive_goal; `trace` takes what fits."""
    cdef const uint8_t[:, :, ::1] view = samples.view("u1")
    cdef image_view pixels = _pixels(samples, &view[0, 0, 0], samples.shape[0], samples.shape[1])
    cdef adaptive_goal settings = goal
    cdef adaptive_trace log = adaptive_trace(NULL, 0, 0, False)
    cdef const uint8_t *header_bytes = header
    cdef uint8_t *payload = NULL
    cdef size_t size = 0, header_size = len(header)
    cdef triad_status status
    if trace is not None:
        if trace.shape[1] != ADAPTIVE_TRACE_WIDTH:
            raise ValueError(f"trace must have {TRACE_WIDTH} columns")
        log = adaptive_trace(&trace[0, 0], 0, trace.shape[0], with_symbols)
    with nogil:
        status = adaptive_encode(
            simd_target(), pixels, header_bytes, header_size, &settings, &log if log.rows else NULL, &payload, &size
        )
    _check(status)
    try:
        return payload[:size]
    finally:
        free(payload)


def estimate(samples, bytes header not None, goal):
    """The rough RD cost in bits of each square of CELL pixels, if `encode` were given these."""
    cdef const uint8_t[:, :, ::1] view = samples.view("u1")
    cdef image_view pixels = _pixels(samples, &view[0, 0, 0], samples.shape[0], samples.shape[1])
    cdef adaptive_goal settings = goal
    cdef const uint8_t *header_bytes = header
    cdef size_t header_size = len(header)
    cdef triad_status status
    costs = np.zeros(((pixels.height + CELL - 1) // CELL, (pixels.width + CELL - 1) // CELL), np.float32)
    cdef float[:, ::1] cells = costs
    with nogil:
        status = adaptive_estimate(simd_target(), pixels, header_bytes, header_size, &settings, &cells[0, 0])
    _check(status)
    return costs
