"""Reduces the colours of a tile, by as much as a quality allows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.core import lazy
from codec.kernels import screen as kernel
from codec.methods.adaptive import tuning
from codec.methods.common.base import Samples, Settings

# log2 of the bits that an unmasked squared error is worth, at each of tuning.QUALITIES.
_PERCEPTUAL_OCTAVES = (-7, -5.7, -5, -4, -2.8, -1.3, -0.2, 1.4, 7, 12)
# With tune="psnr" they follow the step of `adaptive`: these are the bits for an error of one step.
_BITS_PER_STEP = 4


class Reduction(NamedTuple):
    samples: Samples
    costs: NDArray[np.float32]  # rate and distortion of each cell, in bits


def reduce(samples: Samples, quality: float, settings: Settings) -> Reduction:
    """The samples are C-contiguous, and 8-bit grey or RGB."""
    is_perceptual = settings.tune == "perceptual"
    if is_perceptual:
        inverse_lambda = 2 ** float(np.interp(quality, tuning.QUALITIES, _PERCEPTUAL_OCTAVES))
    else:
        inverse_lambda = _BITS_PER_STEP / 4 ** float(tuning.octaves(quality, settings))
    if samples.shape[2] == 3:
        return Reduction(*kernel.reduce(samples, inverse_lambda, is_perceptual, lazy.empty))
    reduced, costs = kernel.reduce(samples.repeat(3, axis=2), inverse_lambda, is_perceptual, lazy.empty)
    return Reduction(reduced[:, :, 1:2].copy(), costs)
