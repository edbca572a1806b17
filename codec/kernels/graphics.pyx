"""The `graphics` encoder, and the measurements by which `auto` chooses it."""

from libc.stdint cimport int32_t, int64_t, uint8_t

from codec.kernels.common cimport image_view, samples_of, triad_status
from codec.kernels.cpu cimport simd_target
from codec.kernels.interrupt cimport listen
from codec.kernels.payload cimport finish_payload, new_payload

import numpy as np


cdef extern from "graphics/enc/survey.h" nogil:
    enum:
        GRAPHICS_MAX_SIDE
        GRAPHICS_MAX_PIXELS
        GRAPHICS_MAX_CHANNELS
        MAX_REFERENCES
        SURVEY_CELL

    ctypedef struct graphics_references:
        const void *samples[2]
        int count

    ctypedef struct survey_totals:
        int64_t graphics, predictive, graphics_saving, mispredicted, noiseless, unchanged

    triad_status graphics_encode(
        const image_view *, graphics_references, int effort, int target, uint8_t *payload, size_t *size
    )
    survey_totals graphics_survey(
        const image_view *rows, const uint8_t *above, const uint8_t *before, int max_error, int32_t *gains
    )


cdef extern from "graphics/enc/changes.h" nogil:
    ctypedef struct changed_box:
        int left, top, right, bottom

    ctypedef struct displacement:
        int dx, dy

    changed_box graphics_changed_box(const image_view *, const uint8_t *before)
    displacement graphics_find_motion(const image_view *, const uint8_t *before)


MAX_CHANNELS = GRAPHICS_MAX_CHANNELS
CELL_WIDTH = SURVEY_CELL

listen()


cdef image_view image_of(samples) except *:
    """The result points into `samples`, which must outlive it."""
    cdef Py_ssize_t height, width, channels, size = samples.itemsize
    height, width, channels = samples.shape
    if not (
        0 < width <= GRAPHICS_MAX_SIDE and 0 < height <= GRAPHICS_MAX_SIDE and width * height <= GRAPHICS_MAX_PIXELS
        and 0 < channels <= GRAPHICS_MAX_CHANNELS and size in (1, 2, 4, 8)
    ):
        raise ValueError(f"the graphics engine cannot hold {samples.dtype} samples of shape {samples.shape}")
    return image_view(samples_of(samples), <int>width, <int>height, <int>channels, <int>size)


cdef const void *samples_like(other, samples) except NULL:
    if other.shape != samples.shape or other.dtype != samples.dtype:
        raise ValueError(f"expected {samples.dtype} samples of shape {samples.shape}, not {other.dtype} {other.shape}")
    return samples_of(other)


def encode(samples, int effort, size_t limit, references=()):
    """The payload of C-contiguous samples, or None as soon as it is known to take more than `limit` bytes."""
    if not 1 <= effort <= 3:
        raise ValueError(f"effort must be 1, 2 or 3, not {effort}")
    cdef image_view image = image_of(samples)
    cdef graphics_references earlier
    references = tuple(references)
    if len(references) > MAX_REFERENCES:
        raise ValueError(f"a payload has at most {MAX_REFERENCES} references")
    earlier.count = <int>len(references)
    for number, reference in enumerate(references):
        earlier.samples[number] = samples_like(reference, samples)
    cdef triad_status status
    cdef size_t size = limit
    cdef uint8_t *payload = new_payload(limit)
    with nogil:
        status = graphics_encode(&image, earlier, effort, simd_target(), payload, &size)
    return finish_payload(payload, size, status)


def survey(rows, above, int max_error, before=None):
    """For some rows, those above them, and those of a reference: each cell's gain, then the totals of survey.h."""
    if rows.itemsize > 4 or max_error < 0:
        raise ValueError("samples must have at most 32 bits, and max_error must not be negative")
    cdef image_view image = image_of(rows)
    cdef const uint8_t *upper = <const uint8_t *>samples_like(above, rows)
    cdef const uint8_t *earlier = NULL
    if before is not None:
        earlier = <const uint8_t *>samples_like(before, rows)
    cdef survey_totals t
    gains = np.empty((image.height, (image.width + SURVEY_CELL - 1) // SURVEY_CELL), np.int32)
    cdef int32_t *cells = <int32_t *>samples_of(gains)
    with nogil:
        t = graphics_survey(&image, upper, earlier, max_error, cells)
    return gains, t.graphics, t.predictive, t.graphics_saving, t.mispredicted, t.noiseless, t.unchanged


def changed_edges(samples, before):
    """(left, top, right, bottom) of the pixels that differ between two C-contiguous tiles, or None if none does."""
    cdef image_view image = image_of(samples)
    cdef const uint8_t *earlier = <const uint8_t *>samples_like(before, samples)
    cdef changed_box box
    with nogil:
        box = graphics_changed_box(&image, earlier)
    return (box.left, box.top, box.right, box.bottom) if box.bottom else None


def find_motion(samples, before):
    """(dx, dy) by which a good part of a C-contiguous tile has moved, exactly, since `before`; or None."""
    cdef image_view image = image_of(samples)
    cdef const uint8_t *earlier = <const uint8_t *>samples_like(before, samples)
    cdef displacement found
    with nogil:
        found = graphics_find_motion(&image, earlier)
    return (found.dx, found.dy) if found.dx or found.dy else None
