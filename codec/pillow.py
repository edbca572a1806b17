"""Pillow images as pictures, and back."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from codec.picture import MODES, Form, Metadata, Picture, from_array

# Strings that Pillow's readers put in `info`, and that are not a picture's own text.
_NOT_TEXT = {"compression", "XML:com.adobe.xmp", "xmp", "exif", "icc_profile", "pixel_format"}


def from_image(image: Image.Image) -> Picture:
    if image.mode not in MODES:
        raise ValueError(f"image has mode {image.mode}; it must be one of {', '.join(MODES)}")
    if 0 in image.size:
        raise ValueError(f"image is empty: its size is {image.size}")
    image.load()  # some readers fill `info` only now
    return from_array(np.asarray(image), image.mode, _colours_of(image) | _descriptions_of(image))


def _colours_of(image: Image.Image) -> dict[str, Any]:
    metadata: dict[str, Any] = {}
    if image.mode in ("P", "PA") and image.palette is not None:
        channels = 4 if image.palette.mode == "RGBA" else 3
        if values := image.getpalette("RGBA"[:channels]):
            metadata["palette"] = tuple(zip(*[iter(values)] * channels, strict=True))
    transparency = image.info.get("transparency")
    if isinstance(transparency, bytes | bytearray):
        metadata["transparency"] = bytes(transparency)
    elif _is_sample(transparency):
        metadata["transparency"] = int(image.info["transparency"])
    elif isinstance(transparency, tuple | list) and len(transparency) <= 4 and all(map(_is_sample, transparency)):
        metadata["transparency"] = tuple(map(int, transparency))
    elif transparency is not None:
        raise ValueError(f"the image's transparency must be an index, bytes or a colour, not {transparency!r}")
    return metadata


def _is_sample(value: object) -> bool:
    return isinstance(value, Integral) and 0 <= int(value) < 1 << 32


def _descriptions_of(image: Image.Image) -> dict[str, Any]:
    info = image.info
    metadata: dict[str, Any] = {}
    for key in ("icc_profile", "exif", "xmp"):
        if value := info.get(key):
            metadata[key] = value.encode() if isinstance(value, str) else value
    dpi = info.get("dpi")
    if isinstance(dpi, tuple | list) and len(dpi) == 2 and all(_is_resolution(value) for value in dpi):
        metadata["dpi"] = dpi
    text = {key: value for key, value in info.items() if isinstance(key, str) and isinstance(value, str)}
    if text := {key: str(value) for key, value in text.items() if key not in _NOT_TEXT}:
        metadata["text"] = text
    return metadata


def _is_resolution(value: object) -> bool:
    return isinstance(value, Real) and math.isfinite(value) and float(value) >= 0


def to_image(pixels: NDArray[Any], form: Form, metadata: Metadata) -> Image.Image:
    """An image of decoded pixels whose palette was not expanded. It has the palette, but no `info`."""
    if form.mode is None:
        raise ValueError(f"Pillow has no mode for {form.channels} channels of {form.sample_type}; use codec.read")
    size = pixels.shape[1], pixels.shape[0]
    if form.mode == "1":
        return Image.frombytes("1", size, pixels.tobytes(), "raw", "1;8")
    order: Any = {"I;16": "<", "I;16L": "<", "I;16B": ">"}.get(form.mode, "=")
    image = Image.frombytes(form.mode, size, np.ascontiguousarray(pixels, pixels.dtype.newbyteorder(order)))
    if form.has_palette and (palette := metadata.get("palette")):
        image.putpalette([value for colour in palette for value in colour], "RGBA"[: len(palette[0])])
    return image
