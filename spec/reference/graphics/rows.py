"""graphics.md, "Rows: block copies and runs"."""

from itertools import groupby
from typing import NamedTuple

from ..notation import Shape, bits, require
from ..range_coder import RangeDecoder
from .elements import Elements
from .pixels import SinglePixels
from .plane import Plane


class BlockCopy(NamedTuple):
    bottom: int
    dx: int
    dy: int


class Rows:
    """Reads one plane."""

    def __init__(self, coder: RangeDecoder, elements: Elements, shape: Shape, depth: int) -> None:
        self.coder = coder
        self.width, self.height = shape.width, shape.height
        self.plane = Plane(shape.width, shape.height)
        self.singles = SinglePixels(self.plane, elements, depth, has_rgb=shape.channels >= 3)
        self.copies = [BlockCopy(0, 0, 0)] * shape.width  # the latest in each column
        self.recent = [(0, 0)] * 15

    def read(self) -> list[list[int]]:
        has_copies = 0
        for y in range(self.height):
            has_copies = self.coder.bit("any", has_copies)
            if has_copies:
                self.read_copies(y)
            for start, end, covered in self.stretches(y):
                if covered:
                    for x in range(start, end):
                        self.plane.colours[y][x] = self.plane.at(x - self.copies[x].dx, y - self.copies[x].dy)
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
        dy = self.recent[i][1] if i < 15 else coder.number("dy")
        if i < 15 and coder.bit("same_dx", i):
            dx = self.recent[i][0]
        elif coder.bit("short_dx"):
            dx = coder.number("dx") - 63
        else:
            dx = left - coder.uniform(self.width - (right - left) + 1)
        require(dy <= y and left - dx >= 0 and right - dx <= self.width, "a copy's source is outside the plane")
        require(dy > 0 or dx > 0, "a copy's source is not decoded yet")
        del self.recent[min(i, 14)]
        self.recent.insert(0, (dx, dy))
        self.copies[left:right] = [BlockCopy(bottom, dx, dy)] * (right - left)
        return right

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
            interrupted = 1 - coder.bit("whole", bits(max_run), follows, x + max_run == end, interrupted)
            count = max_run
            if interrupted:
                late = coder.bit("late", bits(max_run), follows)
                d = coder.number("run_length", bits(max_run), late)
                require(d < max_run, "a run is longer than its room")
                count = max_run - 1 - d if late else d
            for _ in range(count):
                plane.colours[y][x] = plane.neighbours(x, y).run_colour
                x += 1
            if interrupted:
                self.singles.read(x, y, ends_run=True)
                x += 1

    def max_run(self, x: int, end: int, y: int, follows: bool) -> int:
        at, mispredicted = self.plane.at, self.plane.mispredicted
        if mispredicted & {(x - 1, y), (x, y - 1), (x + 1, y - 1), (x + 2, y - 1)}:
            return 0
        stop = x
        while stop < end and (stop + 1, y - 1) not in mispredicted and (follows or at(stop, y - 1) == at(x - 1, y - 1)):
            stop += 1
        return stop - x
