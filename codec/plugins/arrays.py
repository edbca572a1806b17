"""Chunks of any number of dimensions as images, for Zarr and numcodecs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec import api
from codec.container import writer
from codec.core.image import from_array
from codec.core.limits import MAX_CHANNELS
from codec.encoder import request
from codec.encoder.frames import code_image
from codec.methods.common.base import Settings
from codec.methods.common.near_lossless import quantise

# A last axis this short is colour or the like; a longer one is more likely the width.
_LIKELY_CHANNELS = 4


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


def encode(pixels: NDArray[Any], max_error: int, fill_value: int | None, **options: Any) -> bytes:
    """`codec.encode`, except that samples equal `fill_value` afterwards exactly where they did before."""
    options["threads"] = 1  # Zarr runs chunks side by side already
    quantised = _quantised_around(fill_value, pixels, max_error) if max_error and fill_value is not None else None
    if quantised is None:
        return api.encode(pixels, max_error=max_error, **options)
    data = _encode_quantised(quantised, **options)
    if "graphics" not in api.info(data).methods:
        return data
    # Not knowing the quantiser's step, the encoder takes a photograph's few sample values for a sign of a graphic.
    return min(data, _encode_quantised(quantised, method="predictive", **options), key=len)


def _encode_quantised(pixels: NDArray[Any], **options: Any) -> bytes:
    (frame,) = code_image(from_array(pixels), request.parse(options))
    return writer.to_bytes([frame._replace(lossy=True)])


def _quantised_around(fill_value: int, pixels: NDArray[Any], max_error: int) -> NDArray[Any] | None:
    """The encoder's own quantisation with the fill value kept apart, or None where that makes no difference.

    Each result is a fixed point, so a chunk that is decoded and coded again gains no error.
    """
    samples = pixels.astype(pixels.dtype.newbyteorder("="), copy=False)
    quantised = quantise(samples, Settings(max_error=max_error))
    wrong = (samples == fill_value) != (quantised == fill_value)
    if not wrong.any():
        return None
    quantised = quantised.copy()
    # The fill value returns. A sample that landed on it steps back by one, which is nearer to where it was.
    quantised[wrong] = fill_value + np.sign(samples[wrong].astype(np.int64) - fill_value)
    if from_array(pixels).spec.has_alpha:
        quantised[:, :, -1] = samples[:, :, -1]
    return quantised.astype(pixels.dtype, copy=False)
