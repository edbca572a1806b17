"""The `bilevel` encoder."""

from libc.stdint cimport uint8_t, uint64_t

from codec.kernels.common cimport image_view, samples_of, triad_status
from codec.kernels.cpu cimport simd_target
from codec.kernels.interrupt cimport listen
from codec.kernels.payload cimport finish_payload, new_payload


cdef extern from "bilevel/bilevel.h" nogil:
    enum:
        BILEVEL_MAX_SIDE
        BILEVEL_MAX_PIXELS

    bint bilevel_find_values(const image_view *, uint64_t *values)
    triad_status bilevel_encode(
        const image_view *, const uint64_t *values, bint is_guided, int target, uint8_t *payload, size_t *size
    )


listen()


cdef image_view image_of(samples) except *:
    """The result points into `samples`, which must outlive it."""
    cdef Py_ssize_t height, width, channels, size = samples.itemsize
    height, width, channels = samples.shape
    if not (
        0 < width <= BILEVEL_MAX_SIDE and 0 < height <= BILEVEL_MAX_SIDE and width * height <= BILEVEL_MAX_PIXELS
        and channels == 1 and size in (1, 2, 4, 8)
    ):
        raise ValueError(f"the bilevel engine cannot hold {samples.dtype} samples of shape {samples.shape}")
    return image_view(samples_of(samples), <int>width, <int>height, 1, <int>size)


def find_values(samples):
    """The bits of the commoner and the rarer value of C-contiguous samples, or None if there are more than two."""
    cdef image_view image = image_of(samples)
    cdef uint64_t values[2]
    cdef bint found
    with nogil:
        found = bilevel_find_values(&image, values)
    return (values[0], values[1]) if found else None


def encode(samples, values, bint is_guided, size_t limit):
    """The payload, given the samples' `find_values`; or None as soon as it is known to take more than `limit` bytes."""
    cdef image_view image = image_of(samples)
    cdef uint64_t pair[2]
    pair[0], pair[1] = values
    cdef triad_status status
    cdef size_t size = limit
    cdef uint8_t *payload = new_payload(limit)
    with nogil:
        status = bilevel_encode(&image, pair, is_guided, simd_target(), payload, &size)
    return finish_payload(payload, size, status)
