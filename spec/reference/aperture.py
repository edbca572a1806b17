"""aperture.md: method 5."""

from math import prod

import numpy as np

from .color import YUV, fixed_color
from .notation import Array, BitStream, Fields, Shape, bits, ceiling, require, zeros

RGB, REVERSIBLE, YCRCB = range(3)


def decode(payload: bytes, shape: Shape) -> Array:
    fields = Fields(payload)
    depth = 8 * shape.sample_bytes
    color, word_bits = fields.u8(), fields.u8()
    require(color <= YCRCB, "unknown colour transform")
    require(color == RGB or shape.channels >= 3, "this colour transform needs three channels")
    require(color != YCRCB or depth == 8, "ycrcb needs 8 bits")
    require(16 <= word_bits <= 64, "the word size is out of range")
    planes = [read_plane(fields, shape, word_bits) for _ in range(shape.channels)]
    fields.finish()

    samples = np.stack(planes, axis=-1)
    if color == REVERSIBLE:
        half = 1 << (depth - 1)
        green = planes[0] - ((planes[1] + planes[2]) >> 2) + half // 2
        samples[..., :3] = np.stack([green + planes[1] - half, green, green + planes[2] - half], axis=-1) % 2**depth
    elif color == YCRCB:
        samples[..., :3] = fixed_color(YUV).samples([plane - 128 for plane in planes[:3]], fraction_bits=0)
    return samples


def read_plane(fields: Fields, shape: Shape, word_bits: int) -> Array:
    pixels = shape.width * shape.height
    fragment, longest = fields.varint(), fields.varint()
    require(1 <= fragment <= shape.width, "the fragment is out of range")
    require(1 <= longest <= 65536, "the longest run is out of range")
    runs = fields.varint() if longest > 1 else pixels
    require(1 <= runs <= pixels, "the count of runs is out of range")
    repeats = whole_array(fields.sized(), runs, longest - 1, word_bits) if longest > 1 else [0] * runs
    values = whole_array(fields.sized(), runs, 2 ** (8 * shape.sample_bytes) - 1, word_bits)
    require(runs + sum(repeats) == pixels, "the runs do not fill the plane")

    line = np.repeat(values, np.array(repeats) + 1)
    plane = zeros(shape.height, shape.width)
    for left in range(0, shape.width, fragment):
        right = min(left + fragment, shape.width)
        plane[:, left:right] = line[left * shape.height : right * shape.height].reshape(shape.height, -1)
    return plane


def whole_array(data: bytes, count: int, largest: int, word_bits: int) -> list[int]:
    stream = BitStream(data)
    numbers = read_array(stream, count, largest, word_bits)
    stream.finish()
    return numbers


def read_array(stream: BitStream, count: int, largest: int, word_bits: int) -> list[int]:
    if count == 1:
        number = stream.take(bits(largest))
        require(number <= largest, "a number is above the largest")
        return [number]
    groups = ceiling(count, 16)
    low = read_array(stream, groups, largest, word_bits)
    span = read_array(stream, groups, largest, word_bits)
    require(all(low[g] + span[g] <= largest for g in range(groups)), "a group reaches above the largest")
    digits = read_digits(stream, [span[i // 16] + 1 for i in range(count)], word_bits)
    return [low[i // 16] + digit for i, digit in enumerate(digits)]


def read_digits(stream: BitStream, bases: list[int], word_bits: int) -> list[int]:
    words: list[list[int]] = [[]]
    product = 1
    for base in bases:
        if product * base > 2**word_bits - 1:
            words.append([])
            product = 1
        words[-1].append(base)
        product *= base
    return [digit for word in words for digit in read_word(stream, word)]


def read_word(stream: BitStream, bases: list[int]) -> list[int]:
    word = stream.take(bits(prod(bases) - 1))
    require(word < prod(bases), "a code word is not below its product")
    digits = []
    for base in reversed(bases):
        word, digit = divmod(word, base)
        digits.append(digit)
    return digits[::-1]
