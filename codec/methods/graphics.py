"""Lossless coding of screenshots, plots, text and masks: runs, block copies and a colour cache (spec/graphics.md)."""

from collections.abc import Sequence

from codec.core.image import CODED_TYPES
from codec.kernels import graphics
from codec.methods.common.base import LosslessMethod, NoOptions, Samples, Settings


def encode(samples: Samples, options: NoOptions, settings: Settings) -> bytes:
    return encode_from(samples, (), settings)


def encode_from(samples: Samples, references: Sequence[Samples], settings: Settings) -> bytes:
    # Noise grows by a few percent, and nothing known by half.
    capacity = 2 * samples.nbytes + 64
    while (payload := graphics.encode(samples, settings.effort, capacity, references)) is None:
        capacity *= 2
    return payload


METHOD = LosslessMethod(
    dtypes=CODED_TYPES,
    max_channels=graphics.MAX_CHANNELS,
    encode=encode,
    encode_from=encode_from,
    predicted_dtypes=CODED_TYPES,
)
