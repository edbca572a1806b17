"""Rectangles, and the grid of tiles over a frame."""

from collections.abc import Iterator
from typing import NamedTuple


class Box(NamedTuple):
    """A rectangle of pixels, without its right and bottom edges, as in Pillow."""

    left: int
    top: int
    right: int
    bottom: int

    @property
    def width(self) -> int:
        return self.right - self.left

    @property
    def height(self) -> int:
        return self.bottom - self.top

    @property
    def slices(self) -> tuple[slice, slice]:
        """The index of this rectangle in an array."""
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def overlap(self, other: "Box") -> "Box":
        """What two rectangles that meet have in common."""
        return Box(
            max(self.left, other.left),
            max(self.top, other.top),
            min(self.right, other.right),
            min(self.bottom, other.bottom),
        )

    def within(self, outer: "Box") -> "Box":
        """This rectangle, measured from the corner of `outer`."""
        return Box(self.left - outer.left, self.top - outer.top, self.right - outer.left, self.bottom - outer.top)


class Grid(NamedTuple):
    """A frame cut into tiles, numbered row by row. Those at the right and bottom edges are cut short."""

    width: int
    height: int
    tile_width: int
    tile_height: int

    @property
    def columns(self) -> int:
        return -(-self.width // self.tile_width)

    @property
    def tiles(self) -> int:
        return self.columns * -(-self.height // self.tile_height)

    def box(self, tile: int) -> Box:
        row, column = divmod(tile, self.columns)
        left, top = column * self.tile_width, row * self.tile_height
        return Box(left, top, min(left + self.tile_width, self.width), min(top + self.tile_height, self.height))

    def boxes(self) -> Iterator[Box]:
        return map(self.box, range(self.tiles))
