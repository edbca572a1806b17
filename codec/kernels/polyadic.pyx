"""Sliding polyadic coding: digits of mixed bases share code words (spec/aperture.md).

Digits join a word while the product of their bases stays below 2**word_bits. The word is the number that they
spell, first digit most significant, and takes just the bits that its largest possible value needs.

    >>> bases = np.array([3, 5, 7], np.uint32)
    >>> list(pack(np.array([2, 0, 6], np.uint16), bases))    # (2 * 5 + 0) * 7 + 6
    [76]
    >>> unpack(bytes([76]), bases).tolist()
    [2, 0, 6]

`pack_array` and `unpack_array` choose the bases themselves, and store them.
"""

import numpy as np

from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t

from codec.kernels.bits cimport (
    BitReader, BitWriter, bit_length, finish_writing, is_finished, read, start_reading, start_writing, write
)


cdef extern from * nogil:
    ctypedef unsigned long long uint128_t "unsigned __int128"
    bint __builtin_mul_overflow(uint64_t, uint64_t, uint64_t *)


cdef enum:
    GROUP_BITS = 4
    GROUP = 16  # values of an array that share a base


# Value i is lows[i >> shift] plus a digit whose base is spans[i >> shift] + 1.
cdef struct Ranges:
    uint16_t *lows
    uint16_t *spans
    int shift
    uint64_t largest_product


cdef inline void write_word(BitWriter *writer, uint64_t word, uint64_t product) noexcept nogil:
    cdef int width = bit_length(product - 1)
    write(writer, <uint32_t>word, min(width, 32))
    write(writer, word >> 32, max(width - 32, 0))


cdef void write_digits(BitWriter *out, const uint16_t *values, size_t count, Ranges ranges) noexcept nogil:
    cdef BitWriter writer = out[0]
    cdef uint64_t base, grown, word = 0, product = 1
    cdef size_t i
    for i in range(count):
        base = ranges.spans[i >> ranges.shift] + 1
        if __builtin_mul_overflow(product, base, &grown) or grown > ranges.largest_product:
            write_word(&writer, word, product)
            word, grown = 0, base
        word, product = word * base + (values[i] - ranges.lows[i >> ranges.shift]), grown
    write_word(&writer, word, product)
    out[0] = writer


cdef bint read_digits(BitReader *reader, uint16_t *values, size_t count, Ranges ranges) noexcept nogil:
    cdef uint64_t word, product, grown, fraction
    cdef uint128_t scaled
    cdef size_t i, end, start = 0
    cdef int width
    while start < count:
        product, end = ranges.spans[start >> ranges.shift] + 1, start + 1
        while end < count:
            if __builtin_mul_overflow(product, <uint64_t>ranges.spans[end >> ranges.shift] + 1, &grown):
                break
            if grown > ranges.largest_product:
                break
            product, end = grown, end + 1
        width = bit_length(product - 1)
        word = read(reader, min(width, 32))
        word |= read(reader, max(width - 32, 0)) << 32
        if word >= product:
            return False
        # One division a word, not one a digit: word / product, rounded up to 64 fraction bits, is too large by less
        # than 1 / product, so multiplying it by each base in turn carries out exactly the digits.
        fraction = <uint64_t>(((<uint128_t>word << 64) + (product - 1)) // product)
        for i in range(start, end):
            scaled = <uint128_t>fraction * (<uint64_t>ranges.spans[i >> ranges.shift] + 1)
            values[i], fraction = ranges.lows[i >> ranges.shift] + <uint16_t>(scaled >> 64), <uint64_t>scaled
        start = end
    return True


cdef inline void measure(const uint16_t *values, size_t count, uint16_t *low, uint16_t *span) noexcept nogil:
    cdef uint16_t least = 65535, most = 0
    cdef size_t i
    for i in range(count):
        least, most = min(least, values[i]), max(most, values[i])
    low[0], span[0] = least, most - least


cdef void write_array(
    BitWriter *writer, const uint16_t *values, size_t count, int largest, uint64_t largest_product, uint16_t *scratch
) noexcept nogil:
    """The lows and the spans of the groups are two shorter arrays, written in this same way."""
    if count == 1:
        write(writer, values[0], bit_length(largest))
        return
    cdef size_t group, groups = (count + GROUP - 1) // GROUP, last = groups - 1
    cdef Ranges ranges = Ranges(scratch, scratch + groups, GROUP_BITS, largest_product)
    for group in range(last):
        measure(values + GROUP * group, GROUP, ranges.lows + group, ranges.spans + group)
    measure(values + GROUP * last, count - GROUP * last, ranges.lows + last, ranges.spans + last)
    write_array(writer, ranges.lows, groups, largest, largest_product, scratch + 2 * groups)
    write_array(writer, ranges.spans, groups, largest, largest_product, scratch + 2 * groups)
    write_digits(writer, values, count, ranges)


cdef bint read_array(
    BitReader *reader, uint16_t *values, size_t count, int largest, uint64_t largest_product, uint16_t *scratch
) noexcept nogil:
    if count == 1:
        values[0] = <uint16_t>read(reader, bit_length(largest))
        return values[0] <= largest
    cdef size_t group, groups = (count + GROUP - 1) // GROUP
    cdef Ranges ranges = Ranges(scratch, scratch + groups, GROUP_BITS, largest_product)
    cdef bint valid = (
        read_array(reader, ranges.lows, groups, largest, largest_product, scratch + 2 * groups)
        and read_array(reader, ranges.spans, groups, largest, largest_product, scratch + 2 * groups)
    )
    for group in range(groups if valid else 0):
        valid &= ranges.lows[group] + ranges.spans[group] <= largest
    return valid and read_digits(reader, values, count, ranges)


cdef uint64_t largest_product_of(int word_bits) except 0:
    if not 16 <= word_bits <= 64:
        raise ValueError(f"word_bits must be from 16 to 64, not {word_bits}")
    return ~0ull >> (64 - word_bits)


cdef lows_and_spans(const uint32_t[::1] bases):
    if bases.shape[0] and not 1 <= np.min(bases) <= np.max(bases) <= 65536:
        raise ValueError("bases must be from 1 to 65536")
    return np.stack([np.zeros_like(bases), np.subtract(bases, 1)]).astype(np.uint16)


cdef scratch_for(Py_ssize_t count, int largest):
    if count < 1 or not 0 <= largest <= 65535:
        raise ValueError("an array must not be empty, and largest must be from 0 to 65535")
    return np.empty(count // 7 + 64, np.uint16)


def pack(const uint16_t[::1] digits not None, const uint32_t[::1] bases not None, int word_bits=64):
    """The code words of digits that each lie below their base, from 1 to 65536."""
    cdef uint16_t[:, ::1] table = lows_and_spans(bases)
    cdef Ranges ranges = Ranges(&table[0, 0], &table[1, 0], 0, largest_product_of(word_bits))
    if digits.shape[0] != bases.shape[0] or np.greater_equal(digits, bases).any():
        raise ValueError("each digit must have a base, and be less than it")
    cdef uint8_t[::1] buffer = np.empty(3 * digits.shape[0] + 8, np.uint8)
    cdef BitWriter writer
    with nogil:
        start_writing(&writer, &buffer[0])
        write_digits(&writer, &digits[0], digits.shape[0], ranges)
    return (&buffer[0])[:finish_writing(&writer) - &buffer[0]]


def unpack(const uint8_t[::1] data not None, const uint32_t[::1] bases not None, int word_bits=64):
    """The digits that `pack` was given. Bad data raises ValueError."""
    cdef uint16_t[:, ::1] table = lows_and_spans(bases)
    cdef Ranges ranges = Ranges(&table[0, 0], &table[1, 0], 0, largest_product_of(word_bits))
    cdef BitReader reader = start_reading(&data[0], data.shape[0])
    cdef bint valid
    result = np.empty(bases.shape[0], np.uint16)
    cdef uint16_t[::1] digits = result
    with nogil:
        valid = read_digits(&reader, &digits[0], digits.shape[0], ranges)
    if not (valid and is_finished(&reader)):
        raise ValueError("the polyadic code words do not fit their bases")
    return result


def pack_array(const uint16_t[::1] values not None, int largest=65535, int word_bits=64):
    """Values up to `largest`, with their bases: each 16, less their minimum, share the smallest base that will do."""
    cdef uint16_t[::1] scratch = scratch_for(values.shape[0], largest)
    cdef uint64_t largest_product = largest_product_of(word_bits)
    if np.max(values) > largest:
        raise ValueError(f"values must be at most {largest}")
    cdef uint8_t[::1] buffer = np.empty(4 * values.shape[0] + 64, np.uint8)
    cdef BitWriter writer
    with nogil:
        start_writing(&writer, &buffer[0])
        write_array(&writer, &values[0], values.shape[0], largest, largest_product, &scratch[0])
    return (&buffer[0])[:finish_writing(&writer) - &buffer[0]]


def unpack_array(const uint8_t[::1] data not None, Py_ssize_t count, int largest=65535, int word_bits=64):
    """The `count` values that `pack_array` was given. Bad data raises ValueError."""
    cdef uint16_t[::1] scratch = scratch_for(count, largest)
    cdef uint64_t largest_product = largest_product_of(word_bits)
    cdef BitReader reader = start_reading(&data[0], data.shape[0])
    cdef bint valid
    result = np.empty(count, np.uint16)
    cdef uint16_t[::1] values = result
    with nogil:
        valid = read_array(&reader, &values[0], count, largest, largest_product, &scratch[0])
    if not (valid and is_finished(&reader)):
        raise ValueError("the polyadic code words do not fit their bases")
    return result
