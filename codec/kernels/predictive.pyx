"""The predictive method's encoder, for 8- and 16-bit samples of one to three channels."""

from libc.stdint cimport uint8_t
from libc.stdlib cimport free

from codec.kernels.common cimport TRIAD_NO_MEMORY, image_view, samples_of, triad_status
from codec.kernels.cpu cimport simd_target


cdef extern from "predictive/predictive.h" nogil:
    enum:
        PREDICTIVE_MAX_CHANNELS

    void predictive_init()
    triad_status predictive_encode(const image_view *, int effort, int target, uint8_t **payload, size_t *size)

MAX_CHANNELS = PREDICTIVE_MAX_CHANNELS

predictive_init()


cdef image_view image_of(samples) except *:
    cdef Py_ssize_t height, width, channels
    height, width, channels = samples.shape
    dtype = samples.dtype
    if not (dtype.kind == "u" and dtype.itemsize <= 2 and dtype.isnative):
        raise ValueError(f"samples must be uint8 or uint16 in native byte order, not {dtype}")
    if not (0 < height <= 1 << 15 and 0 < width <= 1 << 15 and height * width <= 1 << 24):
        raise ValueError(f"{width}x{height} pixels are not the size of a tile")
    if not 0 < channels <= PREDICTIVE_MAX_CHANNELS:
        raise ValueError(f"samples must have 1 to {MAX_CHANNELS} channels, not {channels}")
    return image_view(samples_of(samples), width, height, channels, dtype.itemsize)


def encode(samples, int effort, references=()):
    """The payload for C-contiguous (height, width, channels) samples of uint8 or uint16, given references like them."""
    if len(references):
        samples = samples - references[0] + samples.dtype.type(1 << (8 * samples.itemsize - 1))
    cdef image_view source = image_of(samples)
    cdef uint8_t *payload
    cdef size_t size
    cdef triad_status status
    if not 1 <= effort <= 3:
        raise ValueError(f"effort must be 1, 2 or 3, not {effort}")
    with nogil:
        status = predictive_encode(&source, effort, simd_target(), &payload, &size)
    if status == TRIAD_NO_MEMORY:
        raise MemoryError
    try:
        return payload[:size]
    finally:
        free(payload)
