"""Whole files, with their lengths and checksums corrected. The first byte chooses a frame, a region and a scale."""

import zlib
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from PIL import Image

import codec
from codec.container import header, parts
from codec.container.parts import Part
from codec.container.wire import Cursor, sized
from codec.core.geometry import Box
from codec.core.resample import SCALES, scaled_box
from fuzz.base import sample_images
from spec.reference.container import read_frames

_MOST_PIXELS = 1 << 16
# An input is its choice, then the header's body and each tile with this between them, so that any of them may grow.
_BREAK = b"\xffTILE"
# In the body, each of these stands for the next tile's entry in the index.
ENTRY = b"\xffENTRY"
_CRC_BYTES = 4


def _entry(tile: bytes) -> bytes:
    return header.INDEX_ENTRY.pack(len(tile), zlib.crc32(tile))


def file_of(body: bytes, tiles: list[bytes]) -> bytes:
    for tile in tiles:
        body = body.replace(ENTRY, _entry(tile), 1)
    start = header.SIGNATURE + bytes([header.VERSION]) + sized(body)
    return start + zlib.crc32(start).to_bytes(_CRC_BYTES, "little") + b"".join(tiles)


def decode(data: bytes) -> None:
    with suppress(codec.DecodeError):
        codec.info(data)
    if not data:
        return
    body, *tiles = data[1:].split(_BREAK)
    with suppress(codec.DecodeError):
        file = file_of(body, tiles)
        frame, scale = data[0] % 4 % codec.info(file).frames, SCALES[(data[0] // 8 + SCALES.index(1)) % len(SCALES)]
        described = codec.info(file, frame=frame)
        width, height = described.size
        region = Box(width // 3, height // 2, width, height) if data[0] & 4 else Box(0, 0, width, height)
        pixels = codec.decode(file, frame=frame, region=region, scale=scale, threads=1, max_pixels=_MOST_PIXELS)
        window = scaled_box(region, scale)
        assert pixels.shape == (window.height, window.width, *described.shape[2:])
        assert pixels.dtype == described.dtype


def _input_of(file: bytes) -> bytes:
    body = bytes(Cursor(file[len(header.SIGNATURE) + 1 :], "a seed").sized())
    tiles = [tile for frame in read_frames(file) for tile, _ in frame.tiles]
    for tile in tiles:
        body = body.replace(_entry(tile), ENTRY, 1)
    return _BREAK.join([body, *tiles])


def _files() -> Iterator[bytes]:
    image = next(sample_images("uint8"))[:6, :6]
    palette = Image.fromarray(image).quantize(4)
    for transparency in (1, b"\0\x80"):
        palette.info["transparency"] = transparency
        yield codec.encode(palette, xmp=b"x" * 60, dpi=(72, 72), text={"a": "b"})
    yield codec.encode(palette.convert("PA"), exif=b"e", icc_profile=b"i")
    keyed = Image.fromarray(image)
    keyed.info.update(transparency=(1, 2, 3), gamma=0.45, chromaticity=(0.3,) * 8, srgb=0)
    yield codec.encode(keyed)
    yield codec.encode_frames([image > 99, image[:, :, 0]], durations=[5, 0.5], loop=2)
    yield codec.encode(np.dstack([image, image[:, :, 0]]), quality=50)
    yield codec.encode(np.zeros((600, 9), ">u2"), method="predictive")
    yield codec.encode(image.astype("float32"))
    yield codec.encode(image, method="fractal")


def seeds() -> Iterator[bytes]:
    for number, file in enumerate(_files()):
        yield bytes([0]) + _input_of(file)
        yield bytes([13 * number + 5]) + _input_of(file)
    body = _input_of(codec.encode(np.zeros((4, 4), "uint8"), method="graphics")).split(_BREAK)[0]
    flat = Part(2, b"\0\7")
    yield b"\0" + body + _BREAK + parts.pack([flat, flat._replace(channels=range(1), box=Box(1, 1, 3, 2))])
