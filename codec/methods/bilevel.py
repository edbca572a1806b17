"""Lossless coding of scans, halftones and masks with two values: runs, templates and glyphs (spec/bilevel.md)."""

from codec.core.image import CODED_TYPES
from codec.kernels import bilevel
from codec.methods.common.base import LosslessMethod, NoOptions, Samples, Settings


def encode_values(samples: Samples, values: tuple[int, int], effort: int) -> bytes:
    """`values` is what `bilevel.find_values` gave for these samples."""
    # Noise takes little over a bit per pixel.
    capacity = samples.size // 4 + 64
    while (payload := bilevel.encode(samples, values, effort == 3, capacity)) is None:
        capacity *= 2
    if effort == 3:  # where no letter recurs, the guide's templates may only cost
        return bilevel.encode(samples, values, False, len(payload)) or payload
    return payload


def encode(samples: Samples, options: NoOptions, settings: Settings) -> bytes:
    if (values := bilevel.find_values(samples)) is None:
        raise ValueError("method 'bilevel' holds only two values in each channel, and this image has more")
    return encode_values(samples, values, settings.effort)


METHOD = LosslessMethod(dtypes=CODED_TYPES, max_channels=1, encode=encode)
