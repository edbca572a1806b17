"""The byte streams of the zonal method: runs of zeros and quantised coefficients, and varints (spec/zonal.md)."""

import numpy as np

from libc.stdint cimport INT16_MAX, int16_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from codec.kernels.bits cimport fold_sign, lowest_bit, read_varint, unfold_sign, write_varint


cdef enum:
    STEP_BITS = 4  # fraction bits of a step
    END = 0  # a token's low half; its high half counts empty blocks after END, and zeros before anything else
    ESCAPE = 15
    LONGEST_RUN = 15

cdef float ROUNDING = 0.36  # under a half, since a smaller coefficient costs fewer bits
cdef uint64_t GATHER_FLAGS = 0x0102040810204080  # moves the low bits of eight bytes into the top byte


cdef check_zone(Py_ssize_t block_size, const uint8_t[::1] zone, const int32_t[::1] steps):
    cdef int i, positions = 0
    for i in range(min(zone.shape[0], 64)):
        positions |= zone[i]
    if block_size != 64 or steps.shape[0] != 64 or not 1 <= zone.shape[0] <= 64 or positions > 63:
        raise ValueError("blocks and steps must have 64 entries, and the zone must name from 1 to 64 of them")


# Finds the coefficients of a block that survive quantisation, as one bit for each scan position of the zone.
cdef struct Sieve:
    float scales[64]  # by scan position: a quantised coefficient is the whole part of scale * coefficient + rounding
    float roundings[64]
    int16_t largest_dropped[64]
    uint64_t positions[8][256]  # by row of the block, and by the survivors in that row


cdef void set_sieve(Sieve *sieve, const uint8_t[::1] zone, const int32_t[::1] steps) noexcept nogil:
    cdef int i, row, columns
    memset(sieve, 0, sizeof(Sieve))
    for i in range(64):
        sieve.largest_dropped[i] = INT16_MAX
    for i in range(zone.shape[0]):
        sieve.scales[i] = <float>(1 << STEP_BITS) / steps[zone[i]]
        # Coefficients are whole numbers, so with one threshold for all positions, size would jump as the step grows.
        sieve.roundings[i] = ROUNDING + (i * 39 % 64 - 31.5) / 64 * min(sieve.scales[i], 0.5)
        sieve.largest_dropped[zone[i]] = <int16_t>min((1 - sieve.roundings[i]) / sieve.scales[i], INT16_MAX)
        sieve.positions[zone[i] >> 3][1 << (zone[i] & 7)] = 1ull << i
    for row in range(8):
        for columns in range(1, 256):
            sieve.positions[row][columns] = (
                sieve.positions[row][columns & -columns] | sieve.positions[row][columns & (columns - 1)]
            )


cdef inline uint64_t survivors(const Sieve *sieve, const int16_t *block) noexcept nogil:
    cdef uint8_t flags[64]
    cdef uint64_t row, any_row = 0, positions = 0
    cdef int i
    for i in range(64):
        flags[i] = max(block[i], <int16_t>-block[i]) > sieve.largest_dropped[i]
    for i in range(8):
        memcpy(&row, flags + 8 * i, 8)
        any_row |= row
    if not any_row:
        return 0
    for i in range(8):
        memcpy(&row, flags + 8 * i, 8)
        positions |= sieve.positions[i][row * GATHER_FLAGS >> 56]
    return positions


def to_runs(const int16_t[:, ::1] blocks not None, const uint8_t[::1] zone not None, const int32_t[::1] steps not None):
    """(tokens, escapes) of the coefficients that `zone` lists, divided by steps / 16."""
    check_zone(blocks.shape[1], zone, steps)
    cdef Sieve sieve
    cdef int i, run, done, value, size = zone.shape[0]
    cdef Py_ssize_t block
    cdef uint32_t folded
    cdef uint64_t positions
    for i in range(size):
        if steps[zone[i]] < 1 << STEP_BITS:
            raise ValueError("steps must be at least 16")
    cdef uint8_t[::1] buffer = np.empty(blocks.shape[0] * (4 * size + 1) + 1, np.uint8)
    cdef uint8_t *tokens = &buffer[0]
    cdef uint8_t *escapes = tokens + blocks.shape[0] * (size + 1)
    cdef uint8_t *token = tokens
    cdef uint8_t *escape = escapes
    with nogil:
        set_sieve(&sieve, zone, steps)
        for block in range(blocks.shape[0]):
            positions, done = survivors(&sieve, &blocks[block, 0]), 0
            if not positions and block > 0 and (token - 1)[0] >> 4 < LONGEST_RUN:
                (token - 1)[0] += 16
                continue
            while positions:
                i = lowest_bit(positions)
                value, run, done, positions = blocks[block, zone[i]], i - done, i + 1, positions & (positions - 1)
                while run > LONGEST_RUN:
                    token[0], escape[0] = LONGEST_RUN << 4 | ESCAPE, 0
                    token, escape, run = token + 1, escape + 1, run - LONGEST_RUN - 1
                folded = 2 * max(<int>(abs(value) * sieve.scales[i] + sieve.roundings[i]), 1) - (value < 0)
                token[0] = run << 4 | min(folded, <uint32_t>ESCAPE)
                token += 1
                if folded >= ESCAPE:
                    escape = write_varint(escape, folded)
            token[0] = END
            token += 1
    return tokens[:token - tokens], escapes[:escape - escapes]


cdef inline int16_t dequantise_one(int64_t magnitude, bint negative, int32_t step) noexcept nogil:
    magnitude = min((magnitude * step + (1 << STEP_BITS - 1)) >> STEP_BITS, <int64_t>INT16_MAX)
    return <int16_t>(-magnitude if negative else magnitude)


def from_runs(
    const uint8_t[::1] tokens not None,
    const uint8_t[::1] escapes not None,
    const uint8_t[::1] zone not None,
    const int32_t[::1] steps not None,
    int16_t[:, ::1] blocks not None,
):
    """Undoes `to_runs` into blocks that start as zeros. Streams that do not fit them raise ValueError."""
    check_zone(blocks.shape[1], zone, steps)
    cdef const uint8_t *escape = &escapes[0]
    cdef const uint8_t *end = escape + escapes.shape[0]
    cdef Py_ssize_t i = 0, block = 0, position = 0
    cdef uint64_t folded
    with nogil:
        while i < tokens.shape[0] and block < blocks.shape[0]:
            folded = tokens[i] & 15
            if folded == END:
                block, position = block + 1 + (tokens[i] >> 4), 0
            else:
                position += tokens[i] >> 4
                if folded == ESCAPE:
                    escape = read_varint(escape, end, &folded)
                    if escape == NULL or folded >> 32:
                        break
                if position >= zone.shape[0]:
                    break
                blocks[block, zone[position]] = dequantise_one((folded + 1) >> 1, folded & 1, steps[zone[position]])
                position += 1
            i += 1
    if i < tokens.shape[0] or block != blocks.shape[0] or escape != end:
        raise ValueError("the runs of coefficients do not fit the blocks")


def to_levels(const int16_t[:] coefficients not None, int32_t step):
    """coefficients / (step / 16), rounded to the nearest."""
    if step < 1 << STEP_BITS:
        raise ValueError("step must be at least 16")
    result = np.empty(coefficients.shape[0], np.int16)
    cdef int16_t[::1] quantised = result
    cdef double scale = <double>(1 << STEP_BITS) / step
    cdef Py_ssize_t i
    with nogil:
        for i in range(quantised.shape[0]):
            quantised[i] = <int16_t>(<int>(coefficients[i] * scale + 32768.5) - 32768)
    return result


def from_levels(const int16_t[::1] quantised not None, int32_t step, int16_t[:] coefficients not None):
    """Fills `coefficients` with `quantised` * step / 16."""
    cdef Py_ssize_t i
    if quantised.shape[0] != coefficients.shape[0]:
        raise ValueError("there must be as many quantised values as coefficients")
    with nogil:
        for i in range(quantised.shape[0]):
            coefficients[i] = dequantise_one(abs(<int>quantised[i]), quantised[i] < 0, step)


def to_varints(const int32_t[::1] values not None):
    """Signed varints."""
    cdef uint8_t[::1] buffer = np.empty(5 * values.shape[0] + 1, np.uint8)
    cdef uint8_t *out = &buffer[0]
    cdef Py_ssize_t i
    with nogil:
        for i in range(values.shape[0]):
            out = write_varint(out, fold_sign(values[i]))
    return (&buffer[0])[:out - &buffer[0]]


def from_varints(const uint8_t[::1] data not None):
    """Undoes `to_varints`, or raises ValueError."""
    result = np.empty(data.shape[0], np.int32)
    cdef int32_t[::1] values = result
    cdef const uint8_t *at = &data[0]
    cdef const uint8_t *end = at + data.shape[0]
    cdef Py_ssize_t count = 0
    cdef uint64_t folded = 0
    with nogil:
        while at != NULL and at != end and not folded >> 32:
            at = read_varint(at, end, &folded)
            values[count] = unfold_sign(<uint32_t>folded)
            count += 1
    if at != end or folded >> 32:
        raise ValueError("a varint is cut short or too large")
    return result[:count]
