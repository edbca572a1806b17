"""Scaling by powers of two, as the format defines it."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec.core.geometry import Box
from codec.kernels import libtriad

SCALES = (1 / 8, 1 / 4, 1 / 2, 1, 2, 4)
SCALE_LOG2 = {scale: int(math.log2(scale)) for scale in SCALES}


def scaled_box(box: Box, scale: float) -> Box:
    """The pixels of the scaled image that hold some of `box`."""
    if scale == 1:
        return box
    left, top, right, bottom = (edge * scale for edge in box)
    return Box(math.floor(left), math.floor(top), math.ceil(right), math.ceil(bottom))


def resample(samples: NDArray[Any], scale: float) -> NDArray[Any]:
    """Enlarges by repeating pixels. Reduces to the mean of each block, rounded half up for integers."""
    native = np.require(samples, samples.dtype.newbyteorder("="), ("C", "A"))
    return libtriad.resample(native, SCALE_LOG2[scale])
