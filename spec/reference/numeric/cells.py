"""numeric.md, "Cells"."""

import struct
from itertools import accumulate

from ..notation import BitStream, bits, require, to_signed
from ..range_coder import RangeDecoder
from .samples import SampleType


def pattern(value: float) -> int:
    return int.from_bytes(struct.pack("<d", value), "little")


class CellModel:
    def __init__(self, level: int, phase: int) -> None:
        s = (4 + (level & 3)) << (level >> 2)
        distances = (abs(-64 * to_signed(i) - 8 * phase - 4) for i in range(32))
        sums = list(accumulate((6144 * s**2 // (6 * s**2 + distance**2)) ** 3 for distance in distances))
        self.cdf = [(sums[i] * 32736 // sums[31] + i + 1) << 15 for i in range(32)]
        self.count = 32

    def read(self, coder: RangeDecoder) -> int:
        symbol = coder.interval([each >> 15 for each in self.cdf])
        rate, self.count = bits(self.count) - 1, min(self.count + 1, 1024)
        for i in range(32):
            self.cdf[i] += (((i + 1 + 32736 * (i >= symbol)) << 15) - self.cdf[i]) >> rate
        return symbol


class Cells:
    """Reads the samples of one channel, as patterns."""

    def __init__(self, coder: RangeDecoder, bypass: BitStream, kind: SampleType, dropped: int) -> None:
        self.coder, self.bypass, self.kind, self.dropped = coder, bypass, kind, dropped
        self.u = bypass.take
        self.precision, self.finest = (kind.m - dropped, kind.e + dropped) if kind.is_float else (52, 0)
        self.models: dict[tuple[int, int, int], CellModel] = {}

    def read(self, p: float, scale: float, trend: int) -> int:
        binade = max((pattern(abs(p)) >> 52) - 1, 0)
        significand = pattern(abs(p)) - (binade << 52)
        ulp = max(binade - 1022 - self.precision, self.finest)
        log_scale = (pattern(scale) >> 50) - 4092 if scale else -8192
        q = max((log_scale >> 2) - 1, ulp)
        position = ((significand << 3) >> (q - binade + 1074)) + (4 >> (q - ulp))
        if p < 0:
            position = -1 - position
        direction, phase = (1, position & 3) if position & 4 else (-1, 3 - (position & 3))
        level = max(log_scale - 4 * q + 16, 0)

        name = (level | 1, phase) if level < 16 else (level, 1)
        if (trend, *name) not in self.models:
            self.models[trend, *name] = CellModel(*name)
        folded = symbol = self.models[trend, *name].read(self.coder)
        if symbol >= 24:
            length = symbol - 23 if symbol < 31 else self.u(6)
            require(length <= 61, "a cell is too far away")
            if length == 0:
                sample = self.u(self.kind.bits)
                require(not self.kind.is_float or sample % self.kind.sign < self.kind.infinity, "a float is not finite")
                return sample
            folded = (1 << length) + self.u(length) + 22
        return self.in_cell((position >> 3) - direction * to_signed(folded), q)

    def in_cell(self, cell: int, q: int) -> int:
        if not self.kind.is_float:
            integer = (cell << q) + self.u(q)
            require(0 <= integer < 2**self.kind.bits, "an integer is out of range")
            return integer
        t, rounds = cell if cell >= 0 else -1 - cell, 0
        while t == 0 and q > self.finest:
            require(rounds < 33, "a float is too far below its cell")
            t, q, rounds = self.u(1), q - 1, rounds + 1
        ulp = max(q + bits(t) - 1 - self.precision, self.finest)
        significand = t >> (ulp - q) if ulp > q else (t << (q - ulp)) + self.u(q - ulp)
        magnitude = ((ulp - self.finest) << self.kind.m) + (significand << self.dropped)
        require(magnitude < self.kind.infinity, "a float is not finite")
        return magnitude + self.kind.sign * (cell < 0)
