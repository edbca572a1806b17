"""Huffman coding of bytes, with the code sent ahead of them (spec/streams.md).

    >>> decompress(compress(b"abracadabra"))
    b'abracadabra'
"""

import numpy as np

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memset

from codec.kernels.bits cimport (
    BitReader, BitWriter, finish_writing, is_finished, peek, read, read_varint, start_reading, start_writing, write,
    write_varint,
)


cdef enum:
    MAX_CODE_BITS = 12
    BATCH = 4  # codes that one write or peek can hold
    HEADER_BYTES = 10 + 256


cdef int grow_tree(const uint64_t *counts, uint8_t *lengths) noexcept nogil:
    """Code lengths for two or more symbols, by a queue of leaves and one of inner nodes. Returns the longest."""
    cdef uint64_t weights[511]
    cdef int parents[511]
    cdef int symbols[256]
    cdef int i, node, taken, leaves = 0, leaf = 0, joint, _child
    for node in range(256):
        if counts[node]:
            i, leaves = leaves, leaves + 1
            while i and weights[i - 1] > counts[node]:
                weights[i], symbols[i] = weights[i - 1], symbols[i - 1]
                i -= 1
            weights[i], symbols[i] = counts[node], node
    joint = leaves
    for node in range(leaves, 2 * leaves - 1):
        weights[node] = 0
        for _child in range(2):
            if leaf < leaves and (joint == node or weights[leaf] <= weights[joint]):
                taken, leaf = leaf, leaf + 1
            else:
                taken, joint = joint, joint + 1
            weights[node] += weights[taken]
            parents[taken] = node
    cdef int *depths = parents  # each entry is read just before it is replaced
    depths[2 * leaves - 2] = 0
    for node in reversed(range(2 * leaves - 2)):
        depths[node] = depths[parents[node]] + 1
    memset(lengths, 0, 256)
    for i in range(leaves):
        lengths[symbols[i]] = depths[i]
    return depths[0]


cdef void choose_lengths(const uint8_t *data, size_t size, uint8_t *lengths) noexcept nogil:
    cdef uint64_t counts[256]
    cdef uint64_t least = 1 + (size >> (MAX_CODE_BITS + 2))
    cdef size_t i
    memset(counts, 0, sizeof(counts))
    for i in range(size):
        counts[data[i]] += 1
    if counts[data[0]] == size:
        counts[data[0] ^ 1] = 1
    while grow_tree(counts, lengths) > MAX_CODE_BITS:
        least *= 2
        for i in range(256):
            counts[i] = max(counts[i], least) if counts[i] else 0


cdef void assign_codes(const uint8_t *lengths, uint16_t *codes) noexcept nogil:
    """Canonical codes, first bit lowest."""
    cdef uint32_t code = 0, reversed_code
    cdef int length, symbol, bit
    for length in range(1, MAX_CODE_BITS + 1):
        code *= 2
        for symbol in range(256):
            if lengths[symbol] == length:
                reversed_code = 0
                for bit in range(length):
                    reversed_code = reversed_code << 1 | code >> bit & 1
                codes[symbol], code = reversed_code, code + 1


cdef void write_lengths(BitWriter *writer, const uint8_t *lengths) noexcept nogil:
    cdef int unused, symbol = 0, room = 1 << MAX_CODE_BITS
    while room:
        write(writer, lengths[symbol], 4)
        if lengths[symbol]:
            room -= 1 << (MAX_CODE_BITS - lengths[symbol])
        else:
            unused = 0
            while unused < 15 and not lengths[symbol + 1]:
                unused, symbol = unused + 1, symbol + 1
            write(writer, unused, 4)
        symbol += 1


cdef bint read_lengths(BitReader *reader, uint8_t *lengths) noexcept nogil:
    cdef int symbol = 0, room = 1 << MAX_CODE_BITS
    memset(lengths, 0, 256)
    while room > 0 and symbol < 256:
        lengths[symbol] = read(reader, 4)
        if lengths[symbol] > MAX_CODE_BITS:
            return False
        if lengths[symbol]:
            room -= 1 << (MAX_CODE_BITS - lengths[symbol])
        else:
            symbol += read(reader, 4)
        symbol += 1
    return room == 0


def compress(const uint8_t[::1] data not None):
    """The Huffman stream of any bytes."""
    cdef size_t i, batch, size = data.shape[0]
    if size == 0:
        return b"\0"
    cdef uint8_t[::1] buffer = np.empty(HEADER_BYTES + 2 * size + 8, np.uint8)
    cdef uint8_t lengths[256]
    cdef uint16_t codes[256]
    cdef uint64_t bits
    cdef int width
    cdef BitWriter header, writer
    with nogil:
        choose_lengths(&data[0], size, lengths)
        assign_codes(lengths, codes)
        start_writing(&header, write_varint(&buffer[0], size))
        write_lengths(&header, lengths)
        writer = header  # a copy whose address stays here can live in registers
        for batch in range((size + BATCH - 1) // BATCH):
            bits = width = 0
            for i in range(BATCH * batch, min(BATCH * (batch + 1), size)):
                bits |= <uint64_t>codes[data[i]] << width
                width += lengths[data[i]]
            write(&writer, bits, width)
    return (&buffer[0])[:finish_writing(&writer) - &buffer[0]]


cdef bint expand(BitReader reader, uint8_t *out, size_t size) noexcept nogil:
    cdef uint8_t lengths[256]
    cdef uint16_t codes[256]
    cdef uint16_t table[1 << MAX_CODE_BITS]  # by the next bits: the symbol, and in the low byte its length
    cdef uint16_t entry
    cdef uint64_t bits
    cdef size_t i, batch, symbol
    if not read_lengths(&reader, lengths):
        return False
    assign_codes(lengths, codes)
    for symbol in range(256):
        for i in range(<size_t>(lengths[symbol] > 0) << (MAX_CODE_BITS - lengths[symbol])):
            table[i << lengths[symbol] | codes[symbol]] = symbol << 8 | lengths[symbol]
    for batch in range((size + BATCH - 1) // BATCH):
        bits = peek(&reader)
        for i in range(BATCH * batch, min(BATCH * (batch + 1), size)):
            entry = table[bits & ((1 << MAX_CODE_BITS) - 1)]
            out[i], bits = entry >> 8, bits >> (entry & 63)
            reader.position += entry & 63
    return is_finished(&reader)


def decompress(const uint8_t[::1] data not None, size_t max_length=1 << 30):
    """The bytes that `compress` was given. A damaged stream, or one of over `max_length` bytes, raises ValueError."""
    cdef uint64_t size
    cdef const uint8_t *end = &data[0] + data.shape[0]
    cdef const uint8_t *body = read_varint(&data[0], end, &size)
    cdef bint whole
    if body == end and size == 0:
        return b""
    if body == NULL or not 0 < size <= 8 * <uint64_t>(end - body):
        raise ValueError("the Huffman stream has no valid header")
    if size > max_length:
        raise ValueError(f"the Huffman stream holds {size} bytes, but at most {max_length} are allowed")
    result = PyBytes_FromStringAndSize(NULL, size)
    cdef uint8_t *out = <uint8_t *>PyBytes_AS_STRING(result)
    with nogil:
        whole = expand(start_reading(body, end - body), out, size)
    if not whole:
        raise ValueError("the Huffman stream is cut short or damaged")
    return result
