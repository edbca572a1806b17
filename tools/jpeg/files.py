"""The JPEG files to train on: those that were found, and photographs saved in many ways. Needs pyvips with MozJPEG."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

TILE_PIXELS, BYTES_PER_FILE, MOST_TILES = 512 * 512, 150_000, 16
SMALLEST_FILE, LARGE_SIDE = 30_000, 1200


class File(NamedTuple):
    data: bytes
    tiles: int
    """How many to observe, so that no file outweighs the others."""


def weighted(data: bytes) -> File:
    width, height = Image.open(io.BytesIO(data)).size
    return File(data, int(np.clip(BYTES_PER_FILE / len(data) * width * height / TILE_PIXELS, 1, MOST_TILES)))


def smooth_table(rng: np.random.Generator, quality: int) -> list[int]:
    """Steps that rise with frequency, from not at all to steeply, as those of cameras and editors do."""
    radius = np.hypot(*np.mgrid[:8, :8]).ravel() / 7
    rise = 1 + rng.uniform(0, 5) * np.minimum(radius, rng.uniform(0.4, 1.5)) ** rng.uniform(1, 2)
    steps = rise * (101 - quality) * rng.uniform(0.25, 0.5) * rng.uniform(0.92, 1.08, 64)
    return [int(step) for step in np.rint(steps).clip(1, 255)]


def saved(image: Image.Image, rng: np.random.Generator, quality: int, subsampling: int) -> bytes:
    kind = rng.random()
    if kind < 0.12 and image.mode == "RGB":
        import pyvips

        return bytes(
            pyvips.Image.new_from_array(np.asarray(image), interpretation="srgb").jpegsave_buffer(
                Q=quality,
                trellis_quant=True,
                optimize_coding=True,
                quant_table=3,
                subsample_mode="on" if subsampling else "off",
            )
        )
    file = io.BytesIO()
    if kind < 0.4:
        image.save(file, "JPEG", qtables=[smooth_table(rng, quality) for _ in range(2)], subsampling=subsampling)
    else:
        image.save(file, "JPEG", quality=quality, subsampling=subsampling)
    return file.getvalue()


def some_jpeg(image: Image.Image, rng: np.random.Generator, is_large: bool) -> File:
    quality = int(np.clip(101 - rng.lognormal(2.55 if is_large else 2.1, 0.75), 20, 100))
    subsampling = int(rng.choice(3, p=[0.2, 0.45, 0.35] if is_large else [0.55, 0.1, 0.35]))
    if rng.random() < 0.15:  # saved twice, on the same grid
        image = Image.open(io.BytesIO(saved(image, rng, int(rng.integers(70, 98)), int(rng.integers(3)))))
    if rng.random() < 0.04:
        image, subsampling = image.convert("CMYK"), 0
    return weighted(saved(image, rng, quality, subsampling))


def some_view(image: Image.Image, rng: np.random.Generator) -> Image.Image:
    """A part of a large photograph: as it is, enlarged or reduced, and at times with a sensor's noise."""
    zoom = rng.choice([1, rng.uniform(1, 2.2), rng.uniform(0.3, 1)], p=[0.45, 0.35, 0.2])
    side = 512 if zoom < 1 else 1024
    source = min(int(side / zoom), *image.size)
    x, y = (int(rng.integers(whole - source + 1)) for whole in image.size)
    view = image.crop((x, y, x + source, y + source)).resize((side, side), Image.Resampling.LANCZOS)
    if rng.random() < 0.25:
        grain = int(side / rng.uniform(1, 2))
        noise = rng.normal(size=(grain, grain, 1)) + rng.uniform(0, 0.7) * rng.normal(size=(grain, grain, 3))
        levels = Image.fromarray((128.5 + 20 * noise).clip(0, 255).astype(np.uint8)).resize(view.size)
        pixels = np.asarray(view) + (np.asarray(levels, np.float32) - 128) * rng.uniform(0.03, 0.2)
        view = Image.fromarray(np.rint(pixels).clip(0, 255).astype(np.uint8))
    return view


def all_files(folders: list[Path], rng: np.random.Generator) -> Iterator[File]:
    for path in sorted(path for folder in folders for path in folder.rglob("*")):
        if path.suffix.lower() not in (".png", ".jpg") or path.is_symlink() or path.stat().st_size < SMALLEST_FILE:
            continue
        image = Image.open(path)
        is_found, is_large = image.format == "JPEG", min(image.size) >= LARGE_SIDE
        if is_found:
            yield weighted(path.read_bytes())
        if is_large:
            photograph = image.convert("RGB")
            yield from (some_jpeg(some_view(photograph, rng), rng, True) for _ in range(3 if is_found else 20))
        elif not is_found:
            yield from (some_jpeg(image.convert("RGB"), rng, False) for _ in range(3))
