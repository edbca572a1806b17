"""adaptive.md, "Partitioning": blocks and their mode info."""

from dataclasses import dataclass, field
from typing import NamedTuple

SIZES = (0, 0, 1, 2, 2, 3, 3, 4, 4)


class Block(NamedTuple):
    x: int
    y: int
    wl: int
    hl: int

    @property
    def w(self) -> int:
        return 1 << self.wl

    @property
    def h(self) -> int:
        return 1 << self.hl

    @property
    def size(self) -> int:
        return SIZES[self.wl + self.hl - 4]

    @property
    def pixels(self) -> tuple[slice, slice]:
        return slice(self.y, self.y + self.h), slice(self.x, self.x + self.w)

    def transposed(self) -> "Block":
        return Block(self.y, self.x, self.hl, self.wl)


@dataclass
class PlaneInfo:
    low_sum: int = 0
    density: int = 0
    alpha_luma: int = 0
    alpha_previous: int = 0


@dataclass
class ModeInfo:
    block: Block = field(default_factory=lambda: Block(0, 0, 0, 0))
    mode: int = 0
    q_offset: int = 0
    planes: list[PlaneInfo] = field(default_factory=lambda: [PlaneInfo() for _ in range(4)])


class Tree:
    """The luma or the chroma tree. Keeps mode info on a grid of 4x4 pixels, the size of the smallest leaf."""

    def __init__(self) -> None:
        self.leaves: list[ModeInfo] = []
        self.grid: dict[tuple[int, int], ModeInfo] = {}

    def add(self, leaf: ModeInfo) -> None:
        self.leaves.append(leaf)
        block = leaf.block
        for y in range(block.y, block.y + block.h, 4):
            for x in range(block.x, block.x + block.w, 4):
                self.grid[x >> 2, y >> 2] = leaf

    def has(self, x: int, y: int) -> bool:
        return (x >> 2, y >> 2) in self.grid

    def at(self, x: int, y: int) -> ModeInfo:
        return self.grid.get((x >> 2, y >> 2)) or ModeInfo()

    def left_and_above(self, block: Block) -> tuple[ModeInfo, ModeInfo]:
        left, above = self.at(block.x - 1, block.y + block.h // 2), self.at(block.x + block.w // 2, block.y - 1)
        return above if block.x == 0 else left, left if block.y == 0 else above
