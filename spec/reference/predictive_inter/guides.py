"""predictive-inter.md, "Guides" and "Hints"."""

from typing import NamedTuple

import numpy as np

from ..notation import Array, clamp, sat, sat16, zeros
from ..predictive.linear import padded
from .header import PlaneHeader, Vectors

FILTER = np.array([(0, 64, 0, 0), (-4, 54, 16, -2), (-4, 36, 36, -4), (-2, 16, 54, -4)], np.int64)
# Each tap's row and column, relative to the pixel.
TAPS = (
    *((0, 0), (0, -1), (-1, 1), (-1, 0), (0, 2), (0, 1), (1, 0), (1, -1), (-1, -1), (-1, -2), (1, 2), (1, 1)),
    *((-2, 1), (-2, 0), (0, -2), (0, -3), (-2, -1), (-2, -2), (-1, 3), (-1, 2), (2, 1), (2, 0), (1, -2), (1, -3)),
)
AROUND = {(j, i): (2 - abs(j)) * (2 - abs(i)) for j in (-1, 0, 1) for i in (-1, 0, 1)}
CAUSAL = {(-2, 0): 2, (-1, -1): 2, (-1, 0): 4, (-1, 1): 2, (0, -2): 2, (0, -1): 4}


def mapped(samples: Array, plane: PlaneHeader, f: int) -> Array:
    """M."""
    entries = np.array(plane.value_table)

    def sample_value(a: int) -> int:
        if plane.lattice:
            origin, step = plane.lattice
            return (((a << 16) - origin) * (2**44 // step) + (1 << 43)) >> 44
        return int(np.argmin(abs(entries - a)))

    return np.array([[sat16((sample_value(a) - (len(entries) >> 1)) << f) for a in row] for row in samples.tolist()])


def compensated(m: Array, vectors: Vectors) -> Array:
    height, width = m.shape
    sums = zeros(height, width)
    for y, x in np.ndindex(height, width):
        dx, dy = vectors[y >> 4][x >> 4]
        rows = [clamp(y + (dy >> 2) + j - 1, 0, height - 1) for j in range(4)]
        columns = [clamp(x + (dx >> 2) + i - 1, 0, width - 1) for i in range(4)]
        sums[y, x] = FILTER[dy & 3] @ m[rows][:, columns] @ FILTER[dx & 3]
    return sat((sums + 2048) >> 12)


def tap(guide: list[list[int]], y: int, x: int, k: int) -> int:
    return padded(guide, y, x, min(y + TAPS[k][0], len(guide) - 1), x + TAPS[k][1])


def plain(a: Array) -> Array:
    before = np.column_stack([[0, *a[:-1, 0]], a[:, :-1]])  # A[y][x - 1]
    j = np.maximum(np.arange(len(a)) - 1, 0)
    result: Array = 16 * a - 12 * before - 12 * a[j] + 8 * before[j]
    return result


class Hint(NamedTuple):
    e: list[list[int]]
    around: list[list[int]]
    causal: list[list[int]]


def hint(residuals: Array) -> Hint:
    e = np.clip(residuals, -2047, 2047)
    (height, width), magnitudes = e.shape, np.pad(abs(e), 2, mode="edge")

    def measure(weights: dict[tuple[int, int], int]) -> Array:
        terms = (weight * magnitudes[2 + j :, 2 + i :][:height, :width] for (j, i), weight in weights.items())
        return sum(terms, zeros(height, width))

    return Hint(e.tolist(), measure(AROUND).tolist(), measure(CAUSAL).tolist())


def hints(g: list[Array], earlier_residuals: list[Array], n: int, shift: int) -> list[Hint]:
    """From the plane's compensated references. `shift` includes f."""
    own = plain(g[0]) >> shift
    if not earlier_residuals:
        return [hint(own), hint((plain(g[0]) - plain(g[1])) >> shift if n == 2 else 0 * own)]
    return [hint(each) for each in [*reversed(earlier_residuals), own][:2]]
