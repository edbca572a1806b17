"""jpeg-coefficients.md, "Notation": also the planes that the decoder is given, and the fields of their blocks."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import TypeAlias

from ..notation import Array, bits, clamp, wrap16, zeros

Position: TypeAlias = tuple[int, int]

POSITIONS = sorted(((v, u) for v in range(8) for u in range(8)), key=lambda position: (sum(position), position[1]))
BORDER = (16384, 24109, 26423, 28780, 29491, 27112, 20976, 11478)


def scaled(a: int, b: int) -> int:
    return a * b + 16384 >> 15


def log(a: int) -> int:
    return 128 * (bits(a) - 2) + ((a << 7) >> bits(a) - 1)


def power(a: int) -> int:
    return ((512 + (a & 511)) << (a >> 9)) >> 9


def level(a: int) -> int:
    return log(a + 4) - 640


def alternate(i: int) -> int:
    """(-1)^i"""
    return -1 if i & 1 else 1


def list_of(count: int) -> list[int]:
    return [0] * count


@dataclass
class Block:
    """The fields that later blocks read. The five sums are cross[0], cross[1], square[0], square[1] and own."""

    length: int = 0
    mean_length: int = 0
    activity: int = 0
    mean_activity: int = 0
    dc_residual: int = 0
    running: int = 0
    average: dict[Position, int] = field(default_factory=lambda: defaultdict(int))
    shares: list[int] = field(default_factory=lambda: list_of(4))
    bottom: list[int] = field(default_factory=lambda: list_of(8))
    right: list[int] = field(default_factory=lambda: list_of(8))
    sums: list[int] = field(default_factory=lambda: list_of(5))
    guide_bottom: list[int] = field(default_factory=lambda: list_of(2))
    guide_right: list[int] = field(default_factory=lambda: list_of(2))


class Plane:
    def __init__(self, rows: int, columns: int, steps: Array) -> None:
        self.rows, self.columns = rows, columns
        self.q = {position: clamp(int(steps[position]), 1, 255) for position in POSITIONS}
        self.coefficients = zeros(rows, columns, 8, 8)
        self.blocks: dict[tuple[int, int], Block] = {}

    def step(self, v: int, u: int) -> int:
        return log(self.q[v, u]) - 384

    def dequantised(self, position: Position, c: int) -> int:
        return wrap16(8 * self.q[position] * c)

    def neighbours(self, y: int, x: int) -> tuple[Block, Block]:
        """A and L."""
        above, left = self.blocks.get((y - 1, x)), self.blocks.get((y, x - 1))
        return above or left or Block(), left or above or Block()
