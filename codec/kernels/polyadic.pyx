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
from libc.string cimport memset

from codec.kernels.bits cimport (
    BitReader, BitWriter, bit_length, finish_writing, is_finished, read, start_reading, start_writing, write
)


cdef extern from "polyadic/divide.h" nogil:
    uint64_t multiply_high(uint64_t a, uint64_t b)
    uint64_t divide "divide_wide"(uint64_t high, uint64_t low, uint64_t divisor)


cdef enum:
    GROUP = 16  # values of an array that share a base
    SMALL_BASES = 256


# What is known of a small base.
cdef struct Base:
    uint64_t room  # the largest product that a digit may join in 64 bits
    uint64_t powers[GROUP + 1]
    uint8_t digits[65]  # how many, up to a group, have a product of at most 2**n


cdef Base BASES[SMALL_BASES + 1]


cdef void tabulate(Base *known, uint64_t base) noexcept:
    cdef int count, bits
    known.room, known.powers[0] = ~0ull // base, 1
    for count in range(1, GROUP + 1):
        if known.powers[count - 1] > known.room:
            break
        known.powers[count] = known.powers[count - 1] * base
        for bits in range(bit_length(known.powers[count] - 1), 65):
            known.digits[bits] = count


for _base in range(1, SMALL_BASES + 1):
    tabulate(&BASES[_base], _base)


# The values of group g are lows[g] plus digits of base spans[g] + 1.
cdef struct Ranges:
    uint16_t *lows
    uint16_t *spans
    size_t group_size
    int word_bits


cdef struct Word:
    uint64_t value, product


# A word on its way through the decoder: the place of its first digit, and a number that each pass explains.
cdef struct Mark:
    size_t place
    uint64_t amount


cdef inline uint64_t room_for(uint64_t base, int word_bits) noexcept nogil:
    """The largest product that a digit of this base may join."""
    return (BASES[base].room if base <= SMALL_BASES else ~0ull // base) >> (64 - word_bits)


cdef inline void write_word(BitWriter *writer, Word word) noexcept nogil:
    cdef int width = bit_length(word.product - 1)
    write(writer, <uint32_t>word.value, min(width, 32))
    write(writer, word.value >> 32, max(width - 32, 0))


cdef void write_digits(BitWriter *writer, const uint16_t *values, size_t count, Ranges ranges) noexcept nogil:
    cdef Word word = Word(0, 1)
    cdef uint64_t low, base, room
    cdef size_t i, group, size = ranges.group_size
    for group in range((count + size - 1) // size):
        low, base = ranges.lows[group], ranges.spans[group] + 1
        room = room_for(base, ranges.word_bits)
        for i in range(group * size, min((group + 1) * size, count)):
            if word.product > room:
                write_word(writer, word)
                word = Word(0, 1)
            word = Word(word.value * base + (values[i] - low), word.product * base)
    write_word(writer, word)


cdef inline size_t most_words(size_t count, size_t size, int word_bits) noexcept nogil:
    """For so many digits in so many bytes: any two words in a row have word_bits or more between them."""
    return min(count, 16 * size // word_bits) + 2


cdef size_t mark_words(size_t count, Ranges ranges, Mark *marks, size_t most) noexcept nogil:
    """Notes where each word starts, and the product of its bases. Returns how many there are, or 0 if over `most`."""
    cdef uint64_t base, room, product = 1
    cdef size_t i, end, joining, group, size = ranges.group_size
    cdef Mark *mark = marks
    mark.place = 0
    for group in range((count + size - 1) // size):
        base = ranges.spans[group] + 1
        room = room_for(base, ranges.word_bits)
        i, end = group * size, min((group + 1) * size, count)
        while True:
            if base <= SMALL_BASES:  # the product's length tells how many digits join it, to within one
                joining = min(BASES[base].digits[max(ranges.word_bits - bit_length(product), 0)], end - i)
                joining += (joining < end - i) & (product * BASES[base].powers[joining] <= room)
                product, i = product * BASES[base].powers[joining], i + joining
            else:
                while i < end and product <= room:
                    product, i = product * base, i + 1
            if i == end:
                break
            mark.amount, mark = product, mark + 1
            if mark == marks + most:
                return 0
            mark.place, product, i = i, base, i + 1
    mark.amount, mark[1].place = product, count + GROUP
    return mark + 1 - marks


cdef bint read_words(BitReader *reader, Mark *marks, size_t words) noexcept nogil:
    """Replaces each product by what its word adds to the running fraction.

    One division a word, not one a digit: value / product, rounded up to 64 fraction bits, is too large by less than
    1 / product, so multiplying it by each base in turn carries out exactly the digits.
    """
    cdef uint64_t value, product, fraction, left_over = 0
    cdef size_t i
    cdef int width
    for i in range(words):
        product = marks[i].amount
        width = bit_length(product - 1)
        value = read(reader, min(width, 32))
        value |= read(reader, max(width - 32, 0)) << 32
        if value >= product:
            return False
        fraction = divide(value, product - 1, product)
        marks[i].amount, left_over = fraction - left_over, fraction * product
    return True


cdef inline uint64_t carry_out(
    uint64_t fraction, const uint64_t *amounts, uint16_t *values, size_t count, uint64_t base, uint16_t low
) noexcept nogil:
    cdef size_t i
    for i in range(count):
        fraction += amounts[i]
        values[i] = low + <uint16_t>multiply_high(fraction, base)
        fraction *= base
    return fraction


cdef bint read_digits(BitReader *reader, uint16_t *values, size_t count, Ranges ranges, Mark *mark) noexcept nogil:
    """Words end where no branch predictor can guess, so they are read first and the digits follow without branches."""
    cdef uint64_t amounts[GROUP]
    cdef uint64_t base, fraction = 0
    cdef size_t group, start, size = ranges.group_size
    cdef size_t words = mark_words(count, ranges, mark, most_words(count, reader.size, ranges.word_bits))
    if not (words and read_words(reader, mark, words)):
        return False
    for group in range((count + size - 1) // size):
        memset(amounts, 0, sizeof(amounts) // 2)  # in halves, which compilers do not turn into a slow string store
        memset(amounts + GROUP // 2, 0, sizeof(amounts) // 2)
        start, base = group * size, ranges.spans[group] + 1
        while mark.place < start + size:
            amounts[mark.place - start] += mark.amount
            mark += 1
        if size == GROUP and start + GROUP <= count:
            fraction = carry_out(fraction, amounts, values + start, GROUP, base, ranges.lows[group])
        else:
            fraction = carry_out(fraction, amounts, values + start, min(size, count - start), base, ranges.lows[group])
    return True


cdef inline void measure(const uint16_t *values, size_t count, uint16_t *low, uint16_t *span) noexcept nogil:
    cdef uint16_t least = 65535, most = 0
    cdef size_t i
    for i in range(count):
        least, most = min(least, values[i]), max(most, values[i])
    low[0], span[0] = least, most - least


cdef void write_array(
    BitWriter *writer, const uint16_t *values, size_t count, int largest, int word_bits, uint16_t *scratch
) noexcept nogil:
    """The lows and the spans of the groups are two shorter arrays, written in this same way."""
    if count == 1:
        write(writer, values[0], bit_length(largest))
        return
    cdef size_t group, groups = (count + GROUP - 1) // GROUP, last = groups - 1
    cdef Ranges ranges = Ranges(scratch, scratch + groups, GROUP, word_bits)
    for group in range(last):
        measure(values + GROUP * group, GROUP, ranges.lows + group, ranges.spans + group)
    measure(values + GROUP * last, count - GROUP * last, ranges.lows + last, ranges.spans + last)
    write_array(writer, ranges.lows, groups, largest, word_bits, scratch + 2 * groups)
    write_array(writer, ranges.spans, groups, largest, word_bits, scratch + 2 * groups)
    write_digits(writer, values, count, ranges)


cdef bint read_array(
    BitReader *reader, uint16_t *values, size_t count, int largest, int word_bits, uint16_t *scratch, Mark *marks
) noexcept nogil:
    if count == 1:
        values[0] = <uint16_t>read(reader, bit_length(largest))
        return values[0] <= largest
    cdef size_t group, groups = (count + GROUP - 1) // GROUP
    cdef Ranges ranges = Ranges(scratch, scratch + groups, GROUP, word_bits)
    cdef bint valid = (
        read_array(reader, ranges.lows, groups, largest, word_bits, scratch + 2 * groups, marks)
        and read_array(reader, ranges.spans, groups, largest, word_bits, scratch + 2 * groups, marks)
    )
    for group in range(groups if valid else 0):
        valid &= ranges.lows[group] + ranges.spans[group] <= largest
    return valid and read_digits(reader, values, count, ranges, marks)


cdef check_word_bits(int word_bits):
    if not 16 <= word_bits <= 64:
        raise ValueError(f"word_bits must be from 16 to 64, not {word_bits}")


cdef lows_and_spans(const uint32_t[::1] bases):
    if bases.shape[0] and not 1 <= np.min(bases) <= np.max(bases) <= 65536:
        raise ValueError("bases must be from 1 to 65536")
    return np.stack([np.zeros_like(bases), np.subtract(bases, 1)]).astype(np.uint16)


cdef scratch_for(Py_ssize_t count, int largest):
    if count < 1 or not 0 <= largest <= 65535:
        raise ValueError("an array must not be empty, and largest must be from 0 to 65535")
    return np.empty(count // 7 + 64, np.uint16)


cdef marks_for(size_t count, size_t size, int word_bits):
    return np.empty((most_words(count, size, word_bits) + 1) * sizeof(Mark), np.uint8)


def pack(const uint16_t[::1] digits not None, const uint32_t[::1] bases not None, int word_bits=64):
    """The code words of digits that each lie below their base, from 1 to 65536."""
    check_word_bits(word_bits)
    cdef uint16_t[:, ::1] table = lows_and_spans(bases)
    if digits.shape[0] != bases.shape[0] or np.greater_equal(digits, bases).any():
        raise ValueError("each digit must have a base, and be less than it")
    cdef uint8_t[::1] buffer = np.empty(3 * digits.shape[0] + 8, np.uint8)
    cdef BitWriter writer
    with nogil:
        start_writing(&writer, &buffer[0])
        write_digits(&writer, &digits[0], digits.shape[0], Ranges(&table[0, 0], &table[1, 0], 1, word_bits))
    return (&buffer[0])[:finish_writing(&writer) - &buffer[0]]


def unpack(const uint8_t[::1] data not None, const uint32_t[::1] bases not None, int word_bits=64):
    """The digits that `pack` was given. Bad data raises ValueError."""
    check_word_bits(word_bits)
    cdef uint16_t[:, ::1] table = lows_and_spans(bases)
    cdef Ranges ranges = Ranges(&table[0, 0], &table[1, 0], 1, word_bits)
    cdef uint8_t[::1] marks = marks_for(bases.shape[0], data.shape[0], word_bits)
    cdef BitReader reader = start_reading(&data[0], data.shape[0])
    cdef bint valid
    result = np.empty(bases.shape[0], np.uint16)
    cdef uint16_t[::1] digits = result
    with nogil:
        valid = read_digits(&reader, &digits[0], digits.shape[0], ranges, <Mark *>&marks[0])
    if not (valid and is_finished(&reader)):
        raise ValueError("the polyadic code words do not fit their bases")
    return result


def pack_array(const uint16_t[::1] values not None, int largest=65535, int word_bits=64):
    """Values up to `largest`, with their bases: each 16, less their minimum, share the smallest base that will do."""
    check_word_bits(word_bits)
    cdef uint16_t[::1] scratch = scratch_for(values.shape[0], largest)
    if np.max(values) > largest:
        raise ValueError(f"values must be at most {largest}")
    cdef uint8_t[::1] buffer = np.empty(4 * values.shape[0] + 64, np.uint8)
    cdef BitWriter writer
    with nogil:
        start_writing(&writer, &buffer[0])
        write_array(&writer, &values[0], values.shape[0], largest, word_bits, &scratch[0])
    return (&buffer[0])[:finish_writing(&writer) - &buffer[0]]


def unpack_array(const uint8_t[::1] data not None, Py_ssize_t count, int largest=65535, int word_bits=64, out=None):
    """The `count` values that `pack_array` was given, at the start of any `out`. Bad data raises ValueError."""
    check_word_bits(word_bits)
    cdef uint16_t[::1] scratch = scratch_for(count, largest)
    cdef uint8_t[::1] marks = marks_for(count, data.shape[0], word_bits)
    cdef BitReader reader = start_reading(&data[0], data.shape[0])
    cdef bint valid
    result = np.empty(count, np.uint16) if out is None else out[:count]
    cdef uint16_t[::1] values = result
    if values.shape[0] != count:
        raise ValueError(f"out has room for {values.shape[0]} values, not {count}")
    with nogil:
        valid = read_array(&reader, &values[0], count, largest, word_bits, &scratch[0], <Mark *>&marks[0])
    if not (valid and is_finished(&reader)):
        raise ValueError("the polyadic code words do not fit their bases")
    return result
