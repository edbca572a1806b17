"""predictive.md, "The distribution"."""

from abc import ABC, abstractmethod
from functools import cache

from ..notation import bits, clamp, table

SHRINK = (8192, 7845, 7512, 7194, 6889, 6597, 6317, 6049, 5793, 5547, 5312, 5087, 4871, 4664, 4467, 4277)
ESCAPE = 32764


class Distribution(ABC):
    def __init__(self, centre: int, scale: int, max_value: int, least: int) -> None:
        self.bypass_bits = clamp((scale >> 4) - 4, 0, max(0, bits(max_value) - 8))
        self.scale = clamp(scale - 16 * self.bypass_bits, least, 79)
        self.centre = centre >> self.bypass_bits
        self.last = max_value >> self.bypass_bits

    @abstractmethod
    def cdf(self, v: int) -> int: ...

    def start(self, v: int) -> int:
        return 0 if v == 0 else ESCAPE if v == self.last + 1 else self.cdf(v)


class PiecewiseLaplace(Distribution):
    def __init__(self, centre: int, scale: int, max_value: int) -> None:
        super().__init__(centre, scale, max_value, least=-63)

    def cdf(self, v: int) -> int:
        width = (4 * SHRINK[self.scale & 15]) >> ((self.scale >> 4) + 4)
        point = (v - (self.centre >> 4)) * width - (((self.centre & 15) * width) >> 4)
        descent = min(abs(point), (abs(point) + 7168) >> 1)
        beyond = (16384 - 8 * (descent & 1023)) >> (descent >> 10)
        return beyond if point < 0 else min(32768 - beyond, ESCAPE)


@cache
def knots(shape: int) -> list[int]:
    return list(table("predictive_shapes").reshape(4, 513)[shape].tolist())


class Shaped(Distribution):
    def __init__(self, centre: int, scale: int, max_value: int, shape: int) -> None:
        super().__init__(centre, scale, max_value, least=-96)
        self.knots = knots(shape)

    def cdf(self, v: int) -> int:
        point = (clamp(16 * v - self.centre, -32768, 32767) * SHRINK[self.scale & 15]) >> ((self.scale >> 4) + 10)
        t = min(abs(point), 4096)
        half = (((self.knots[t >> 3] * (8 - (t & 7)) + self.knots[(t + 7) >> 3] * (t & 7)) >> 3) + 128) >> 8
        return 16382 - half if point < 0 else 16382 + half
