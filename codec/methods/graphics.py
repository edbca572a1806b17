"""Lossless coding of screenshots, plots, text and masks: runs, block copies and a colour cache (spec/graphics.md)."""

from codec.kernels import graphics
from codec.methods.common.base import LosslessMethod, NoOptions, Samples, Settings


def encode(samples: Samples, options: NoOptions, settings: Settings) -> bytes:
    # Noise grows by a few percent, and nothing known by half.
    capacity = 2 * samples.nbytes + 64
    while (payload := graphics.encode(samples, settings.effort, capacity)) is None:
        capacity *= 2
    return payload


METHOD = LosslessMethod(
    dtypes=("uint8", "uint16", "int16", "int32", "float32"),
    max_channels=graphics.MAX_CHANNELS,
    encode=encode,
)
