"""A plain decoder of valid aperture payloads, written from spec/aperture.md."""

import numpy as np
from streams_reference import Bits
from zonal_reference import SPACES, to_samples


def digits(bits, bases, word_bits):
    words = [[1]]  # a product, and then the bases
    for base in bases:
        if words[-1][0] * base > 2**word_bits - 1:
            words.append([1])
        words[-1][0] *= base
        words[-1].append(base)
    found = []
    for product, *own in words:
        word = bits.read((product - 1).bit_length())
        for base in own:
            product //= base
            found.append(word // product % base)
    return found


def array(bits, count, largest, word_bits):
    if count == 1:
        return [bits.read(largest.bit_length())]
    low, span = (array(bits, -(-count // 16), largest, word_bits) for _ in range(2))
    bases = [span[i // 16] + 1 for i in range(count)]
    return [low[i // 16] + digit for i, digit in enumerate(digits(bits, bases, word_bits))]


def plane(bits, height, width, depth, word_bits):
    fragment, longest = bits.varint(), bits.varint()
    runs = bits.varint() if longest > 1 else height * width
    repeats = array(Bits(bits.take(bits.varint())), runs, longest - 1, word_bits) if longest > 1 else 0
    values = array(Bits(bits.take(bits.varint())), runs, 2**depth - 1, word_bits)
    samples = np.repeat(values, np.add(repeats, 1))
    return np.hstack(
        [samples[x * height : (x + fragment) * height].reshape(height, -1) for x in range(0, width, fragment)]
    )


def decode(payload, height, width, channels, depth):
    bits = Bits(payload)
    color, word_bits = bits.take(2)
    planes = np.array([plane(bits, height, width, depth, word_bits) for _ in range(channels)])
    samples, half = planes.transpose(1, 2, 0).copy(), 2 ** (depth - 1)
    if color == 1:
        green = planes[0] - ((planes[1] + planes[2]) >> 2) + half // 2
        samples[..., :3] = np.dstack([green + planes[1] - half, green, green + planes[2] - half]) % 2**depth
    elif color == 2:
        samples[..., :3] = to_samples(planes[:3] - 128, 128, SPACES[1], 0)
    return samples
