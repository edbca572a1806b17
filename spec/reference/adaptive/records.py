"""adaptive.md, "Trees": blocks, and the records that leaves leave."""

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
class PlaneRecord:
    low: int = 0
    density: int = 0
    from_luma: int = 0
    from_previous: int = 0


@dataclass
class Record:
    block: Block = field(default_factory=lambda: Block(0, 0, 0, 0))
    mode: int = 0
    coarseness: int = 0
    planes: list[PlaneRecord] = field(default_factory=lambda: [PlaneRecord() for _ in range(4)])


class Layer:
    """Keeps a record for each 4x4 pixels, which is the smallest leaf."""

    def __init__(self) -> None:
        self.leaves: list[Record] = []
        self.cells: dict[tuple[int, int], Record] = {}

    def add(self, leaf: Record) -> None:
        self.leaves.append(leaf)
        block = leaf.block
        for y in range(block.y, block.y + block.h, 4):
            for x in range(block.x, block.x + block.w, 4):
                self.cells[x >> 2, y >> 2] = leaf

    def has(self, x: int, y: int) -> bool:
        return (x >> 2, y >> 2) in self.cells

    def at(self, x: int, y: int) -> Record:
        return self.cells.get((x >> 2, y >> 2)) or Record()

    def left_and_above(self, block: Block) -> tuple[Record, Record]:
        left, above = self.at(block.x - 1, block.y + block.h // 2), self.at(block.x + block.w // 2, block.y - 1)
        return above if block.x == 0 else left, left if block.y == 0 else above
