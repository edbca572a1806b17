"""Scales the frames whose samples cannot be averaged as they are: indices, colour keys and nodata values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec.convert import records
from codec.convert.base import with_alpha
from codec.convert.tiff import tags as tiff_tags
from codec.core.image import Image, ImageSpec, Metadata
from codec.core.resample import resample


def needs_care(spec: ImageSpec, metadata: Metadata, scale: float) -> bool:
    if scale < 1 and (must_stay_indices(spec, metadata) or tiff_tags.nodata(metadata, spec.dtype) is not None):
        return True
    return scale != 1 and (spec.has_palette or "transparency" in metadata)


def must_stay_indices(spec: ImageSpec | None, metadata: Metadata) -> bool:
    """TRIAD cannot expand their palette, or a nodata value refers to one of them."""
    if spec and spec.has_palette:
        return tiff_tags.nodata(metadata, spec.dtype) is not None
    return records.get(metadata, records.CHANNELS) == b"palette indices"


def scaled(image: Image, scale: float) -> Image:
    """The spec keeps its former size."""
    if must_stay_indices(image.spec, image.metadata):
        step = max(round(1 / scale), 1)
        return image._replace(samples=resample(np.asarray(image.samples)[::step, ::step], max(scale, 1)))
    image = with_alpha(image)
    samples, nodata = np.asarray(image.samples), tiff_tags.nodata(image.metadata, image.spec.dtype)
    return image._replace(
        samples=resample(samples, scale) if nodata is None or scale >= 1 else _around(nodata, samples, scale)
    )


def _around(nodata: float, samples: NDArray[Any], scale: float) -> NDArray[Any]:
    """Each block becomes the mean of its samples that hold data, which is never the nodata value."""
    side = round(1 / scale)
    with np.errstate(all="ignore"):
        has_data = ~np.isnan(samples) if np.isnan(nodata) else samples != nodata
        counts = _by_blocks(np.add, has_data, side, np.float64)
        if samples.dtype.kind == "f":
            exact = _by_blocks(np.add, np.where(has_data, samples, 0), side, np.float64) / counts
            means = exact.astype(samples.dtype)
            beside = np.nextafter(means, np.where(exact < nodata, -np.inf, np.inf).astype(samples.dtype))
        else:
            # A float cannot hold 64-bit integers, so it holds their distances from the least of each block.
            least = _by_blocks(np.minimum, np.where(has_data, samples, np.iinfo(samples.dtype).max), side)
            spread = least.repeat(side, 0).repeat(side, 1)[: len(samples), : samples.shape[1]]
            distances = np.where(has_data, samples - spread, 0).view(unsigned := f"u{samples.itemsize}")
            exact = _by_blocks(np.add, distances, side, np.float64) / counts
            rounded = np.floor(exact + 0.5)
            means = least + rounded.astype(unsigned).view(least.dtype)
            beside = np.where(exact < rounded, means - 1, means + 1)
        result: NDArray[Any] = np.where(means == nodata, beside, means).astype(samples.dtype)
    result[counts == 0] = nodata
    return result


def _by_blocks(operation: np.ufunc, samples: NDArray[Any], side: int, dtype: Any = None) -> NDArray[Any]:
    for axis in 0, 1:
        samples = operation.reduceat(samples, range(0, samples.shape[axis], side), axis, dtype)
    return samples
