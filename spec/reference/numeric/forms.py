"""numeric.md, "Keys", "Levels" and "Grid": between ordinals and the patterns of samples."""

import math
import struct
from fractions import Fraction
from typing import NamedTuple

from ..notation import Fields, ceiling, require
from .samples import SampleType


class Keys:
    def __init__(self, kind: SampleType) -> None:
        self.sample, self.ordinal = kind.from_key, kind.key


class Run(NamedTuple):
    start: int
    first: int
    last: int
    spacing: int


class Levels:
    def __init__(self, kind: SampleType, fields: Fields) -> None:
        digits, exponent = struct.unpack("<Bh", fields.take(3))
        require(digits >= 128, "the digits of the levels are too few")
        require(-1081 <= exponent <= 1014, "the exponent of the levels is out of range")
        self.kind, m = kind, kind.m
        self.unit = 2 * digits * Fraction(2) ** exponent
        self.top = (2 ** (m + 1) - 1) * Fraction(2) ** exponent
        self.runs: list[Run] = []
        exact = exponent - kind.e + 1
        field = level = 0
        if exact >= 1:
            field, level = min(exact + 1, kind.infinity >> m), ceiling(2 ** (m + 1) - 1, 2 * digits) + 1
        while (spacing := 2 * (digits >> max(max(field, 1) - exact, 1)) + 1) > 1 and field < kind.infinity >> m:
            self.runs.append(Run(level, field << m, (field << m) + 2**m - 1, spacing))
            field, level = field + 1, level + ceiling(2**m - 1, spacing) + 1
        self.runs.append(Run(level, field << m, kind.infinity - 1, 1))

    def sample(self, ordinal: int) -> int:
        level = abs(ordinal)
        if runs := [run for run in self.runs if run.start <= level]:
            start, first, last, spacing = runs[-1]
            magnitude = min(first + (level - start) * spacing, last)
        else:
            magnitude = self.kind.nearest(float(min(level * self.unit, self.top, self.kind.highest)))
        return magnitude + self.kind.sign * (ordinal < 0)

    def ordinal(self, pattern: int) -> int:
        magnitude = self.kind.finite_magnitude(pattern)
        if runs := [run for run in self.runs if run.first <= magnitude]:
            level = runs[-1].start + ceiling(magnitude - runs[-1].first, runs[-1].spacing)
        else:
            level = math.ceil(Fraction(self.kind.value(magnitude)) / self.unit)
        return -level if pattern & self.kind.sign else level


class Grid:
    def __init__(self, kind: SampleType, fields: Fields) -> None:
        values: tuple[float, ...] = struct.unpack("<3d", fields.take(24))
        self.kind, (self.step, self.divisor, self.offset) = kind, values
        require(all(map(math.isfinite, values)), "a grid is not finite")
        require(self.step > 0 and self.divisor > 0, "a grid's step or divisor is not above 0")

    def sample(self, ordinal: int) -> int:
        return self.kind.nearest(float(ordinal) * self.step / self.divisor + self.offset)

    def ordinal(self, pattern: int) -> int:
        if self.kind.is_float:
            pattern = (pattern & self.kind.sign) + self.kind.finite_magnitude(pattern)
        steps = (self.kind.value(pattern) - self.offset) * self.divisor / self.step
        return round(min(max(steps, -(2.0**52)), 2.0**52))
