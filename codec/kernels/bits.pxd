# Bit streams, least significant bit first, and varints: inline helpers of the kernels.

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy


cdef extern from * nogil:
    int __builtin_clzll(unsigned long long)
    int __builtin_ctzll(unsigned long long)


cdef struct BitWriter:
    uint8_t *next  # the buffer needs 8 bytes to spare
    uint64_t pending
    int count


cdef struct BitReader:
    const uint8_t *data
    size_t size
    size_t position  # in bits; it may pass the end, where all bits are zero


cdef inline int bit_length(uint64_t value) noexcept nogil:
    return 64 - __builtin_clzll(value) if value else 0


cdef inline int lowest_bit(uint64_t value) noexcept nogil:
    """The position of the lowest bit that is set; there must be one."""
    return __builtin_ctzll(value)


cdef inline void start_writing(BitWriter *writer, uint8_t *buffer) noexcept nogil:
    writer.next, writer.pending, writer.count = buffer, 0, 0


cdef inline void write(BitWriter *writer, uint64_t value, int width) noexcept nogil:
    """Appends a value that fits in `width` bits, at most 56."""
    cdef uint64_t pending = writer.pending | value << writer.count
    cdef int count = writer.count + width
    memcpy(writer.next, &pending, 8)
    writer.next += count >> 3
    writer.pending, writer.count = pending >> (count & ~7), count & 7


cdef inline uint8_t *finish_writing(BitWriter *writer) noexcept nogil:
    """The end of the stream, whose last byte is filled with zeros."""
    return writer.next + (writer.count > 0)


cdef inline BitReader start_reading(const uint8_t *data, size_t size) noexcept nogil:
    cdef BitReader reader
    reader.data, reader.size, reader.position = data, size, 0
    return reader


cdef inline uint64_t peek(const BitReader *reader) noexcept nogil:
    """The next 57 bits or more."""
    cdef uint64_t bits = 0
    cdef size_t i, at = reader.position >> 3
    if at + 8 <= reader.size:
        memcpy(&bits, reader.data + at, 8)
    else:
        for i in range(at, reader.size):
            bits |= <uint64_t>reader.data[i] << 8 * (i - at)
    return bits >> (reader.position & 7)


cdef inline uint64_t read(BitReader *reader, int width) noexcept nogil:
    """Takes at most 56 bits."""
    cdef uint64_t value = peek(reader) & ((1ull << width) - 1)
    reader.position += width
    return value


cdef inline bint is_finished(const BitReader *reader) noexcept nogil:
    """Whether what has been read ends in the last byte."""
    return (reader.position + 7) // 8 == reader.size


cdef inline uint8_t *write_varint(uint8_t *out, uint64_t value) noexcept nogil:
    while value >= 128:
        out[0] = <uint8_t>(value | 128)
        out += 1
        value >>= 7
    out[0] = <uint8_t>value
    return out + 1


cdef inline const uint8_t *read_varint(const uint8_t *data, const uint8_t *end, uint64_t *value) noexcept nogil:
    """The byte after a varint, or NULL if it is cut short or has more than 8 bytes."""
    cdef int i
    value[0] = 0
    for i in range(min(end - data, 8)):
        value[0] |= <uint64_t>(data[i] & 127) << 7 * i
        if data[i] < 128:
            return data + i + 1
    return NULL


cdef inline uint32_t fold_sign(int32_t value) noexcept nogil:
    """0, -1, 1, -2, ... become 0, 1, 2, 3, ..."""
    return <uint32_t>value << 1 ^ <uint32_t>(value >> 31)


cdef inline int32_t unfold_sign(uint32_t value) noexcept nogil:
    return <int32_t>(value >> 1) ^ -<int32_t>(value & 1)
