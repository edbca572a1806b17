"""container.md, "Other scales"."""

from functools import reduce
from operator import add

import numpy as np

from .notation import Samples, ceiling

# A zoom is the logarithm of a scale.
ZOOMS = {"1/8": -3, "1/4": -2, "1/2": -1, "1": 0, "2": 1, "4": 2}


def resample(samples: Samples, zoom: int) -> Samples:
    if zoom >= 0:
        return samples.repeat(1 << zoom, axis=0).repeat(1 << zoom, axis=1)
    s = 1 << -zoom
    height, width, channels = samples.shape
    result = np.zeros((ceiling(height, s), ceiling(width, s), channels), samples.dtype)
    for y, x, c in np.ndindex(result.shape):
        square = samples[y * s : (y + 1) * s, x * s : (x + 1) * s, c]
        # Not `sum`, which starts from +0 and corrects its own rounding.
        total, n = reduce(add, (reduce(add, column) for column in square.T.tolist())), square.size
        result[y, x, c] = total / n if samples.dtype.kind == "f" else (total + n // 2) // n
    return result
