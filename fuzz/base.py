"""What the targets share. A target takes any bytes, and may fail only by a defect of the codec."""

import struct
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import codec
from codec.kernels import cpu

# Width, height, channels, sample type, and a choice that each target explains. Each is taken modulo its range.
PREFIX = struct.Struct("5B")
_LONGEST_SIDE = 136  # just over two of the largest blocks


class Target(NamedTuple):
    run: Callable[[bytes], None]
    seeds: Callable[[], Iterator[bytes]]
    encodes: bool = False  # so it does not count towards the decoders' coverage


def size_of(width: int, height: int) -> tuple[int, int]:
    """(height, width) from the bytes of a prefix."""
    return height % _LONGEST_SIDE + 1, width % _LONGEST_SIDE + 1


def prefix_for(image: NDArray[Any], dtype: int, choice: int) -> bytes:
    height, width, channels = image.shape
    return PREFIX.pack(width - 1, height - 1, channels - 1, dtype, choice)


def without_slack(data: bytes) -> memoryview:
    """Unlike `bytes`, an array has nothing after its last byte, so the sanitizer sees a read past it."""
    return np.frombuffer(data, np.uint8).copy().data


def sample_images(dtype: str) -> Iterator[NDArray[Any]]:
    """Smooth in colour, smooth in grey, repeating, noisy, and of few values."""
    rng = np.random.default_rng(0)
    peak = {"uint8": 255, "int32": 2e9}.get(dtype, 32000)
    field = rng.normal(size=(70, 66, 4)).cumsum(0).cumsum(1)
    smooth = ((field - field.min()) / np.ptp(field) * peak).astype(dtype)
    yield smooth[:, :24, :3]
    yield smooth[:9, :21, :1]
    yield np.tile(smooth[::9, ::9, :3].repeat(2, axis=1), (3, 3, 1))
    yield (rng.random((12, 10, 4)) * peak).astype(dtype)
    yield rng.choice(smooth[0, :9, 0], (20, 24, 2))


def same_on_every_target(work: Callable[[int], bytes]) -> bytes | None:
    """What work(number of the target) gives, or None if the data is refused. All SIMD targets must agree."""
    results: set[bytes | None] = set()
    for number, simd_target in enumerate(cpu.targets()):
        cpu.use(simd_target)
        try:
            results.add(work(number))
        except codec.DecodeError:
            results.add(None)
    assert len(results) == 1, "the SIMD targets disagree"
    return results.pop()
