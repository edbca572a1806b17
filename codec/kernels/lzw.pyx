"""LZW with codes of variable length (spec/streams.md).

    >>> decompress(compress(b"abababababab"))
    b'abababababab'
"""

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memmove, memset

from codec.kernels.bits cimport (
    BitReader, BitWriter, bit_length, finish_writing, is_finished, peek, read_varint, start_reading, start_writing,
    write, write_varint,
)


cdef enum:
    MAX_STRINGS = 65536  # a full dictionary starts afresh
    SHORT_COPY = 16
    HEADER_BYTES = 11

cdef uint32_t HASH_FACTOR = 0x9E3779B1


cdef struct String:
    const uint8_t *start
    size_t length


cdef uint8_t ALPHABET[256 + SHORT_COPY]
for _byte in range(256):
    ALPHABET[_byte] = _byte


cdef inline void write_code(BitWriter *writer, uint32_t code, uint32_t choices) noexcept nogil:
    """A truncated binary code: no bit pattern is wasted on a string that does not exist yet."""
    cdef int width = bit_length(choices) - 1
    cdef uint32_t short_codes = (2u << width) - choices
    cdef uint32_t folded = code + (short_codes if code >> width else 0)
    write(writer, folded, width + (code >= short_codes))


cdef size_t compress_run(
    const uint8_t *data, size_t size, uint32_t symbols, BitWriter *out, uint32_t *keys, uint16_t *codes, int hash_bits
) noexcept nogil:
    """Codes until the data ends or the dictionary is full, and returns the bytes taken.

    A slot is found by the hash of the whole string, not of its prefix's code, so no look-up waits for the last.
    """
    cdef BitWriter writer = out[0]
    cdef uint32_t strings = symbols, code = data[0], hashed = (code + 1) * HASH_FACTOR
    cdef uint32_t byte, key, slot, mask = (1u << hash_bits) - 1
    cdef size_t taken = 1
    while taken < size:
        byte = data[taken]
        hashed = (hashed + byte + 1) * HASH_FACTOR
        key = (code << 8 | byte) + 1
        slot = hashed >> (32 - hash_bits)
        while keys[slot] != key and keys[slot] != 0:
            slot = (slot + 2 * byte + 1) & mask
        if keys[slot] == key:
            code = codes[slot]
        elif strings == MAX_STRINGS:
            break
        else:
            write_code(&writer, code, strings)
            keys[slot], codes[slot] = key, <uint16_t>strings
            strings += 1
            code, hashed = byte, (byte + 1) * HASH_FACTOR
        taken += 1
    write_code(&writer, code, strings)
    out[0] = writer
    return taken


def compress(const uint8_t[::1] data not None):
    """The LZW stream of any bytes."""
    cdef size_t i, taken = 0, size = data.shape[0]
    if size == 0:
        return b"\0"
    cdef int hash_bits = min(bit_length(size) + 1, 17)
    cdef uint8_t largest = 0
    cdef const uint8_t *source = &data[0]
    cdef BitWriter writer
    cdef uint8_t *stream = <uint8_t *>malloc(HEADER_BYTES + 2 * size + 8)
    cdef uint32_t *keys = <uint32_t *>malloc(sizeof(uint32_t) << hash_bits)
    cdef uint16_t *codes = <uint16_t *>malloc(sizeof(uint16_t) << hash_bits)
    try:
        if not (stream and keys and codes):
            raise MemoryError
        with nogil:
            for i in range(size):
                largest = max(largest, source[i])
            largest = max(largest, 1)
            start_writing(&writer, write_varint(stream, size))
            write(&writer, largest, 8)
            while taken < size:
                memset(keys, 0, sizeof(uint32_t) << hash_bits)
                taken += compress_run(source + taken, size - taken, largest + 1, &writer, keys, codes, hash_bits)
        return stream[:finish_writing(&writer) - stream]
    finally:
        free(stream)
        free(keys)
        free(codes)


cdef bint expand(BitReader reader, uint32_t symbols, String *strings, uint8_t *out, size_t size) noexcept nogil:
    """Whether the codes fill `out` exactly. Each string of the dictionary is a span of earlier output."""
    cdef uint8_t *end = out + size
    cdef uint32_t code, bits, short_codes, choices = symbols
    cdef int width
    cdef bint is_long
    cdef String string
    for code in range(symbols):
        strings[code].start, strings[code].length = &ALPHABET[code], 1
    while out < end:
        width = bit_length(choices) - 1
        short_codes = (2u << width) - choices
        bits = <uint32_t>peek(&reader)
        code = bits & ((1u << width) - 1)
        is_long = code >= short_codes
        code += ((1u << width) - short_codes) & -(bits >> width & is_long)
        reader.position += width + is_long
        string = strings[code]
        if reader.position > 8 * reader.size or string.length > <size_t>(end - out):
            return False
        if string.length <= SHORT_COPY <= <size_t>(end - out):
            memmove(out, string.start, SHORT_COPY)
        else:
            memmove(out, string.start, string.length)
        if code == choices - 1:  # the newest string ends with the byte that has just been written
            out[string.length - 1] = string.start[string.length - 1]
        strings[choices] = String(out, string.length + 1)
        choices = symbols if choices == MAX_STRINGS else choices + 1
        out += string.length
    return is_finished(&reader)


def decompress(const uint8_t[::1] data not None, size_t max_length=1 << 30):
    """The bytes that `compress` was given. A damaged stream, or one of over `max_length` bytes, raises ValueError."""
    cdef uint64_t size
    cdef const uint8_t *end = &data[0] + data.shape[0]
    cdef const uint8_t *body = read_varint(&data[0], end, &size)
    if body == end and size == 0:
        return b""
    if body == NULL or body == end or body[0] == 0 or size == 0:
        raise ValueError("the LZW stream has no valid header")
    if size > max_length:
        raise ValueError(f"the LZW stream holds {size} bytes, but at most {max_length} are allowed")
    # Each code takes a bit or more, and stands for at most one byte more than any before it.
    cdef uint64_t most_codes = min(8 * <uint64_t>(end - body), size)
    if size // min(most_codes, <uint64_t>MAX_STRINGS) > most_codes:
        raise ValueError(f"the LZW stream is too short for the {size} bytes that it claims")
    result = PyBytes_FromStringAndSize(NULL, size)
    cdef uint8_t *out = <uint8_t *>PyBytes_AS_STRING(result)
    cdef String *strings = <String *>malloc((min(most_codes + 256, <uint64_t>MAX_STRINGS) + 1) * sizeof(String))
    if not strings:
        raise MemoryError
    cdef bint whole
    with nogil:
        whole = expand(start_reading(body + 1, end - body - 1), body[0] + 1, strings, out, size)
    free(strings)
    if not whole:
        raise ValueError("the LZW stream is cut short or damaged")
    return result
