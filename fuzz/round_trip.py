"""Encodes the input as samples, and decodes them. The prefix's choice is an entry of the table of options."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import codec
from codec import methods
from fuzz.base import PREFIX, prefix_for, same_on_every_target, sample_images, size_of

_EFFORTS = (1, 2, 3)
_MOST_CHANNELS = 5
_INTEGERS = ("uint8", "uint16", "int16", "int32")

LOSSLESS: list[dict[str, Any]] = [
    *({"method": name, "effort": effort} for name in ("auto", "predictive", "graphics") for effort in _EFFORTS),
    {"method": "aperture"},
    {"method": "aperture", "effort": 3, "word_bits": 16},
    {"max_error": 1},
    {"max_error": 300},
    *({"method": "numeric", "effort": effort} for effort in _EFFORTS),
]
LOSSY: list[dict[str, Any]] = [
    *({"method": "adaptive", "quality": quality, "effort": effort} for quality in (1, 100) for effort in _EFFORTS),
    {"method": "adaptive", "quality": 55, "tune": "psnr", "color": "3fa"},
    {"method": "adaptive", "psnr": 40, "effort": 1},
    {"method": "zonal"},
    {"method": "zonal", "quality": 100, "transform": "cdf97", "coder": "lzw", "polylines": 6, "color": "3fa"},
    {"method": "zonal", "quality": 100, "transform": "gabor", "color": "rgb", "decimate": True},
    *({"method": name, "quality": quality} for name in ("fractal", "spherical", "subband") for quality in (1, 100)),
    *({"method": "fractal", "classifier": name, "effort": 1} for name in ("fisher", "features", "kohonen")),
]


def _dtypes(options: dict[str, Any]) -> tuple[str, ...]:
    name = options.get("method", "auto")
    return _INTEGERS if "max_error" in options else methods.load("stored" if name == "auto" else name).dtypes


def run(table: list[dict[str, Any]], data: bytes) -> None:
    if len(data) <= PREFIX.size:
        return
    width, height, channels, dtype, choice = PREFIX.unpack_from(data)
    options = table[choice % len(table)]
    dtypes = _dtypes(options)
    image = np.empty((*size_of(width, height), channels % _MOST_CHANNELS + 1), dtypes[dtype % len(dtypes)])
    image.view(np.uint8).ravel()[:] = np.resize(np.frombuffer(data[PREFIX.size :], np.uint8), image.nbytes)
    file = same_on_every_target(lambda _: codec.encode(image, threads=1, **options))
    assert file is not None
    decoded = codec.decode(file, threads=1)
    assert (decoded.shape, decoded.dtype) == (image.shape, image.dtype)
    if not codec.info(file).lossy:
        assert decoded.tobytes() == image.tobytes()
        return
    errors, peak = np.abs(decoded.astype(float) - image), np.iinfo(image.dtype).max
    assert errors.max() <= options.get("max_error", peak if table is LOSSY else 0)
    # At its finest a method gives nearly the image, so a value that wrapped around shows.
    least_psnr = options.get("psnr", 30 if options.get("quality") == 100 and "decimate" not in options else 0)
    assert np.mean(errors**2) <= peak**2 / 10 ** (least_psnr / 10) or table is LOSSLESS


def seeds(table: list[dict[str, Any]]) -> Iterator[bytes]:
    for choice, options in enumerate(table):
        dtypes = _dtypes(options)
        images = list(sample_images(dtypes[choice % len(dtypes)]))
        image = images[choice % len(images)][:19, :21]
        yield prefix_for(image, choice % len(dtypes), choice) + image.tobytes()
