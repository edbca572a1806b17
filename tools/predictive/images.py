"""Training images: crops of photographs, changed as cameras, scanners, editors and other codecs change them."""

import io
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from codec.methods.common.base import Settings
from codec.methods.common.near_lossless import quantise

Pixels = NDArray[Any]
SIDE = 192
FILTERS = [Image.Resampling.BICUBIC, Image.Resampling.LANCZOS, Image.Resampling.BILINEAR, Image.Resampling.BOX]
TO_YCC = np.array([[0.299, 0.587, 0.114], [-0.169, -0.331, 0.5], [0.5, -0.419, -0.081]])


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def to_bytes(pixels: Pixels) -> Pixels:
    return np.ascontiguousarray(np.rint(pixels).clip(0, 255), np.uint8)


def crop(image: Image.Image, rng: Generator) -> Pixels:
    """Floating-point pixels, at the image's own scale or resampled."""
    kind, shortest = rng.random(), min(image.size)
    taken = SIDE if kind < 0.72 else min(int(SIDE * log_uniform(rng, 0.6 if kind < 0.82 else 1.3, 4)), shortest)
    left, top = (int(rng.integers(side - taken + 1)) for side in image.size)
    image = image.crop((left, top, left + taken, top + taken))
    if taken != SIDE:
        side = int(rng.integers(32, 128)) if kind > 0.9 else SIDE
        resampling = FILTERS[rng.choice(4, p=[0.5, 0.3, 0.1, 0.1])]
        bands = [band.convert("F").resize((side, side), resampling) for band in image.split()]
        return np.dstack([np.asarray(band) for band in bands]).astype(float)
    return np.asarray(image, float)


def add_noise(pixels: Pixels, rng: Generator) -> Pixels:
    noise = rng.normal(size=pixels.shape) * log_uniform(rng, 0.1, 1.5) + rng.normal(size=(*pixels.shape[:2], 1))
    noise = ndimage.gaussian_filter(noise, (*[rng.uniform(0.1, 0.7)] * 2, 0))
    shot = ((pixels.clip(0) + 20) / 128) ** rng.uniform(-0.3, 0.5)
    return np.asarray(pixels + shot * noise * log_uniform(rng, 0.5, 6))


def sharpen(pixels: Pixels, rng: Generator) -> Pixels:
    blurred = ndimage.gaussian_filter(pixels, (*[rng.uniform(0.6, 1.5)] * 2, 0))
    return np.asarray(pixels + (pixels - blurred) * rng.uniform(-0.7, 1.2))


def subsample_chroma(pixels: Pixels, rng: Generator) -> Pixels:
    """Through 8-bit 4:2:0 or 4:2:2 of a narrower range, as video frames and scanned film go."""
    steps = np.array([rng.uniform(1, 1.4), *rng.uniform(0.8, 1.4, 2)])
    planes = pixels @ TO_YCC.T / steps
    height, width = planes.shape[:2]
    down, is_sited_on_pixels = 1 if rng.random() < 0.15 else 2, rng.random() < 0.7
    for plane in (1, 2):
        smooth = ndimage.gaussian_filter(planes[:, :, plane], rng.uniform(0.3, 0.8))
        coarse = np.rint(smooth[::down, ::2] + rng.normal(size=smooth[::down, ::2].shape) * log_uniform(rng, 0.1, 1.5))
        rows, columns = (np.mgrid[:height, :width] - (0 if is_sited_on_pixels else 0.5)) / [[[down]], [[2]]]
        planes[:, :, plane] = ndimage.map_coordinates(coarse, [rows, columns], order=1, mode="nearest")
    return np.asarray(np.floor(planes + 0.5) * steps @ np.linalg.inv(TO_YCC).T)


def through_jpeg(pixels: Pixels, rng: Generator) -> Pixels:
    file = io.BytesIO()
    quality, subsampling = int(101 - log_uniform(rng, 2, 35)), int(rng.choice([0, 2, 2]))
    Image.fromarray(to_bytes(pixels)).save(file, "JPEG", quality=quality, subsampling=subsampling)
    return np.asarray(Image.open(file), float)


def change_tones(pixels: Pixels, rng: Generator) -> Pixels:
    return np.asarray(255 * (pixels.clip(0) / 255) ** log_uniform(rng, 0.7, 1.5) * rng.uniform(0.7, 1.25, 3))


def to_grey(pixels: Pixels, rng: Generator) -> Pixels:
    return pixels @ TO_YCC[:1].T if rng.random() < 0.85 else pixels[:, :, :2]


def repeat_pixels(pixels: Pixels, rng: Generator) -> Pixels:
    down, across = [(2, 2), (2, 2), (2, 1), (1, 2), (3, 3), (4, 4)][rng.integers(6)]
    return pixels.repeat(down, axis=0).repeat(across, axis=1)[rng.integers(2) : SIDE, rng.integers(2) : SIDE]


def to_mosaic(pixels: Pixels, rng: Generator) -> Pixels:
    """What a camera's sensor records: one colour at each pixel."""
    rows, columns = np.indices(pixels.shape[:2]) % 2
    colours = ((rows + columns) % pixels.shape[2])[:, :, None]
    return np.take_along_axis(pixels * rng.uniform(0.4, 1, pixels.shape[2]), colours, axis=2)


def blur_away(pixels: Pixels, rng: Generator) -> Pixels:
    """Like a rendered gradient or a simulated field."""
    return np.asarray(ndimage.gaussian_filter(pixels, (*[log_uniform(rng, 2, 12)] * 2, 0)))


def count_photons(pixels: Pixels, rng: Generator) -> Pixels:
    return np.asarray(rng.poisson((pixels.clip(0) / 255) ** 2.2 * log_uniform(rng, 0.3, 200)), float)


def unrelate_channels(pixels: Pixels, rng: Generator) -> Pixels:
    return np.dstack([np.roll(plane, rng.integers(SIDE, size=2), (0, 1)) for plane in pixels.transpose(2, 0, 1)])


def cut_out(pixels: Pixels, rng: Generator) -> Pixels:
    outside = ndimage.gaussian_filter(rng.normal(size=pixels.shape[:2]), log_uniform(rng, 4, 16)) > 0
    return np.where(outside[:, :, None], rng.choice([0, 255, int(rng.integers(256))]), pixels)


CHANGES: list[tuple[float, Callable[[Pixels, Generator], Pixels]]] = [
    (0.15, add_noise),
    (0.12, sharpen),
    (0.08, change_tones),
    (0.15, subsample_chroma),
    (0.10, through_jpeg),
    (0.10, to_grey),
    (0.02, to_mosaic),
    (0.015, count_photons),
    (0.015, unrelate_channels),
    (0.015, blur_away),
    (0.03, cut_out),
    (0.03, repeat_pixels),
]


def to_high_depth(pixels: Pixels, rng: Generator) -> Pixels:
    top = (1 << int(rng.choice([10, 12, 14, 16]))) - 1
    kind = rng.random()
    if kind < 0.25:
        pixels, noise = blur_away(pixels, rng), log_uniform(rng, 0.0003, 0.05)
    elif kind < 0.35:
        pixels, noise = to_mosaic(pixels, rng), log_uniform(rng, 0.3, 2)
    else:
        pixels, noise = ndimage.gaussian_filter(pixels, (*[rng.uniform(0.3, 1.2)] * 2, 0)), log_uniform(rng, 0.02, 4)
    pixels = (pixels + rng.normal(size=pixels.shape) * noise).clip(0, 255) / 255
    return np.ascontiguousarray(np.rint(top * pixels ** rng.choice([1, 2.2])), np.uint16)


def variant(image: Image.Image, rng: Generator) -> Pixels:
    pixels = np.rot90(crop(image, rng), int(rng.integers(4)))[:: rng.choice([1, -1])]
    if rng.random() < 0.1:
        pixels = pixels[:, :, ::-1]
    for probability, change in CHANGES:
        if rng.random() < probability:
            pixels = change(pixels, rng)
    ending = rng.random()
    if ending < 0.08:
        return to_high_depth(pixels, rng)
    return quantise(to_bytes(pixels), Settings(max_error=int(rng.choice([1, 2, 3, 4, 7])) if ending < 0.14 else 0))


def endless(paths: Sequence[Path], rng: Generator) -> Iterator[Pixels]:
    """Larger images give more variants, though not in full proportion."""
    images = [Image.open(path).convert("RGB") for path in paths]
    turns = [image for image in images for _ in range(round((image.width * image.height / 512**2) ** 0.7))]
    while True:
        for turn in rng.permutation(len(turns)):
            yield variant(turns[turn], rng)
