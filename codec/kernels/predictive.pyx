"""The predictive method's encoder, for 8- and 16-bit samples of one to three channels."""

from libc.stdint cimport uint8_t
from libc.stdlib cimport free

from codec.kernels.common cimport TRIAD_NO_MEMORY, image_view, samples_of, triad_status
from codec.kernels.cpu cimport simd_target


cdef extern from "predictive/predictive.h" nogil:
    enum:
        PREDICTIVE_MAX_CHANNELS
        MAX_REFERENCES

    void predictive_init()
    triad_status predictive_encode(const image_view *, int effort, int target, uint8_t **payload, size_t *size)
    triad_status predictive_encode_inter(
        const image_view *, const void *const *references, int reference_count, double least_gain, int effort,
        int target, uint8_t **payload, size_t *size
    )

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


cdef check_effort(int effort):
    if not 1 <= effort <= 3:
        raise ValueError(f"effort must be 1, 2 or 3, not {effort}")


cdef take_payload(triad_status status, uint8_t *payload, size_t size):
    if status == TRIAD_NO_MEMORY:
        raise MemoryError
    try:
        return payload[:size] if payload else None
    finally:
        free(payload)


def encode(samples, int effort, references=()):
    """The payload for C-contiguous (height, width, channels) samples of uint8 or uint16, given references like them."""
    if len(references):
        return encode_inter(samples, effort, references)
    cdef image_view source = image_of(samples)
    cdef uint8_t *payload = NULL
    cdef size_t size = 0
    cdef triad_status status
    check_effort(effort)
    with nogil:
        status = predictive_encode(&source, effort, simd_target(), &payload, &size)
    return take_payload(status, payload, size)


def encode_inter(samples, int effort, references, double least_gain=0):
    """An inter payload, even with no references. None if they would save under `least_gain`, a share of the size."""
    cdef image_view source = image_of(samples)
    cdef const void *earlier[MAX_REFERENCES]
    cdef uint8_t *payload = NULL
    cdef size_t size = 0
    cdef triad_status status
    cdef tuple kept = tuple(references)
    cdef int count = len(kept)
    check_effort(effort)
    if count > MAX_REFERENCES:
        raise ValueError(f"at most {MAX_REFERENCES} references are possible, not {count}")
    for i, reference in enumerate(kept):
        if (reference.shape, reference.dtype) != (samples.shape, samples.dtype):
            raise ValueError("a reference must have the shape and dtype of the samples")
        earlier[i] = samples_of(reference)
    with nogil:
        status = predictive_encode_inter(&source, earlier, count, least_gain, effort, simd_target(), &payload, &size)
    return take_payload(status, payload, size)
