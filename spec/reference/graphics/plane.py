"""graphics.md: its notation, and the neighbours of a pixel."""

from typing import NamedTuple, TypeAlias

from ..notation import bits, clamp

Colours: TypeAlias = list[list[int]]


def pack(*conditions: object) -> int:
    return sum(bool(condition) << i for i, condition in enumerate(conditions))


def byte(colour: int, i: int) -> int:
    return (colour >> 8 * i) & 255


def octave(v: int) -> int:
    return min(bits(abs(v)), 7)


def median(w: int, n: int, nw: int) -> int:
    return clamp(w + n - nw, min(w, n), max(w, n))


def slope(d: int) -> int:
    k = sum(abs(d) > bound for bound in (0, 1, 4, 16))
    return 4 + k if d >= 0 else 4 - k


def slopes(a: int, b: int, c: int) -> int:
    return 81 * slope(a) + 9 * slope(b) + slope(c)


def hashed(a: int, b: int, c: int) -> int:
    return (0x9E3779B97F4A7C15 * a + 0xC2B2AE3D27D4EB4F * b + 0xD6E8FEB86659FD93 * c) % (1 << 64)


def key(a: int, b: int, c: int) -> int:
    return hashed(a, b, c) >> 32


class Neighbours(NamedTuple):
    """The colours of a pixel's neighbours, or one byte of each."""

    w: int
    n: int
    nw: int
    ne: int
    ww: int
    nn: int

    def byte(self, k: int) -> "Neighbours":
        return Neighbours(*(byte(colour, k) for colour in self))

    @property
    def run_colour(self) -> int:
        return self.w if self.n == self.nw else self.n

    @property
    def median(self) -> int:
        return median(self.w, self.n, self.nw)

    @property
    def activity(self) -> int:
        return octave(abs(self.w - self.nw) + abs(self.n - self.nw) + abs(self.n - self.ne))

    @property
    def texture(self) -> int:
        return sum(value >> 5 << 3 * i for i, value in enumerate(self))


class Plane:
    """A primer is a plane whose colours are `known`, and which has no references."""

    def __init__(self, width: int, height: int, references: list[Colours], known: Colours | None = None) -> None:
        self.width, self.height = width, height
        self.references, self.known = references, known
        self.holds: dict[tuple[int, int], int] = {}
        self.colours = [[0] * width for _ in range(height)]
        self.pixel_classes: dict[tuple[int, int], int] = {}
        self.mispredicted: set[tuple[int, int]] = set()

    def at(self, x: int, y: int) -> int:
        if y < 0:
            return 0
        return self.at(0, y - 1) if x < 0 else self.colours[y][min(x, self.width - 1)]

    def reference_at(self, x: int, y: int) -> int:
        return self.references[0][clamp(y, 0, self.height - 1)][clamp(x, 0, self.width - 1)]

    def neighbours(self, x: int, y: int) -> Neighbours:
        at = self.at
        return Neighbours(at(x - 1, y), at(x, y - 1), at(x - 1, y - 1), at(x + 1, y - 1), at(x - 2, y), at(x, y - 2))

    def neighbour_classes(self, x: int, y: int) -> tuple[int, int, int]:
        """mW, mN and mNE."""
        return (
            self.pixel_classes.get((x - 1, y), 0),
            self.pixel_classes.get((x, y - 1), 0),
            self.pixel_classes.get((x + 1, y - 1), 0),
        )
