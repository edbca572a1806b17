"""predictive.md, "Neighbours" and "Linear prediction"."""

from ..notation import bits, clamp
from .header import Weights

# Each neighbour's row and column, relative to the pixel.
NEIGHBOURS = (
    *((0, -1), (0, -2), (-1, 0), (-1, -1), (-1, 2), (-1, 1), (-2, 1), (-2, 0), (-2, -1), (-2, -2)),
    *((-1, -2), (-1, -3), (-2, 3), (-2, 2), (0, -3), (0, -4), (-3, 0), (-3, -1), (-3, 2), (-3, 1)),
)
LAPLACE_SCALE_WEIGHTS = (14, 7, 13, 7, 5, 8, 4, 6)
NETWORK_SCALE_WEIGHTS = (12, 5, 12, 6, 4, 7, 3, 5, 3, 2, 3, 2)


def log(a: int) -> int:
    return 16 * (bits(a) - 2) + ((a << 5) >> bits(a))


def padded(array: list[list[int]], y: int, x: int, j: int, i: int) -> int:
    """The position (j, i), as the pixel at (y, x) sees it."""
    if j < 0:
        return padded(array, y, x, 0, min(i, x + 3 * y - 1))
    if i >= 0:
        return array[j][min(i, len(array[j]) - 1)]
    return 0 if j == 0 else padded(array, y, x, j - 1, 0 if i >= -2 else i + 2)


def neighbours(array: list[list[int]], y: int, x: int, count: int = 20) -> list[int]:
    return [padded(array, y, x, y + down, x + across) for down, across in NEIGHBOURS[:count]]


class Plane:
    def __init__(self, height: int, width: int, max_value: int, shift: int, model: int) -> None:
        self.scale_weights = NETWORK_SCALE_WEIGHTS if model else LAPLACE_SCALE_WEIGHTS
        self.max_value = max_value
        self.middle = (max_value + 1) >> 1
        self.shift = shift
        self.floor = 256 >> shift
        self.s = [[0] * width for _ in range(height)]
        self.r = [[0] * width for _ in range(height)]
        self.running_scales = [0] * 16


class Site:
    """One pixel of one plane. `s` and `r` are its neighbours; `s_here` and `r_here` are set once it is decoded."""

    def __init__(self, plane: Plane, y: int, x: int, weights: Weights) -> None:
        self.plane, self.y, self.x, self.weights = plane, y, x, weights
        self.s, self.r = neighbours(plane.s, y, x), neighbours(plane.r, y, x)
        self.local_scale = plane.floor + sum(weight * abs(self.r[k]) for k, weight in enumerate(plane.scale_weights))
        self.log_local_scale = log(self.local_scale)
        self.log_scale = self.log_local_scale + 16 * plane.shift - 160
        self.running_scale = plane.running_scales[y % 16]
        self.linear = self.s_here = self.r_here = 0

    def predict(self, earlier: list["Site"]) -> tuple[int, int]:
        """The centre and the scale."""
        total = 32
        for site, spatial in zip([*earlier, self], self.weights.spatial, strict=True):
            total += sum(weight * site.s[k] for k, weight in enumerate(spatial))
        total += sum(weight * site.s_here for site, weight in zip(earlier, self.weights.cross, strict=True))
        wrapped = (total + 2**31) % 2**32 - 2**31
        middle = self.plane.middle
        self.linear = clamp(wrapped >> 6, -16 * middle, 16 * (self.plane.max_value - middle))
        return self.linear + 16 * middle + 8, self.log_scale + self.weights.offset

    def store(self, value: int) -> None:
        plane, y, x = self.plane, self.y, self.x
        plane.s[y][x] = self.s_here = value - plane.middle
        plane.r[y][x] = self.r_here = clamp((16 * self.s_here - self.linear) >> plane.shift, -32767, 32767)
        plane.running_scales[y % 16] = self.running_scale + ((64 * abs(self.r_here) - self.running_scale) >> 5)
