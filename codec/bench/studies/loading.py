"""What crops and threads gain (docs/training.md)."""

import statistics
import time
from collections.abc import Callable
from functools import partial
from itertools import cycle, product
from typing import Any

import numpy as np

from codec.bench.base import Pixels
from codec.bench.measure import fastest
from codec.bench.studies.base import Rows, decode, encode

MOSAIC = (3000, 4000)
_CROP, _CROPS, _ROUNDS = 224, 40, 3
_VARIANTS: list[dict[str, Any]] = [{"effort": 1}, {"effort": 2}, {"quality": 75}]


def mosaic_of(images: list[Pixels], size: tuple[int, int]) -> Pixels:
    height, width = (min(pixels.shape[axis] for pixels in images) for axis in (0, 1))
    mosaic = np.empty((*size, 3), np.uint8)
    corners = product(range(0, size[0], height), range(0, size[1], width))
    for (top, left), pixels in zip(corners, cycle(images)):
        cell = mosaic[top : top + height, left : left + width]
        cell[...] = pixels[: cell.shape[0], : cell.shape[1]]
    return mosaic


def crop_seconds(data: bytes, height: int, width: int) -> float:
    """The mean time to decode a crop at a random place."""
    side = min(_CROP, height, width)
    corners = np.random.default_rng(0).integers(0, np.subtract((height, width), side - 1), (_CROPS, 2)).tolist()
    regions = [(left, top, left + side, top + side) for top, left in corners]
    return statistics.fmean(fastest(partial(decode, data, region=region), 1)[0] for region in regions)


def crops(images: list[Pixels]) -> Rows:
    """Decoding a random 224x224 crop of a 4000x3000 mosaic of the images, and decoding all of it."""
    yield "written with", "whole, ms", "crop, ms", "the crop is faster by"
    mosaic = mosaic_of(images, MOSAIC)
    for options in _VARIANTS:
        data = encode(mosaic, **options)
        whole, part = fastest(partial(decode, data))[0], crop_seconds(data, *MOSAIC)
        yield options, 1000 * whole, 1000 * part, whole / part


def threads(images: list[Pixels]) -> Rows:
    """How many times faster two threads are than one, by elapsed time."""
    yield "options", "encoding", "decoding"
    for options in _VARIANTS:
        totals = np.zeros((2, 2))
        for pixels in images:
            calls = partial(encode, pixels, **options), partial(decode, encode(pixels, **options))
            rounds = [[[_elapsed(call, count) for call in calls] for count in (1, 2)] for _ in range(_ROUNDS)]
            totals += np.min(rounds, axis=0)
        yield options, *(totals[0] / totals[1]).tolist()


def _elapsed(call: Callable[..., object], count: int) -> float:
    return fastest(partial(call, threads=count), 1, time.perf_counter)[0]
