"""The fractal, spherical and subband coders of one plane. A plane is int16, within 260 sample values of zero."""

import numpy as np

from libc.stdint cimport int16_t, uint8_t

from codec.errors import DecodeError, LimitError

from codec.kernels.common cimport TRIAD_NO_MEMORY, TRIAD_OK, triad_status
from codec.kernels.cpu cimport simd_target
from codec.kernels.interrupt cimport listen, raise_interruption


cdef extern from "quadtree/common/plane.h":
    ctypedef struct plane:
        int16_t *pixels
        int width
        int height

cdef extern from "fractal/fractal.h" nogil:
    enum:
        DESCRIPTOR_SIZE

    ctypedef struct fractal_options:
        int classifier
        int effort
        bint deblock

    triad_status fractal_encode(plane, int step, fractal_options, uint8_t *, size_t *size, int target)
    triad_status fractal_decode(const uint8_t *, size_t size, int step, plane, int zoom, int target)
    void fractal_describe(int classifier, const int16_t *, int level, float *)

cdef extern from "spherical/spherical.h" nogil:
    triad_status spherical_encode(plane, int step, int effort, bint deblock, uint8_t *, size_t *size, int target)
    triad_status spherical_decode(const uint8_t *, size_t size, int step, plane, int zoom, int target)

cdef extern from "subband/subband.h" nogil:
    enum:
        SUBBAND_SIDE

    triad_status subband_encode(plane, int step, float energy, bint deblock, uint8_t *, size_t *size, int target)
    triad_status subband_decode(const uint8_t *, size_t size, int step, plane, int target)


CLASSIFIERS = ("none", "fisher", "features", "kohonen", "keypoints")  # in the order of enum fractal_classifier
MAX_STEP = 65535

listen()


cdef plane checked_plane(const int16_t[:, ::1] pixels, int multiple, int step, int zoom) except *:
    cdef Py_ssize_t height = pixels.shape[0], width = pixels.shape[1]
    if not 0 <= zoom <= 2 or not 1 <= step <= MAX_STEP:
        raise ValueError(f"zoom must be from 0 to 2, and step from 1 to {MAX_STEP}")
    multiple <<= zoom
    if not (0 < height <= 32768 << zoom and 0 < width <= 32768 << zoom) or height % multiple or width % multiple:
        raise ValueError(f"the sides of the plane must be multiples of {multiple}, up to {32768 << zoom}")
    return plane(<int16_t *>&pixels[0, 0], width, height)


cdef uint8_t[::1] buffer_for(plane source):
    # Noise at the finest step takes under two bytes a pixel. Pages that stay untouched cost nothing.
    return np.empty(4 * <size_t>source.width * source.height + 256, np.uint8)


cdef bytes written(uint8_t[::1] buffer, size_t size, triad_status status):
    raise_interruption()
    if status != TRIAD_OK:
        raise MemoryError("there is not enough memory to code a plane")
    return (<char *>&buffer[0])[:size]


cdef check_read(triad_status status, str method):
    if status == TRIAD_NO_MEMORY:
        raise LimitError(f"there is not enough memory to decode a {method} plane")
    if status != TRIAD_OK:
        raise DecodeError(f"a {method} plane does not end where its stream does")


def encode_fractal(const int16_t[:, ::1] pixels not None, int step, str classifier, int effort, bint deblock):
    cdef plane source = checked_plane(pixels, 4, step, 0)
    cdef fractal_options options = fractal_options(CLASSIFIERS.index(classifier), min(max(effort, 1), 3), deblock)
    cdef uint8_t[::1] buffer = buffer_for(source)
    cdef size_t size = buffer.shape[0]
    with nogil:
        status = fractal_encode(source, step, options, &buffer[0], &size, simd_target())
    return written(buffer, size, status)


def decode_fractal(const uint8_t[::1] stream not None, int step, int16_t[:, ::1] out not None, int zoom):
    cdef plane output = checked_plane(out, 4, step, zoom)
    with nogil:
        status = fractal_decode(&stream[0], stream.shape[0], step, output, zoom, simd_target())
    check_read(status, "fractal")


def describe_block(const int16_t[:, ::1] block not None, str classifier):
    """What a fractal classifier knows of a block whose mean is zero: a class, five features or eight frequencies."""
    if classifier not in CLASSIFIERS[1:] or block.shape[0] != block.shape[1] or block.shape[0] not in (4, 8):
        raise ValueError(f"block must be square, of side 4 or 8, and classifier one of {CLASSIFIERS[1:]}")
    cdef float descriptor[DESCRIPTOR_SIZE]
    fractal_describe(CLASSIFIERS.index(classifier), &block[0, 0], len(block).bit_length() - 1, descriptor)
    return descriptor


def encode_spherical(const int16_t[:, ::1] pixels not None, int step, int effort, bint deblock):
    cdef plane source = checked_plane(pixels, 4, step, 0)
    cdef uint8_t[::1] buffer = buffer_for(source)
    cdef size_t size = buffer.shape[0]
    with nogil:
        status = spherical_encode(source, step, min(max(effort, 1), 3), deblock, &buffer[0], &size, simd_target())
    return written(buffer, size, status)


def decode_spherical(const uint8_t[::1] stream not None, int step, int16_t[:, ::1] out not None, int zoom):
    cdef plane output = checked_plane(out, 4, step, zoom)
    with nogil:
        status = spherical_decode(&stream[0], stream.shape[0], step, output, zoom, simd_target())
    check_read(status, "spherical")


def encode_subband(const int16_t[:, ::1] pixels not None, int step, float energy, bint deblock):
    cdef plane source = checked_plane(pixels, SUBBAND_SIDE, step, 0)
    cdef uint8_t[::1] buffer = buffer_for(source)
    cdef size_t size = buffer.shape[0]
    with nogil:
        status = subband_encode(source, step, energy, deblock, &buffer[0], &size, simd_target())
    return written(buffer, size, status)


def decode_subband(const uint8_t[::1] stream not None, int step, int16_t[:, ::1] out not None):
    cdef plane output = checked_plane(out, SUBBAND_SIDE, step, 0)
    with nogil:
        status = subband_decode(&stream[0], stream.shape[0], step, output, simd_target())
    check_read(status, "subband")
