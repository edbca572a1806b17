"""container.md, "Other scales"."""

import numpy as np

from .notation import Samples, ceiling


def resample(samples: Samples, zoom: int) -> Samples:
    if zoom >= 0:
        return samples.repeat(1 << zoom, axis=0).repeat(1 << zoom, axis=1)
    s = 1 << -zoom
    height, width, channels = samples.shape
    result = np.zeros((ceiling(height, s), ceiling(width, s), channels), samples.dtype)
    for y, x, c in np.ndindex(result.shape):
        square = samples[y * s : (y + 1) * s, x * s : (x + 1) * s, c].ravel().tolist()
        n = len(square)
        result[y, x, c] = sum(square) / n if samples.dtype.kind == "f" else (sum(square) + n // 2) // n
    return result
