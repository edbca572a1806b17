"""graphics.md, "Rows: block copies and runs"."""

from itertools import groupby
from typing import NamedTuple

from ..notation import bits, require
from ..range_coder import RangeDecoder
from .pixels import SinglePixels
from .plane import Colours, Plane


class Vector(NamedTuple):
    dx: int
    dy: int
    back: int = 0


class BlockCopy(NamedTuple):
    bottom: int
    vector: Vector


class Rows:
    """Reads one plane."""

    first_vector = Vector(0, 0)

    def __init__(self, coder: RangeDecoder, singles: SinglePixels, plane: Plane) -> None:
        self.coder, self.singles, self.plane = coder, singles, plane
        self.width, self.height = plane.width, plane.height
        singles.plane = plane
        self.copies = [BlockCopy(0, self.first_vector)] * plane.width  # the latest in each column
        self.recent = [self.first_vector] * 15

    def read(self) -> Colours:
        has_copies = 0
        for y in range(self.height):
            has_copies = self.coder.bit("any", has_copies)
            if has_copies:
                self.read_copies(y)
            for start, end, covered in self.stretches(y):
                if covered:
                    for x in range(start, end):
                        dx, dy, back = self.copies[x].vector
                        source = self.plane.references[back - 1] if back else self.plane.colours
                        self.plane.colours[y][x] = source[y - dy][x - dx]
                else:
                    self.read_gap(start, end, y)
        return self.plane.colours

    def stretches(self, y: int) -> list[tuple[int, int, bool]]:
        """The row's gaps, and the stretches between them that block copies cover."""
        result = []
        for covered, group in groupby(range(self.width), lambda x: y < self.copies[x].bottom):
            columns = list(group)
            result.append((columns[0], columns[-1] + 1, covered))
        return result

    def read_copies(self, y: int) -> None:
        stage = 0
        for start, end, covered in self.stretches(y):
            stage = min(stage, 1)
            while not covered and start < end and self.coder.bit("more", bits(end - start), stage):
                start = self.read_copy(start, end, y)
                stage = 2

    def read_copy(self, start: int, end: int, y: int) -> int:
        coder = self.coder
        left = start + coder.number("gap", bits(end - start))
        right = end if coder.bit("fills", end - left < 24) else left + 1 + coder.number("width")
        bottom = y + 1 + coder.number("height")
        require(left < end and right <= end and bottom <= self.height, "a copy does not fit")
        i = coder.symbol("which")
        dy, back = (self.recent[i].dy, self.recent[i].back) if i < 15 else self.read_dy_and_back()
        if i < 15 and coder.bit("same_dx", i):
            dx = self.recent[i].dx
        elif coder.bit("short_dx"):
            dx = coder.number("dx") - 63
        else:
            dx = left - coder.uniform(self.width - (right - left) + 1)
        require(back <= len(self.plane.references), "a copy's source is not a reference of the part")
        inside = dy <= y and bottom - dy <= self.height and left - dx >= 0 and right - dx <= self.width
        require(inside, "a copy's source is outside the plane")
        require(back > 0 or dy > 0 or dx > 0, "a copy's source is not decoded yet")
        del self.recent[min(i, 14)]
        self.recent.insert(0, Vector(dx, dy, back))
        self.copies[left:right] = [BlockCopy(bottom, self.recent[0])] * (right - left)
        return right

    def read_dy_and_back(self) -> tuple[int, int]:
        return self.coder.number("dy"), 0

    def read_gap(self, x: int, end: int, y: int) -> None:
        coder, plane = self.coder, self.plane
        interrupted = 0
        while x < end:
            follows = plane.at(x - 1, y) == plane.at(x - 1, y - 1)
            max_run = self.max_run(x, end, y, follows)
            if max_run == 0:
                self.singles.read(x, y, ends_run=False)
                x += 1
                continue
            known_whole, known_late, known_d = self.primed_run(x, y, max_run)
            interrupted = 1 - coder.bit(
                "whole", bits(max_run), follows, x + max_run == end, interrupted, known=known_whole
            )
            count = max_run
            if interrupted:
                late = coder.bit("late", bits(max_run), follows, known=known_late)
                d = coder.number("run_length", bits(max_run), late, known=known_d)
                require(d < max_run, "a run is longer than its room")
                count = max_run - 1 - d if late else d
            for _ in range(count):
                plane.colours[y][x] = plane.neighbours(x, y).run_colour
                x += 1
            if interrupted:
                self.singles.read(x, y, ends_run=True)
                x += 1

    def primed_run(self, x: int, y: int, max_run: int) -> tuple[int | None, int | None, int | None]:
        """The values of `whole`, `late` and `d`, which only a primer knows."""
        return None, None, None

    def max_run(self, x: int, end: int, y: int, follows: bool) -> int:
        at, mispredicted = self.plane.at, self.plane.mispredicted
        if mispredicted & {(x - 1, y), (x, y - 1), (x + 1, y - 1), (x + 2, y - 1)}:
            return 0
        stop = x
        while stop < end and (stop + 1, y - 1) not in mispredicted and (follows or at(stop, y - 1) == at(x - 1, y - 1)):
            stop += 1
        return stop - x
