"""The numeric method's mappings, and its regression encoder. Arrays are C-contiguous and in native byte order."""

from libc.stdint cimport int64_t, uint8_t, uint64_t

from codec.kernels.common cimport TRIAD_NO_MEMORY, TRIAD_OK, image_view, samples_of, triad_status
from codec.kernels.cpu cimport simd_target
from codec.kernels.interrupt cimport listen
from codec.kernels.payload cimport finish_payload, new_payload

import numpy as np


cdef extern from "numeric/common/mapping.h" nogil:
    enum:
        MAX_REFERENCES
        NUMERIC_MAX_CHANNELS
        NUMERIC_MAX_HOLES
        NUMERIC_MAX_TABLE
        NUMERIC_TABLE_WIDTH
        FORM_LEVELS
        FORM_FLOATS
        MIN_BOUND_DIGITS
        MIN_BOUND_EXPONENT
        MAX_BOUND_EXPONENT

    ctypedef struct hole_list:
        int count
        uint64_t *bits

    ctypedef struct numeric_form:
        int sample_kind, sample_bytes, kind, digits, exponent
        double step, divisor, offset

    ctypedef struct numeric_mapping:
        numeric_form form
        hole_list holes
        int64_t least
        uint64_t stride
        const uint64_t *table
        size_t table_size

    ctypedef struct mapping_kernels:
        void to_ordinals(const numeric_form *, const void *, size_t, int64_t *) noexcept nogil
        void from_ordinals(const numeric_form *, const int64_t *, size_t, void *) noexcept nogil
        void to_indices(const numeric_mapping *, const void *, size_t, void *, int) noexcept nogil

    const mapping_kernels *numeric_mapping_kernels(int target)

cdef extern from "numeric/enc/regression.h" nogil:
    ctypedef struct regression_image:
        image_view image
        bint is_float
        int dropped_bits
        hole_list holes
        const void **references
        int reference_count

    triad_status regression_encode(const regression_image *, int effort, int target, uint8_t *payload, size_t *size)
    triad_status regression_estimate(const regression_image *, int target, double *bits)

cdef extern from "numeric/enc/distinct.h" nogil:
    triad_status find_distinct(const void *samples, int bytes, size_t count, void *distinct, size_t *found)


MAX_CHANNELS = NUMERIC_MAX_CHANNELS
MAX_HOLES = NUMERIC_MAX_HOLES
MAX_TABLE = NUMERIC_MAX_TABLE
TABLE_WIDTH = NUMERIC_TABLE_WIDTH

listen()


cdef int width_of(dtype, str kinds) except 0:
    if not (dtype.kind in kinds and dtype.itemsize <= 8 and dtype.isnative):
        raise ValueError(f"the numeric engine cannot take {dtype} here")
    return dtype.itemsize


cdef numeric_form form_of(form, dtype) except *:
    cdef numeric_form native = numeric_form(
        ord(dtype.kind), width_of(dtype, "uif"), form.kind, form.digits, form.exponent, form.step, form.divisor,
        form.offset,
    )
    if not 0 <= native.kind < FORM_FLOATS or (native.kind == FORM_LEVELS and not (
        dtype.kind == "f" and MIN_BOUND_DIGITS <= native.digits < 2 * MIN_BOUND_DIGITS
        and MIN_BOUND_EXPONENT <= native.exponent <= MAX_BOUND_EXPONENT
    )):
        raise ValueError(f"{form} is no form for {dtype} samples")
    return native


cdef int fill_holes(hole_list *native, holes) except -1:
    if len(holes) > NUMERIC_MAX_HOLES:
        raise ValueError(f"there may be at most {MAX_HOLES} holes, not {len(holes)}")
    native.count = len(holes)
    for number, bits in enumerate(holes):
        native.bits[<int>number] = bits
    return 0


def to_ordinals(form, samples):
    """The ordinal that is nearest to each sample, as int64."""
    cdef numeric_form native = form_of(form, samples.dtype)
    ordinals = np.empty(samples.shape, np.int64)
    cdef void *source = samples_of(samples)
    cdef void *target = samples_of(ordinals)
    cdef size_t count = samples.size
    with nogil:
        numeric_mapping_kernels(simd_target()).to_ordinals(&native, source, count, <int64_t *>target)
    return ordinals


def from_ordinals(form, ordinals, dtype):
    """The sample that each int64 ordinal stands for."""
    cdef numeric_form native = form_of(form, dtype)
    if ordinals.dtype != np.int64:
        raise ValueError(f"ordinals must be int64, not {ordinals.dtype}")
    samples = np.empty(ordinals.shape, dtype)
    cdef void *source = samples_of(ordinals)
    cdef void *target = samples_of(samples)
    cdef size_t count = samples.size
    with nogil:
        numeric_mapping_kernels(simd_target()).from_ordinals(&native, <int64_t *>source, count, target)
    return samples


def to_indices(mapping, samples, dtype):
    """The indices of any samples, exactly as a decoder maps a reference."""
    cdef numeric_mapping native
    cdef const uint64_t[::1] table = mapping.table
    cdef int width = width_of(dtype, "u")
    native.form, native.least, native.stride = form_of(mapping.form, samples.dtype), mapping.least, mapping.stride
    native.table, native.table_size = NULL, 0
    if table is not None and len(table):
        native.table, native.table_size = &table[0], len(table)
    fill_holes(&native.holes, mapping.holes)
    indices = np.empty(samples.shape, dtype)
    cdef void *source = samples_of(samples)
    cdef void *target = samples_of(indices)
    cdef size_t count = samples.size
    with nogil:
        numeric_mapping_kernels(simd_target()).to_indices(&native, source, count, target, width)
    return indices


def distinct(samples, size_t limit):
    """The samples of distinct bits in order of appearance, or None as soon as there are more than `limit`."""
    cdef int width = width_of(samples.dtype, "uif")
    cdef size_t count = samples.size, found = min(limit, count)
    cdef triad_status status
    values = np.empty(found, samples.dtype)
    if count == 0 or found == 0:
        return None if count else values
    cdef void *source = samples_of(samples)
    cdef void *target = samples_of(values)
    with nogil:
        status = find_distinct(source, width, count, target, &found)
    if status == TRIAD_NO_MEMORY:
        raise MemoryError
    return values[:found] if status == TRIAD_OK else None


cdef regression_image image_of(samples, references, holes, int dropped_bits) except *:
    """The result points into the arrays, which must outlive it."""
    cdef regression_image image
    cdef Py_ssize_t height, width, channels
    cdef int size = width_of(samples.dtype, "uf")
    height, width, channels = samples.shape
    if not (0 < height <= 1 << 15 and 0 < width <= 1 << 15 and height * width <= 1 << 24):
        raise ValueError(f"{width}x{height} pixels are not the size of a tile")
    if not (0 < channels <= NUMERIC_MAX_CHANNELS and len(references) <= MAX_REFERENCES):
        raise ValueError(f"{channels} channels or {len(references)} references are too many")
    image.image = image_view(samples_of(samples), width, height, channels, size)
    image.is_float, image.dropped_bits, image.reference_count = samples.dtype.kind == "f", dropped_bits, len(references)
    if not 0 <= dropped_bits <= (np.finfo(samples.dtype).nmant if image.is_float else 0):
        raise ValueError(f"{samples.dtype} samples cannot drop {dropped_bits} bits")
    for number, reference in enumerate(references):
        if (reference.shape, reference.dtype) != (samples.shape, samples.dtype):
            raise ValueError("a reference must have the shape and dtype of the samples")
        image.references[<int>number] = samples_of(reference)
    fill_holes(&image.holes, holes)
    return image


def estimate(samples, references, holes, int dropped_bits):
    """Roughly the bits per sample of `regress`, in a small part of its time."""
    cdef regression_image image = image_of(samples, references, holes, dropped_bits)
    cdef triad_status status
    cdef double bits
    with nogil:
        status = regression_estimate(&image, simd_target(), &bits)
    if status == TRIAD_NO_MEMORY:
        raise MemoryError
    return bits


def regress(samples, references, holes, int dropped_bits, int effort, size_t limit):
    """The regression payload of unsigned integers or floats, or None if it takes more than `limit` bytes.

    `holes` are samples' bits, and include every float that is not finite. The other floats end in `dropped_bits` zeros.
    """
    if not 1 <= effort <= 3:
        raise ValueError(f"effort must be 1, 2 or 3, not {effort}")
    cdef regression_image image = image_of(samples, references, holes, dropped_bits)
    cdef triad_status status
    cdef size_t size = limit
    cdef uint8_t *payload = new_payload(limit)
    with nogil:
        status = regression_encode(&image, effort, simd_target(), payload, &size)
    return finish_payload(payload, size, status)
