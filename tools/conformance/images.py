"""The images that the conformance files are made from."""

from functools import cache

import numpy as np
from PIL import Image, ImageDraw
from skimage import data

from spec.reference.notation import Samples


@cache
def cat() -> Samples:
    """Chelsea, by Stefan van der Walt (CC0), from the corner of her eye."""
    return np.asarray(data.chelsea())[90:, 140:]


def photo(width: int, height: int, channels: int = 3) -> Samples:
    pixels = np.dstack([cat(), cat()[::-1, ::-1, 1]])
    return np.ascontiguousarray(pixels[:height, :width, :channels])


def high_depth_photo(width: int, height: int, channels: int = 3, depth: int = 16) -> Samples:
    fine = np.random.default_rng(depth).integers(2 ** (depth - 8), size=(height, width, channels), dtype=np.uint16)
    return (photo(width, height, channels).astype(np.uint16) << (depth - 8)) + fine


def noise(width: int, height: int, channels: int, dtype: str) -> Samples:
    size = width * height * channels * np.dtype(dtype).itemsize
    return np.frombuffer(np.random.default_rng(size).bytes(size), dtype).reshape(height, width, channels)


def drawing(width: int = 96, height: int = 48) -> Samples:
    """Anti-aliased shapes, repeated near and far, beside a gradient and a scrap of the photograph."""
    large = Image.new("RGB", (4 * width, 4 * height), (250, 248, 240))
    draw = ImageDraw.Draw(large)
    random = np.random.default_rng(0)
    for y in range(8, 4 * height, 48):
        for x in range(4, 4 * width, 40):
            sides = int(random.integers(3, 7))
            draw.regular_polygon((x + 16, y + 16, 17), sides, 10, fill=(250 - 40 * sides, 20, 30 * sides))
    draw.line((0, 4 * height - 40, 4 * width, 4 * height - 4), fill=(0, 150, 0), width=6)
    pixels = np.array(large.reduce(4))
    pixels[:, -6:] = np.linspace((0, 40, 255), (255, 90, 0), height)[:, None]
    pixels[2:12, :10] = pixels[-14:-4, -18:-8] = photo(10, 10)
    return pixels


def fractal_texture(side: int = 64) -> Samples:
    """The photograph, with small copies of one corner far from it."""
    pixels = photo(side, side, 1)
    small = np.array(Image.fromarray(pixels[:16, :16, 0]).reduce(2))
    for turns in range(4):
        pixels[-8:, 16 * turns : 16 * turns + 8, 0] = np.rot90(small, turns)
    return pixels
