"""Scaling by powers of two, for methods that have no better way."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec.core.geometry import Box

SCALES = (1 / 8, 1 / 4, 1 / 2, 1, 2, 4)


def scaled_box(box: Box, scale: float) -> Box:
    """The pixels of the scaled image that hold some of `box`."""
    if scale == 1:
        return box
    left, top, right, bottom = (edge * scale for edge in box)
    return Box(math.floor(left), math.floor(top), math.ceil(right), math.ceil(bottom))


def resample(samples: NDArray[Any], scale: float) -> NDArray[Any]:
    """Enlarges by repeating pixels. Reduces to the mean of each block, rounded half up for integers."""
    if scale >= 1:
        return samples if scale == 1 else samples.repeat(int(scale), axis=0).repeat(int(scale), axis=1)
    side = round(1 / scale)
    is_float = samples.dtype.kind == "f"
    sums = samples
    counts = []
    with np.errstate(all="ignore"):
        for _ in range(2):
            rows, sums = sums, sums[::side].astype(np.float64 if is_float else f"i{max(2 * samples.itemsize, 4)}")
            for offset in range(1, side):
                sums[: len(rows[offset::side])] += rows[offset::side]
            counts.append(np.minimum(side, len(rows) - side * np.arange(len(sums))).astype(sums.dtype))
            sums = sums.swapaxes(0, 1)
        area = np.outer(*counts)[:, :, None]
        means: NDArray[Any] = sums / area if is_float else (sums + area // 2) // area
        return means.astype(samples.dtype)
