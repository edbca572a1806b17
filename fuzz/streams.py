"""The coders that the published methods are made of. Each input is decoded as a stream, then coded as data."""

from collections.abc import Iterator
from contextlib import suppress
from types import ModuleType

import numpy as np

from codec.kernels import polyadic, polyline
from fuzz.base import sample_images, without_slack

_MOST_BYTES = 1 << 20


def _rows() -> Iterator[bytes]:
    return (image[:4].tobytes() for image in sample_images("uint8"))


def code_bytes(coder: ModuleType, data: bytes) -> None:
    with suppress(ValueError):
        assert len(coder.decompress(without_slack(data), _MOST_BYTES)) <= _MOST_BYTES
    assert coder.decompress(without_slack(coder.compress(without_slack(data)))) == data


def byte_seeds(coder: ModuleType) -> Iterator[bytes]:
    yield from map(coder.compress, [b"", b"a" * 5000, *_rows()])


def code_polyadic(data: bytes) -> None:
    """Three bytes give the count, the bits of the largest value and the bits of a word."""
    if len(data) < 5:
        return
    count, largest, word_bits = 3 * data[0] + 1, (1 << data[1] % 17) - 1, 16 + data[2] % 49
    stream, numbers = without_slack(data[3:]), np.frombuffer(data, np.uint16, (len(data) - 3) // 2, 3).copy()
    numbers &= largest
    bases = np.resize(numbers, data[0] + 1).astype(np.uint32) + 1
    with suppress(ValueError):
        assert polyadic.unpack_array(stream, count, largest, word_bits).max() <= largest
    with suppress(ValueError):
        assert (polyadic.unpack(stream, bases, word_bits) < bases).all()
    packed = without_slack(polyadic.pack_array(numbers, largest, word_bits))
    assert np.array_equal(polyadic.unpack_array(packed, len(numbers), largest, word_bits), numbers)
    digits = (np.resize(numbers[::-1], len(bases)) % bases).astype(np.uint16)
    packed = without_slack(polyadic.pack(digits, bases, word_bits))
    assert np.array_equal(polyadic.unpack(packed, bases, word_bits), digits)


def polyadic_seeds() -> Iterator[bytes]:
    for row in _rows():
        yield bytes([20, 8, 48]) + polyadic.pack_array(np.frombuffer(row, np.uint8, 61).astype(np.uint16), 255)


def code_polyline(data: bytes) -> None:
    """Three bytes give the height, the width and the accuracy. The rest is gaps and rises, or samples."""
    if len(data) < 7:
        return
    shape, accuracy = (data[0] % 4 + 1, data[1] + 1), data[2] ** 2
    numbers = np.frombuffer(data, np.int32, (len(data) - 3) // 4, 3)
    lines = max(len(numbers) - shape[0], 0) // 2
    with suppress(ValueError):
        assert polyline.draw(numbers[:lines].copy(), numbers[lines:].copy(), shape).shape == shape
    rows = np.resize(numbers.copy().view(np.int16), shape)
    for fitter in polyline.FITTERS:
        drawn = polyline.draw(*polyline.fit(rows, accuracy, fitter), shape)
        assert np.abs(drawn.astype(int) - rows).max() <= accuracy


def polyline_seeds() -> Iterator[bytes]:
    for row in _rows():
        gaps, rises = polyline.fit(np.frombuffer(row, np.uint8, 60).astype(np.int16).reshape(2, 30), 4)
        yield bytes([1, 29, 2]) + gaps.tobytes() + rises.tobytes()
