"""quadtree.md: the leaves of fractal and spherical."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from .notation import Array, clamp, toward_zero, zeros
from .planes import CodedPlane, PlaneDecoder, Ramp, deblock, falling

GAINS_AND_LENGTHS = {1: (64, 1), 2: (80, 1), 3: (80, 3), 4: (96, 7), 5: (96, 20)}
ZOOM_RAMPS = {1: Ramp(8191, [64]), 2: Ramp(8191, [96, 32])}


def isometry(block: Array, symmetry: int) -> Array:
    if symmetry & 4:
        block = block.T
    return block[:: -1 if symmetry & 2 else 1, :: -1 if symmetry & 1 else 1]


@dataclass(frozen=True)
class Borders:
    t0: int
    t1: int
    l0: int
    l1: int
    unit: int
    prediction: int
    activity: int
    finer: int


@dataclass(frozen=True)
class Leaf:
    x: int
    y: int
    k: int
    mean: int

    def square(self, zoom: int = 0) -> tuple[slice, slice]:
        """The rows and columns that the leaf covers at this zoom, which may be negative."""
        y, x, n = (v << zoom if zoom >= 0 else v >> -zoom for v in (self.y, self.x, 1 << self.k))
        return slice(y, y + n), slice(x, x + n)


class Quadtree(ABC):
    """Reads and draws one plane. A method supplies the patterns."""

    def __init__(self, plane: CodedPlane) -> None:
        self.plane = plane
        self.coder = PlaneDecoder(plane.stream)
        self.reconstruction = zeros(plane.height, plane.width)
        self.levels = zeros(plane.height, plane.width)
        self.leaves: list[Leaf] = []

    @abstractmethod
    def read_pattern(self, leaf: Leaf, residual: int, borders: Borders) -> None:
        """Called once the leaf is in the reconstruction as if it were flat."""

    @abstractmethod
    def draw(self, zoom: int) -> Array:
        """The plane before deblocking."""

    def decode(self, zoom: int) -> Array:
        deblocking = self.read()
        image = self.draw(zoom)
        if deblocking:
            self.deblock(image, zoom)
        return image

    def read(self) -> int:
        """Reads the whole stream, and returns `deblocking`."""
        deblocking = self.coder.bypass_bit()
        for y in range(0, self.plane.height, 32):
            for x in range(0, self.plane.width, 32):
                self.read_node(x, y, 5)
        self.coder.finish()
        return deblocking

    def read_node(self, x: int, y: int, k: int) -> None:
        n = 1 << k
        if x >= self.plane.width or y >= self.plane.height:
            return
        if x + n <= self.plane.width and y + n <= self.plane.height:
            borders = self.borders(x, y, k)
            if k == 0 or not self.coder.bit("splits", k, borders.finer, borders.activity):
                self.read_leaf(x, y, k, borders)
                return
        for down in (0, n // 2):
            for across in (0, n // 2):
                self.read_node(x + across, y + down, k - 1)

    def read_leaf(self, x: int, y: int, k: int, borders: Borders) -> None:
        residual = self.coder.signed("means", min(k, 2), borders.activity)
        leaf = Leaf(x, y, k, clamp(borders.prediction + residual * borders.unit, -8191, 8191))
        self.leaves.append(leaf)
        self.reconstruction[leaf.square()] = leaf.mean
        self.levels[leaf.square()] = k
        if k > 0:
            self.read_pattern(leaf, residual, borders)

    def borders(self, x: int, y: int, k: int) -> Borders:
        n = 1 << k
        t0, t1 = half_means(self.reconstruction[y - 1, x : x + n].tolist()) if y > 0 else (0, 0)
        l0, l1 = half_means(self.reconstruction[y : y + n, x - 1].tolist()) if x > 0 else (t0, t0)
        if y == 0:
            t0 = t1 = l0
        unit = max(self.plane.step >> (3 + k), 1)
        top, left = (t0 + t1) >> 1, (l0 + l1) >> 1
        across, down = t1 - t0, l1 - l0
        if k == 0 and x > 0 and y > 0:
            corner = int(self.reconstruction[y - 1, x - 1])
            across, down = top - corner, left - corner
        a, b = abs(across) + unit, abs(down) + unit
        prediction = clamp(left + toward_zero((top - left) * a, a + b) + ((across + down) >> 3), -8191, 8191)
        change = abs(across) + abs(down) + abs(top - left)
        activity = sum(times * unit < change for times in (2, 5, 12))
        finer = sum(i >= 0 and j >= 0 and int(self.levels[j, i]) < k for i, j in ((x, y - 1), (x - 1, y)))
        return Borders(t0, t1, l0, l1, unit, prediction, activity, finer)

    def deblock(self, image: Array, zoom: int) -> None:
        def deblock_leaves(ramps: dict[int, Ramp]) -> None:
            leaves = [leaf for leaf in self.leaves if leaf.k in ramps]
            deblock(image, [(leaf.x << zoom, leaf.y << zoom, 1 << leaf.k << zoom, ramps[leaf.k]) for leaf in leaves])

        limit = (5 * self.plane.step) >> 7
        deblock_leaves({k: falling(gain, length << zoom, limit) for k, (gain, length) in GAINS_AND_LENGTHS.items()})
        if zoom > 0:
            deblock_leaves(dict.fromkeys(range(6), ZOOM_RAMPS[zoom]))


def half_means(line: list[int]) -> tuple[int, int]:
    m = max(len(line) // 2, 1)
    return (sum(line[:m]) + (m >> 1)) // m, (sum(line[-m:]) + (m >> 1)) // m
