"""numeric.md: samples as patterns, and their keys."""

import sys
from collections.abc import Iterable

import numpy as np

from ..notation import Samples, Shape

# M, E and INFINITY
FLOATS = {"float16": (10, -24, 31 << 10), "float32": (23, -149, 255 << 23), "float64": (52, -1074, 2047 << 52)}


class SampleType:
    def __init__(self, name: str) -> None:
        self.name, self.dtype = name, np.dtype(name).newbyteorder("<")
        self.bits = 8 * self.dtype.itemsize
        self.sign = 1 << (self.bits - 1)
        self.is_float = name in FLOATS
        self.m, self.e, self.infinity = FLOATS.get(name, (0, 0, 0))
        self.highest = self.value(self.infinity - 1 if self.is_float else self.from_key(self.sign - 1))
        self.lowest = -self.highest if self.is_float else self.value(self.from_key(-self.sign))

    def patterns(self, samples: Samples) -> list[int]:
        """In the order of `stored`."""
        return list(np.frombuffer(samples.astype(self.dtype).tobytes(), f"<u{self.bits // 8}").tolist())

    def samples(self, patterns: Iterable[int], shape: Shape) -> Samples:
        return shape.from_bytes(b"".join(pattern.to_bytes(self.bits // 8, "little") for pattern in patterns))

    def value(self, pattern: int) -> float:
        """As a binary64."""
        return float(np.frombuffer(pattern.to_bytes(self.bits // 8, "little"), self.dtype).item())

    def nearest(self, v: float) -> int:
        """The pattern of the finite sample nearest to `v`."""
        if self.is_float:
            return self.patterns(np.array(min(max(v, self.lowest), self.highest)))[0]
        limits, finite = np.iinfo(self.name), min(max(v, -sys.float_info.max), sys.float_info.max)
        return min(max(round(finite), limits.min), limits.max) % (2 * self.sign)

    def finite_magnitude(self, pattern: int) -> int:
        return min(pattern % self.sign, self.infinity - 1)

    def key(self, pattern: int) -> int:
        if self.dtype.kind == "u":
            return pattern - self.sign
        if pattern < self.sign:
            return pattern
        return -1 - pattern % self.sign if self.is_float else pattern - 2 * self.sign

    def from_key(self, ordinal: int) -> int:
        key = (ordinal + self.sign) % (2 * self.sign) - self.sign
        if self.dtype.kind == "u":
            return key + self.sign
        return self.sign - 1 - key if self.is_float and key < 0 else key % (2 * self.sign)
