"""The colour axes of an image, as the integer matrix that its tiles carry."""

import math
import struct
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.core.lazy import AnySamples, pieces
from codec.methods.common import color

Matrix = NDArray[np.float64]

COLORS = ("auto", *color.NAMES)
_PLANE_RANGE = 15900  # a little under the format's limit
_BYTE_SHIFT = 12
_SAMPLED_PIXELS = 1 << 11
_CONTRAST_SPAN = 2  # pixels between the two whose difference is sampled
_SMALL_CONTRAST = 4  # in 8-bit values


class Axes(NamedTuple):
    header: bytes  # their part of the tile's header
    to_planes: list[list[float]]
    plane_units: list[float]  # the error, in 8-bit values of grey, that is as bad as one unit of each plane


class Metric(NamedTuple):
    """The length of `whiten @ error` says how bad a colour error is. An error of 1 in every channel gives 1."""

    whiten: Matrix
    unwhiten: Matrix


def choose(samples: AnySamples, name: str, metric: Metric, near_grey: bool) -> Axes:
    """`near_grey` draws the first of fitted axes towards grey."""
    offsets, half_range = extent(samples)
    directions = _directions(samples, name, metric, half_range / 128, near_grey)
    shift = _BYTE_SHIFT - math.ceil(math.log2(half_range / 128))
    matrix, inverse = _integer_matrix(directions, half_range * (1 << shift))
    header = matrix.astype(np.int8).tobytes()
    if samples.itemsize == 2:
        header += struct.pack(f"<B{len(offsets)}H", shift, *offsets)
    units = [math.hypot(*column) * 128 / (half_range << shift) for column in (metric.whiten @ matrix).T.tolist()]
    return Axes(header, (inverse * (1 << shift)).tolist(), units)


def extent(samples: AnySamples) -> tuple[list[int], int]:
    """The middle of each channel, and how far samples stray from it. 16-bit images often use few of their bits."""
    if samples.itemsize == 1:
        return [128] * samples.shape[2], 128
    ends = [int(end) for _, piece in pieces(samples) for end in (piece.min(), piece.max())]
    low, high = min(ends), max(ends)
    return [(low + high + 1) // 2] * samples.shape[2], max((high - low + 1) // 2, 128)


def _directions(samples: AnySamples, name: str, metric: Metric, unit: float, near_grey: bool) -> Matrix:
    """What each plane adds to the channels, as columns."""
    height, width, channels = samples.shape
    if name == "3fa" and channels == 3:
        step = math.ceil(math.sqrt(height * width / color.ANALYSED_PIXELS))
        return _with_positive_luma(color.factors(np.asarray(samples[::step, ::step])).axes.T)
    if name in color.FIXED_SPACES and channels == 3:
        return np.array(color.FIXED_SPACES[name].inverse, np.float64)
    if name == "rgb" or channels == 1:
        return np.eye(channels)
    contrasts = metric.whiten @ _contrasts(samples)
    # Bits grow with the logarithm of a contrast, so the few strong edges must not decide alone.
    damped = contrasts / ((_SMALL_CONTRAST * unit) ** 2 + (contrasts * contrasts).sum(axis=0))
    grey = metric.whiten.sum(axis=1)
    scatter = damped @ contrasts.T
    _, columns = np.linalg.eigh(scatter + grey[:, None] * (grey * (0.01 + near_grey * scatter.trace())))
    return _with_positive_luma(metric.unwhiten @ columns[:, ::-1])


def _contrasts(samples: AnySamples) -> Matrix:
    """Differences between nearby pixels, as columns. It is they that cost bits, not the colours themselves."""
    height, width, channels = samples.shape
    step = math.ceil(math.sqrt(height * width / _SAMPLED_PIXELS))
    down, across = min(_CONTRAST_SPAN, height - 1), min(_CONTRAST_SPAN, width - 1)
    firsts = np.asarray(samples[: height - down : step, : width - across : step])
    seconds = np.asarray(samples[down::step, across::step])
    contrasts: Matrix = np.subtract(firsts.T, seconds.T, dtype=np.float64, order="C").reshape(channels, -1)
    return contrasts


def _with_positive_luma(columns: Matrix) -> Matrix:
    """The encoder looks for shadows among the low values of the first plane."""
    return columns if columns[:, 0].sum() >= 0 else -columns


def _integer_matrix(directions: Matrix, reach: float) -> tuple[Matrix, Matrix]:
    """The shortest columns, and so the finest planes, with which every colour still fits; and their inverse."""
    lengths = np.abs(np.linalg.inv(directions)).sum(axis=1) * reach / _PLANE_RANGE
    while True:
        matrix: Matrix = np.rint(directions * lengths)
        inverse = np.linalg.inv(matrix).astype(np.float64, copy=False)
        overflows = np.abs(inverse).sum(axis=1) * reach > _PLANE_RANGE
        if not overflows.any():
            return matrix, inverse
        lengths *= np.where(overflows, 1.02, 1)
