"""Time and peak memory at the usual size and at ten times that, for each kind of data (docs/limits.md)."""

import io
import math
import runpy
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from codec import api
from codec.bench.base import Pixels
from codec.bench.studies import footprint
from codec.bench.studies.base import Rows, saved
from codec.bench.studies.footprint import THREADS, Cost
from codec.bench.studies.loading import mosaic_of

FACTORS = (1, 10)
# The usual sizes. That of an image grows in both directions.
PHOTOGRAPH, FIELD = (2500, 4000), (2000, 2000)
VOLUME, ANIMATION = (100, 256, 256), (30, 360, 640)


def _photograph(images: list[Pixels], factor: int, size: tuple[int, int] | None = None) -> Pixels:
    height, width = (round(side * math.sqrt(factor)) for side in size or PHOTOGRAPH)
    return mosaic_of(images, (height, width))


def _scan(images: list[Pixels], factor: int) -> NDArray[Any]:
    return _photograph(images, factor)[:, :, 1] > 127


def _field(images: list[Pixels], factor: int) -> NDArray[Any]:
    return footprint.as_floats(_photograph(images, factor, FIELD))


def _volume(images: list[Pixels], factor: int) -> NDArray[Any]:
    """Of 12 bits. Each slice lies one row further down a mosaic, and has noise of its own."""
    count, height, width = VOLUME
    strip, rng = mosaic_of(images, (count + height, width))[:, :, 1] * np.uint16(16), np.random.default_rng(0)
    tops = [number % count for number in range(count * factor)]
    return np.stack([strip[top : top + height] + rng.integers(0, 16, (height, width), np.uint16) for top in tops])


def _animation(images: list[Pixels], factor: int) -> NDArray[Any]:
    """A camera pans to and fro."""
    count, height, width = ANIMATION
    scene = mosaic_of(images, (height, width + count))
    lefts = [abs(number % count - count // 2) for number in range(count * factor)]
    return np.stack([scene[:, left : left + width] for left in lefts])


def _iterate(data: bytes) -> int:
    with api.File(data) as file:
        for _ in file:
            pass
    return 0


def _of_animation(frames: NDArray[Any]) -> tuple[Cost, Cost]:
    return footprint.in_memory(frames, _encode_frames, _iterate)


def _encode_frames(frames: NDArray[Any]) -> bytes:
    return api.encode_frames(list(frames), threads=THREADS)


def _restore(data: bytes) -> int:
    return len(api.decode_jpeg(data, threads=THREADS))


def _of_jpeg(pixels: Pixels) -> tuple[Cost, Cost]:
    data = saved(Image.fromarray(pixels), "JPEG", quality=90)
    return footprint.in_memory(data, partial(api.encode_jpeg, threads=THREADS), _restore)


def _command(verb: str, source: Path, target: Path) -> Cost:
    sys.argv = ["codec", verb, str(source), "-o", str(target), "--threads", str(THREADS), "--quiet"]

    def run() -> None:
        with suppress(SystemExit):
            runpy.run_module("codec", run_name="__main__")

    seconds, rise, _ = footprint.time_and_memory(run)
    if not target.exists():
        raise OSError(f"codec {verb} failed")
    return Cost(seconds, rise)


def _of_tiff_stack(volume: NDArray[Any]) -> tuple[Cost, Cost]:
    import tifffile

    tifffile.imwrite(file := io.BytesIO(), volume, photometric="minisblack", metadata={"axes": "ZYX"})
    with footprint.workshop() as (folder, run):
        (source := folder / "a.tif").write_bytes(file.getbuffer())
        packed = folder / "a.triad"
        return run(_command, "encode", source, packed), run(_command, "decode", packed, folder / "b.tif")


class Case(NamedTuple):
    name: str
    make: Callable[[list[Pixels], int], NDArray[Any]]
    measure: Callable[[Any], tuple[Cost, Cost]]


CASES = [
    Case("photograph", _photograph, footprint.of_image),
    Case("photograph, quality=75", _photograph, partial(footprint.of_image, quality=75)),
    Case("JPEG file", _photograph, _of_jpeg),
    Case("bilevel image", _scan, footprint.of_image),
    Case("float32 image", _field, footprint.of_image),
    Case("uint16 volume", _volume, partial(footprint.of_image, axes="ZYX")),
    Case("animation, read by iterating", _animation, _of_animation),
    Case("TIFF stack, by the command", _volume, _of_tiff_stack),
]


def size(images: list[Pixels]) -> Rows:
    """CPU time, and peak memory beyond the input and the output, for data made from the images, on two threads."""
    yield "data", "Mpixel", "encode, ns/pixel", "decode, ns/pixel", "encode, MB", "decode, MB"
    for name, make, measure in CASES:
        for factor in FACTORS:
            samples = make(images, factor)
            pixels, costs = samples.size // (3 if samples.shape[-1] == 3 else 1), measure(samples)
            rates = (1e9 * cost.seconds / pixels for cost in costs)
            yield name, pixels / 1e6, *rates, *(cost.peak / 1e6 for cost in costs)
