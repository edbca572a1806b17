"""Small files that claim much, for the study of refusals and the tests of limits."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from PIL import Image

from codec import api, methods
from codec.bench.studies.base import decode, saved
from codec.container import jpeg, writer
from codec.container.parts import Changes, Part
from codec.core import axes
from codec.core.geometry import Grid
from codec.core.image import ImageSpec, Metadata
from codec.core.limits import MAX_FRAMES, MAX_KEY_INTERVAL, MAX_LIBJPEG_SCANS
from codec.kernels.jpeg import MAX_FILE_BYTES

GREY = 200
_TILE = (4096, 4096)


def flat(
    size: tuple[int, int],
    frames: int = 1,
    metadata: Metadata | None = None,
    tile: tuple[int, int] = _TILE,
    key_interval: int = MAX_KEY_INTERVAL,
    mode: str = "L",
) -> bytes:
    """Every sample is GREY, which takes three bytes for each tile of a key frame, and none in the other frames."""
    spec, grid, metadata = ImageSpec(*size, 1, "uint8", mode), Grid(*size, *tile), metadata or {}
    key, predicted = [[Part(methods.NUMBERS["graphics"], bytes([0, GREY]))]] * grid.tiles, [Changes()] * grid.tiles
    each = (predicted if number % key_interval else key for number in range(frames))
    return writer.to_bytes(writer.CodedFrame(spec, metadata, grid, False, tiles) for tiles in each)


def flat_array(names: str, shape: Sequence[int], groups: axes.Groups, tile: tuple[int, int] = _TILE) -> bytes:
    layout = axes.layout_of(names, shape, groups)
    frames, height, width, _ = (axes.extent(layout, along) for along in axes.Along)
    return flat((width, height), frames, {"array": layout}, tile)


def jpeg_with_scans(count: int) -> bytes:
    """A progressive JPEG that repeats its last scan."""
    data = saved(Image.new("L", (64, 64), GREY), "JPEG", progressive=True)
    return data[:-2] + data[data.rindex(b"\xff\xda") : -2] * (count - data.count(b"\xff\xda")) + data[-2:]


def _packed_jpeg(side: int, size: int) -> bytes:
    """It has only the claims."""
    grid = Grid(side, side, *_TILE)
    chunk = jpeg.pack_chunk(size, 0, 1, [], jpeg.USUAL_SUFFIX, jpeg.Section([], []).pack(), [])
    spec, tiles = ImageSpec(side, side, 1, "uint8", "L"), [jpeg.Pieces() for _ in range(grid.tiles)]
    return jpeg.pack_file(spec, grid, {"jpeg": chunk}, methods.JPEG, tiles)


def _as_array(data: bytes) -> object:
    with api.File(data) as file:
        return np.asarray(file)


class Claim(NamedTuple):
    name: str
    make: Callable[[], bytes]
    read: Callable[[bytes], object]
    words: str  # of the LimitError


CLAIMS = [
    Claim("2^30 pixels", partial(flat, (1 << 15, 1 << 15)), decode, "more than max_pixels"),
    Claim("2^40 pixels", partial(flat, (1 << 20, 1 << 20)), decode, "more than max_pixels"),
    Claim(
        "an array of 65,536 slices of 4096x4096",
        partial(flat_array, "ZYX", (MAX_FRAMES, *_TILE), [[0], [1], [2], []]),
        decode,
        "more than max_pixels",
    ),
    Claim("65,536 such frames as one array", partial(flat, _TILE, MAX_FRAMES), _as_array, "more than max_pixels"),
    Claim(
        "a chain of 257 frames",
        partial(flat, _TILE, MAX_KEY_INTERVAL + 1, key_interval=MAX_FRAMES),
        decode,
        "further from its key frame",
    ),
    Claim("a JPEG of 65535x65535", partial(_packed_jpeg, 65535, 1000), api.decode_jpeg, "more than max_pixels"),
    Claim(
        "a JPEG of 2 GB, with max_pixels=10**7",
        partial(_packed_jpeg, 8, MAX_FILE_BYTES),
        partial(api.decode_jpeg, max_pixels=10**7),
        "that max_pixels allows",
    ),
    Claim(
        "the pixels of a JPEG of 501 scans",
        lambda: api.encode_jpeg(jpeg_with_scans(MAX_LIBJPEG_SCANS + 1)),
        decode,
        "500 scans",
    ),
]
