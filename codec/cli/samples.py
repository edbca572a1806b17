"""Finds and reads the images of `bench` and `analyze`, as plain arrays."""

import math
import os
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import PIL.Image
from numpy.typing import NDArray

from codec import convert
from codec.cli import plan
from codec.convert.base import Array, with_alpha
from codec.core.image import Image
from codec.encoder.arrays import checked
from codec.methods.common.base import contiguous
from codec.plugins import EXTENSION

Pixels = NDArray[Any]

_OTHER_COLOUR_MODES = ("CMYK", "YCbCr", "LAB", "HSV")


def as_text(name: str) -> str:
    """A file's name may hold bytes that are not UTF-8."""
    return os.fsencode(name).decode("utf-8", "backslashreplace")


def find(inputs: Sequence[str]) -> list[str]:
    """The files named, and those in the folders named, each once."""
    found = []
    for path in inputs:
        os.stat(path)
        inside = list(plan.files_under(path, (*convert.SUFFIXES, EXTENSION))) if os.path.isdir(path) else [path]
        if not inside:
            raise ValueError(f"{path}: the folder has no images")
        found += inside
    return list({os.path.abspath(path): path for path in found}.values())


def _plain(image: Image) -> Pixels:
    """Grey or RGB, with or without alpha, unless the image is an array of other channels."""
    image = with_alpha(image)
    samples, spec = np.asarray(image.samples), image.spec
    if spec.mode in _OTHER_COLOUR_MODES:
        return np.asarray(PIL.Image.frombytes(spec.mode, (spec.width, spec.height), samples.tobytes()).convert("RGB"))
    if spec.sample_type == "bool":
        samples = samples * np.uint8(255)
    return contiguous(samples[:, :, 0] if spec.channels == 1 else samples)


def frames(
    path: str, max_pixels: int | None, most: int | None = None, axes: str | None = None
) -> Iterator[tuple[Pixels, str | None]]:
    """Images, or arrays with their axes."""
    for frame in islice(convert.read(path, max_pixels, axes=axes), most):
        if isinstance(frame, Array):
            # A copy, so that no coder is timed while it waits for the disk.
            samples = checked(frame.samples, frame.axes)
            yield np.array(samples, samples.dtype.newbyteorder("="), order="C"), frame.axes
        else:
            yield _plain(frame), None


def whole(path: str, max_pixels: int | None) -> tuple[Pixels, str | None]:
    """An array with the axes that its name gives, as in head.ZYX.npy; or else an image, or a stack of all frames."""
    named = re.search(r"\.([A-Z]{2,8})\.\w+$", path)
    first, *rest = found = list(frames(path, max_pixels, axes=named[1] if named else None))
    if any(pixels.shape != first[0].shape or axes for pixels, axes in rest):
        raise ValueError(f"{as_text(path)}: its frames are not images of one size and mode")
    return (np.stack([pixels for pixels, _ in found]), None) if rest else first


def _as_image(pixels: Pixels, flag: str) -> PIL.Image.Image:
    if pixels.dtype != np.uint8 or pixels[0, 0].size > 4:
        raise ValueError(f"{flag} is for 8-bit images of up to 4 channels")
    return PIL.Image.fromarray(pixels)


def converted(pixels: Pixels, mode: str) -> Pixels:
    return np.asarray(_as_image(pixels, "--mode").convert(mode))


def resized(pixels: Pixels, side: int) -> Pixels:
    return np.asarray(_as_image(pixels, "--resize").resize((side, side), PIL.Image.Resampling.BICUBIC))


def middle(pixels: Pixels, height: int, width: int, axes: str | None = None) -> Pixels:
    index = [slice(None)] * pixels.ndim
    for name, length in ("Y", height), ("X", width):
        position = (axes or "YX").index(name)
        start = max(pixels.shape[position] - length, 0) // 2
        index[position] = slice(start, start + length)
    return np.ascontiguousarray(pixels[tuple(index)])


def within(pixels: Pixels, most_pixels: int) -> Pixels:
    """The image, or if it has more pixels, a part from its middle that is as nearly square as can be."""
    height, width = pixels.shape[:2]
    if height * width <= most_pixels:
        return pixels
    short = min(height, width, math.isqrt(most_pixels) // 64 * 64)
    long = most_pixels // short // 64 * 64
    return middle(pixels, short, long) if height <= width else middle(pixels, long, short)
