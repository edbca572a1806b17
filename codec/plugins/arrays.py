"""Chunks of any number of dimensions as images, for Zarr and numcodecs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec.core.image import SAMPLE_TYPES
from codec.core.limits import MAX_CHANNELS

# A last axis this short is colour or the like; a longer one is more likely the width.
_LIKELY_CHANNELS = 4


def check(dimensions: int, dtype: np.dtype[Any], max_error: int) -> None:
    if dimensions < 2:
        raise ValueError(f"the triad codec needs chunks of two or more dimensions, not {dimensions}")
    if dtype.name not in SAMPLE_TYPES:
        raise TypeError(f"the triad codec cannot hold dtype {dtype}; it must be one of {', '.join(SAMPLE_TYPES)}")
    if max_error and dtype.kind not in "iu":
        raise ValueError(f"max_error needs integer samples, not {dtype}")


def as_image(chunk: NDArray[Any], has_channels: bool = False) -> NDArray[Any]:
    """The same samples in the same order, with the planes stacked one below the other."""
    if has_channels and chunk.shape[-1] > MAX_CHANNELS:
        raise ValueError(f"a chunk has {chunk.shape[-1]} channels; it may have at most {MAX_CHANNELS}")
    channels = chunk.shape[-1] if has_channels else 1
    sides = [side for side in chunk.shape[: -1 if has_channels else None] if side != 1]
    if not has_channels and len(sides) > 2 and sides[-1] <= _LIKELY_CHANNELS:
        channels = sides.pop()
    width = sides[-1] if sides else 1
    return chunk.reshape((-1, width, channels) if channels > 1 else (-1, width))
