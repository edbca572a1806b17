"""The colour axes of a picture, as the whole numbers that its tiles carry."""

import math
import struct
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.methods import color
from codec.methods.base import Samples

Matrix = NDArray[np.float64]

COLORS = ("auto", *color.NAMES)
_PLANE_RANGE = 15900  # a little under the format's limit
_BYTE_SHIFT = 12
_SAMPLED_PIXELS = 1 << 11
_CONTRAST_SPAN = 2  # pixels between the two whose difference is sampled
_SMALL_CONTRAST = 4  # in 8-bit levels


class Axes(NamedTuple):
    header: bytes  # their part of it
    to_planes: Matrix
    levels: Matrix  # the error, in 8-bit levels of grey, that is as bad as one unit of each plane


def choose(samples: Samples, name: str, metric: Matrix) -> Axes:
    """`metric` is the quadratic form that says how bad an error of a colour is."""
    offsets, half_range = _extent(samples)
    directions = _directions(samples, name, metric, half_range / 128)
    shift = _BYTE_SHIFT - math.ceil(math.log2(half_range / 128))
    matrix = _whole_numbers(directions, half_range * (1 << shift))
    header = matrix.astype(np.int8).tobytes()
    if samples.itemsize == 2:
        header += struct.pack(f"<B{len(offsets)}H", shift, *offsets)
    unit = matrix / (1 << shift)
    return Axes(
        header, np.linalg.inv(unit).astype(np.float64), np.sqrt(((metric @ unit) * unit).sum(axis=0)) * 128 / half_range
    )


def _extent(samples: Samples) -> tuple[list[int], int]:
    """The middle of each channel, and how far samples stray from it. Deep pictures often use few of their bits."""
    if samples.itemsize == 1:
        return [128] * samples.shape[2], 128
    low, high = int(samples.min()), int(samples.max())
    return [(low + high + 1) // 2] * samples.shape[2], max((high - low + 1) // 2, 128)


def _directions(samples: Samples, name: str, metric: Matrix, level: float) -> Matrix:
    """What each plane adds to the channels, as columns."""
    height, width, channels = samples.shape
    if name == "3fa" and channels == 3:
        step = math.ceil(math.sqrt(height * width / color.ANALYSED_PIXELS))
        return _brightening(color.factors(samples[::step, ::step]).axes.T)
    if name in color.FIXED_SPACES and channels == 3:
        return np.array(color.FIXED_SPACES[name].inverse, np.float64)
    if name == "rgb" or channels == 1:
        return np.eye(channels)
    whiten = np.linalg.cholesky(metric).T
    contrasts = _contrasts(samples) @ whiten.T / level
    # Bits grow with the logarithm of a contrast, so the few strong edges must not decide alone.
    damped = contrasts / np.sqrt(_SMALL_CONTRAST**2 + (contrasts**2).sum(axis=1, keepdims=True))
    grey = whiten.sum(axis=1)
    _, columns = np.linalg.eigh(damped.T @ damped + np.outer(grey, grey) / 100)
    return _brightening(np.linalg.solve(whiten, columns[:, ::-1]).astype(np.float64))


def _contrasts(samples: Samples) -> Matrix:
    """Differences between nearby pixels. It is they that cost bits, not the colours themselves."""
    height, width, channels = samples.shape
    step = math.ceil(math.sqrt(height * width / _SAMPLED_PIXELS))
    down, across = min(_CONTRAST_SPAN, height - 1), min(_CONTRAST_SPAN, width - 1)
    firsts = samples[: height - down : step, : width - across : step].astype(np.float64)
    contrasts: Matrix = (firsts - samples[down::step, across::step]).reshape(-1, channels)
    return contrasts


def _brightening(columns: Matrix) -> Matrix:
    """The encoder looks for shadows among the low values of the first plane."""
    return columns if columns[:, 0].sum() >= 0 else -columns


def _whole_numbers(directions: Matrix, reach: float) -> Matrix:
    """The shortest columns, and so the finest planes, with which every colour still fits."""
    lengths = np.abs(np.linalg.inv(directions)).sum(axis=1) * reach / _PLANE_RANGE
    while True:
        matrix: Matrix = np.rint(directions * lengths)
        overflows = np.abs(np.linalg.inv(matrix)).sum(axis=1) * reach > _PLANE_RANGE
        if not overflows.any():
            return matrix
        lengths *= np.where(overflows, 1.02, 1)
