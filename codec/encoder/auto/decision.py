"""The choice of exact method for each tile, and for rectangles and channels within it."""

import math
from functools import partial
from itertools import pairwise

import numpy as np

from codec.container.parts import Part, pack
from codec.core import lazy
from codec.core.geometry import Box, Grid
from codec.core.image import Image, ImageSpec
from codec.core.lazy import AnySamples
from codec.core.limits import MAX_TILE_SIDE
from codec.encoder.auto.photographs import Photograph, find_photographs
from codec.encoder.auto.survey import Survey, glance, has_sparse_colours, is_screen, survey
from codec.encoder.parts import encode_parts
from codec.encoder.tiling import DEFAULT_SIDE, grid_for
from codec.kernels import graphics
from codec.methods.common.base import NoOptions, Settings
from codec.methods.common.near_lossless import snap

# A 4K screen fits. In anything larger, repeats matter less than crops, threads and memory.
_SCREEN_BYTES = 36_000_000
# Those of the largest ordinary tile. `predictive` needs several bytes for each sample of a part.
_MOST_PHOTOGRAPH_PIXELS = 2 * DEFAULT_SIDE**2
# A graphic that takes more bits a pixel than this may be a dithered photograph, which the survey cannot tell.
_DENSE_BITS = 2
# The survey overrates `predictive` on a strip, where it has little above a pixel to go by.
_FEWEST_PHOTOGRAPH_ROWS = 8
_NEAR_TIE = 0.955


def choose_grid(image: Image, method: str, settings: Settings) -> Grid:
    """The tiles for an image that is to be coded by "auto" or a named exact method.

    A screen is one tile, so that each letter on it is paid for once. At effort 1, threads and crops matter more.
    """
    spec = image.spec
    longest = max(spec.width, spec.height)
    if longest <= DEFAULT_SIDE or method not in ("auto", "graphics"):
        return _photograph_grid(spec)
    if method == "auto" and not is_screen(image.samples, settings.max_error):
        return _photograph_grid(spec)
    # Coding may hold a copy of the screen and, where pixels are wide, a plane of one byte for each sample.
    held = 4 if spec.pixel_bytes <= 4 else spec.pixel_bytes + spec.channels
    if settings.effort > 1 and spec.width * spec.height * held <= _SCREEN_BYTES and longest <= MAX_TILE_SIDE:
        return Grid(spec.width, spec.height, MAX_TILE_SIDE, MAX_TILE_SIDE)
    grid = grid_for(spec)
    return grid._replace(tile_width=2 * DEFAULT_SIDE) if grid.tile_width == DEFAULT_SIDE else grid


def _photograph_grid(spec: ImageSpec) -> Grid:
    """Where it costs crops little, tiles span the image, so that they are coded in place rather than copied."""
    grid = grid_for(spec)
    if grid.tile_width == DEFAULT_SIDE < spec.width <= 2 * DEFAULT_SIDE:
        return grid._replace(tile_width=2 * DEFAULT_SIDE, tile_height=DEFAULT_SIDE // 2)
    return grid


def encode_tile(samples: AnySamples, channels: range | None, settings: Settings) -> list[Part]:
    """Parts that hold these channels of a tile (None is all), within settings.max_error."""
    pixels = samples.shape[0] * samples.shape[1]
    # A screen is too large to be coded several times over, and its rectangles do most of the choosing.
    is_small = pixels <= DEFAULT_SIDE**2
    if pixels <= _MOST_PHOTOGRAPH_PIXELS:
        samples = np.asarray(samples)
    chosen = _chosen(samples, channels)
    for look in (glance, survey) if is_small and settings.effort == 1 else (survey,):
        found = look(chosen, settings.max_error)
        if found.is_photograph and not _deceives_the_survey(chosen, found, settings):
            return _as_photograph(samples, channels, settings)
    every = channels or range(samples.shape[2])
    if len(every) > graphics.MAX_CHANNELS:
        groups = (every[first : first + graphics.MAX_CHANNELS] for first in range(0, len(every), graphics.MAX_CHANNELS))
        return [part for group in groups for part in encode_tile(samples, group, settings)]
    # With many channels, rectangles would soon reach the limit on a tile's parts.
    is_narrow = samples.shape[2] <= graphics.MAX_CHANNELS
    inserts = find_photographs(chosen, found, settings) if is_narrow and not found.is_photograph else []
    trials = [_as_graphic(samples, channels, inserts, settings)]
    if inserts and (is_small or settings.effort == 3):
        trials.append(_as_graphic(samples, channels, [], settings))
    is_dense = 8 * len(trials[0][0].payload) > _DENSE_BITS * pixels
    if (is_small and not found.is_graphic) or (is_dense and settings.effort > 1):
        trials.append(_as_photograph(samples, channels, settings))
    return min(trials, key=lambda parts: len(pack(parts)))


def _deceives_the_survey(samples: AnySamples, found: Survey, settings: Settings) -> bool:
    """Whether `graphics` may win after all on what looks like a photograph."""
    if len(samples) < _FEWEST_PHOTOGRAPH_ROWS:
        return True
    if settings.effort == 1 or settings.max_error:
        return False
    if samples.dtype.kind == "f":  # NaN and infinity mark missing measurements, and upset a linear predictor
        return not all(np.isfinite(piece).all() for _, piece in lazy.pieces(samples))
    return found.graphics < _NEAR_TIE * found.predictive and has_sparse_colours(samples)


def _chosen(samples: AnySamples, channels: range | None) -> AnySamples:
    return samples if channels is None else samples[:, :, channels.start : channels.stop]


def _as_photograph(samples: AnySamples, channels: range | None, settings: Settings) -> list[Part]:
    """The last of two or four channels is often alpha, which may be a graphic even over a photograph."""
    height, width, _ = samples.shape
    if height * width > _MOST_PHOTOGRAPH_PIXELS:
        return _in_bands(samples, Box(0, 0, width, height), channels, settings)
    samples, every = np.asarray(samples), channels or range(samples.shape[2])
    if len(every) in (2, 4) and survey(_chosen(samples, every[-1:]), settings.max_error).is_graphic:
        colours = encode_parts("predictive", samples, every[:-1], NoOptions(), settings)
        return colours + _as_graphic(samples, every[-1:], [], settings)
    return encode_parts("predictive", samples, channels, NoOptions(), settings)


def _in_bands(samples: AnySamples, box: Box, channels: range | None, settings: Settings) -> list[Part]:
    """A photograph that fills this rectangle, in as few equal bands as memory allows."""
    count = math.ceil(box.height / (_MOST_PHOTOGRAPH_PIXELS // box.width))
    edges = (box.top + box.height * number // count for number in range(count + 1))
    bands = (box._replace(top=top, bottom=bottom) for top, bottom in pairwise(edges))
    return [
        part._replace(box=band) for band in bands for part in _as_photograph(samples[band.slices], channels, settings)
    ]


def _as_graphic(
    samples: AnySamples, channels: range | None, inserts: list[Photograph], settings: Settings
) -> list[Part]:
    """A graphic with flat holes, and photographs painted over those."""
    over = [part for box, own_settings in inserts for part in _in_bands(samples, box, channels, own_settings)]
    ground = _chosen(samples, channels)
    if settings.max_error:
        ground = lazy.mapped(partial(snap, max_error=settings.max_error), ground)
    if inserts:
        ground = holed = lazy.copied(ground)
        for box, _ in inserts:
            holed[box.slices] = holed[box.top, max(box.left - 1, 0)]
    (under,) = encode_parts("graphics", ground, None, NoOptions(), settings)
    return [under._replace(channels=channels), *over]
