"""Near-lossless coding: samples are quantised uniformly, and then coded losslessly."""

import numpy as np

from codec.methods.common.base import Samples


def quantise(samples: Samples, max_error: int) -> Samples:
    """The nearest multiples of 2 * max_error + 1, within the dtype's range.

    Quantising twice is the same as quantising once, so errors do not add up when an image is saved again.
    """
    limits, step = np.iinfo(samples.dtype), 2 * max_error + 1
    if samples.itemsize == 1:
        table = ((np.arange(256) + max_error) // step * step).clip(0, 255).astype(np.uint8)
        return np.frombuffer(samples.tobytes().translate(table.tobytes()), np.uint8).reshape(samples.shape)
    quantised: Samples = (samples.astype(f"i{2 * samples.itemsize}") + max_error) // step * step
    return quantised.clip(limits.min, limits.max).astype(samples.dtype)
