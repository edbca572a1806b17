"""The Haar key points of Gainullin, Medvedev and Shleymovich, and the distance between their histograms."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from codec.analysis.gray import Floats, as_gray
from codec.core import checks

_MOST_LEVELS = 10


class Keypoints(NamedTuple):
    weights: Floats  # one for each pixel
    points: NDArray[np.intp]  # the (row, column) of each key point, row by row


def keypoints(image: ArrayLike | Image.Image, *, levels: int = 3, threshold: float = 0.5) -> Keypoints:
    """Each pixel's weight, and the pixels whose weight exceeds `threshold` times the largest.

    A weight is the sum, over `levels` levels of the Haar transform, of the length of the three details that cover the
    pixel (equations 18 and 19). Turning or mirroring an image of any size turns or mirrors the result exactly.
    """
    gray = as_gray("image", image)
    levels = checks.whole_number("levels", levels, 1, _MOST_LEVELS)
    threshold = checks.number("threshold", threshold, 0, 1)
    # The Haar grid is centred on the image. Where it cannot be, the nearest placings count equally.
    rows, columns = (_margins(side, 1 << levels) for side in gray.shape)
    placed = {(row, column): _weights(gray, row, column, levels) for row in set(rows) for column in set(columns)}
    weights = _mean_of_corners(*(placed[row, column] for row in rows for column in columns))
    return Keypoints(weights, np.argwhere(weights > threshold * weights.max()))


def keypoint_histogram(found: Keypoints, bins: int = 16) -> Floats:
    """The share of key points in each of `bins` equal intervals from the least weight to the largest.

    Points of one weight all fall in the first interval; without points, every share is zero.
    """
    if not isinstance(found, Keypoints):
        raise TypeError(f"found must be the result of keypoints(), not {type(found).__name__}")
    bins = checks.whole_number("bins", bins, 1, 1 << 16)
    weights = found.weights[tuple(found.points.T)]
    if not weights.size:
        return np.zeros(bins)
    places = (weights - weights.min()) / (np.ptp(weights) or 1)
    counts = np.bincount(np.minimum((places * bins).astype(int), bins - 1), minlength=bins)
    return np.asarray(counts / weights.size)


def histogram_distance(first: ArrayLike, second: ArrayLike) -> float:
    """The Euclidean distance between two key point histograms, as in the paper's table 1: from 0 to the root of 2."""
    one, other = np.asarray(first, np.float64), np.asarray(second, np.float64)
    if one.ndim != 1 or one.shape != other.shape:
        raise ValueError(f"first and second must be histograms of one length, not shapes {one.shape} and {other.shape}")
    return float(np.linalg.norm(one - other))


def _margins(side: int, cell: int) -> tuple[tuple[int, int], tuple[int, int]]:
    """The two most even ways to pad a side to whole cells."""
    less, odd = divmod(-side % cell, 2)
    return (less, less + odd), (less + odd, less)


def _mean_of_corners(top_left: Floats, top_right: Floats, bottom_left: Floats, bottom_right: Floats) -> Floats:
    # Every symmetry of the square keeps the diagonals, so this order of sums rounds alike under all of them.
    return ((top_left + bottom_right) + (top_right + bottom_left)) / 4


def _weights(gray: Floats, rows: tuple[int, int], columns: tuple[int, int], levels: int) -> Floats:
    means = np.pad(gray, (rows, columns), mode="edge")
    lengths = []
    for _ in range(levels):
        a, b, c, d = means[::2, ::2], means[::2, 1::2], means[1::2, ::2], means[1::2, 1::2]
        horizontal, vertical, diagonal = (a - d) - (b - c), (a - d) + (b - c), (a + d) - (b + c)
        lengths.append(np.sqrt(horizontal**2 + vertical**2 + diagonal**2) / 4)
        means = _mean_of_corners(a, b, c, d)
    weights = np.zeros_like(means)
    for length in reversed(lengths):
        weights = (weights + length).repeat(2, axis=0).repeat(2, axis=1)
    return weights[rows[0] :, columns[0] :][: gray.shape[0], : gray.shape[1]]
