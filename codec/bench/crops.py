"""The small pieces of images that the report's slider compares."""

import base64
import io
from dataclasses import dataclass, field
from typing import TypedDict

import numpy as np
from PIL import Image

from codec.bench.base import Pixels, Sample, channel_count

_WIDTH, _HEIGHT = 256, 160


class Version(TypedDict):
    caption: str
    source: str  # a data URL


def for_display(pixels: Pixels, original: Pixels) -> Pixels:
    """8-bit samples that Pillow can show. At a high bit depth, the original's range is stretched over them."""
    if pixels.dtype != np.uint8:
        finite = original[np.isfinite(original)]
        low, high = (float(finite.min()), float(finite.max())) if finite.size else (0, 0)
        scaled = np.nan_to_num((pixels.astype(float) - low) * (255 / (high - low or 1)))
        pixels = np.rint(scaled).clip(0, 255).astype(np.uint8)
    return pixels if channel_count(pixels) <= 4 else pixels[:, :, :3]


def _busiest(pixels: Pixels) -> tuple[slice, slice]:
    """The window with the most detail, which is where codecs differ."""

    def spans(side: int, length: int) -> list[slice]:
        return [slice(start, start + length) for start in range(0, max(side - length, 0) + 1, length // 2)]

    def detail(window: tuple[slice, slice]) -> float:
        with np.errstate(all="ignore"):
            return float(np.nansum(np.abs(np.diff(pixels[window][::4].astype(np.float32), axis=1))))

    height, width = pixels.shape[:2]
    return max(((rows, columns) for rows in spans(height, _HEIGHT) for columns in spans(width, _WIDTH)), key=detail)


@dataclass
class Gallery:
    """Keeps a crop of every lossy version of the first few images."""

    most_images: int
    versions: dict[str, list[Version]] = field(default_factory=dict)  # by image, with the original first
    _window: tuple[slice, slice] = field(default=(slice(0), slice(0)), init=False)

    def add(self, sample: Sample, caption: str, decoded: Pixels) -> None:
        if sample.name not in self.versions:
            if len(self.versions) == self.most_images:
                return
            self._window = _busiest(sample.pixels)
            self.versions[sample.name] = [self._version("original", sample.pixels, sample)]
        self.versions[sample.name].append(self._version(caption, decoded, sample))

    def _version(self, caption: str, pixels: Pixels, sample: Sample) -> Version:
        crop = for_display(pixels[self._window], sample.pixels[self._window])
        Image.fromarray(crop).save(file := io.BytesIO(), "WEBP", lossless=True, method=1, quality=20)
        return {"caption": caption, "source": "data:image/webp;base64," + base64.b64encode(file.getvalue()).decode()}
