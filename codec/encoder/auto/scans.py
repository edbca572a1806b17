"""Chooses between `bilevel` and `graphics` for a channel with two values, as in a scan, a halftone or a mask."""

import numpy as np

from codec import methods
from codec.container.parts import Part
from codec.core import lazy
from codec.core.geometry import Grid
from codec.core.image import Image, ImageSpec
from codec.core.lazy import AnySamples
from codec.core.limits import MAX_TILE_SIDE
from codec.encoder.parts import select
from codec.encoder.tiling import DEFAULT_SIDE, grid_for
from codec.kernels import bilevel, graphics
from codec.methods.bilevel import encode_values
from codec.methods.common.base import Samples, Settings, contiguous

# `graphics` wins only through exact repeats, as in rendered text. It is slow on a scan, so a large tile tries it first
# on a band of this many pixels, and goes on if it takes at most this many times the bytes of `bilevel` there. Effort 1
# has smaller tiles, and so smaller bands.
_BAND_PIXELS, _FAST_BAND_PIXELS = 1 << 19, 1 << 16
_PROMISING_RATIO = 1.2
# Holds a page at 300 dpi, so that its letters are learnt once.
_PAGE_SIDE = 4096


def as_scan(samples: AnySamples, channels: range | None, settings: Settings) -> list[Part] | None:
    """None unless the channels are just one, with exactly two values that are to be kept."""
    selected = select(samples, channels)
    if selected.shape[2] != 1 or settings.max_error or not _may_have_two_values(selected):
        return None
    plane = contiguous(selected)
    values = bilevel.find_values(plane)
    if values is None or values[0] == values[1]:
        return None
    payload = encode_values(plane, values, settings.effort)
    if len(payload) >= plane.nbytes:
        return None
    if _may_repeat(plane, values, settings) and (smaller := graphics.encode(plane, settings.effort, len(payload))):
        return [Part(methods.NUMBERS["graphics"], smaller, channels)]
    return [Part(methods.NUMBERS["bilevel"], payload, channels)]


def is_scan(image: Image) -> bool:
    """Whether a whole image is one channel with at most two values."""
    if image.spec.channels != 1 or not _may_have_two_values(image.samples):
        return False
    if image.spec.sample_type == "bool":
        return True
    seen: set[int] = set()
    for _, piece in lazy.pieces(image.samples):
        for left in range(0, piece.shape[1], MAX_TILE_SIDE):
            for top in range(0, len(piece), MAX_TILE_SIDE):
                values = bilevel.find_values(contiguous(piece[top : top + MAX_TILE_SIDE, left : left + MAX_TILE_SIDE]))
                if values is None or len(seen := seen.union(values)) > 2:
                    return False
    return True


def scan_grid(spec: ImageSpec, effort: int) -> Grid:
    """At effort 1, threads and crops matter more than size."""
    side = 2 * DEFAULT_SIDE if effort == 1 else _PAGE_SIDE if spec.pixel_bytes == 1 else _PAGE_SIDE // 2
    grid = grid_for(spec)
    return grid._replace(tile_width=max(side, grid.tile_width), tile_height=max(side, grid.tile_height))


def _may_have_two_values(samples: AnySamples) -> bool:
    """A glance at one row, which spares a photograph the copy."""
    middle = len(samples) // 2
    return bilevel.find_values(contiguous(samples[middle : middle + 1, :MAX_TILE_SIDE])) is not None


def _may_repeat(plane: Samples, values: tuple[int, int], settings: Settings) -> bool:
    rows = max((_FAST_BAND_PIXELS if settings.effort == 1 else _BAND_PIXELS) // plane.shape[1], 1)
    if len(plane) < 3 * rows:
        return True
    bands = [plane[top : top + rows] for top in range(0, len(plane) - rows + 1, rows)]
    band = max(bands, key=lambda band: np.count_nonzero(band[1::7] != band[:-1:7]))
    limit = int(_PROMISING_RATIO * len(encode_values(band, values, settings.effort)))
    return graphics.encode(band, settings.effort, limit) is not None
