"""The parser of JPEG files, with the round trip; and the decoders of the TRIAD files that are made of them."""

from collections.abc import Iterator
from contextlib import suppress
from unittest.mock import patch

import codec
from codec.container import chunks, writer
from codec.container.jpeg import Section
from codec.container.markers import EXIF, ICC, SIGNATURE
from codec.container.parts import Part
from codec.container.wire import Cursor, sized
from codec.core.geometry import Grid
from codec.core.sources import MemorySource
from codec.decoder.jpeg import chunk_of
from codec.decoder.reader import Reader
from codec.encoder import jpeg
from codec.encoder.jpeg.header import spec_of
from codec.methods import JPEG
from fuzz.base import same_on_every_target, without_slack
from fuzz.jpeg_writer import random_jpeg, segment

_TILE_SIDE_LOG2 = 5
_MOST_PIXELS = 1 << 16
_SCALES = (1, 1, 1 / 8, 1 / 2, 2)


def round_trip(data: bytes) -> None:
    if not data.startswith(SIGNATURE):
        return
    same_on_every_target(lambda _: jpeg.encode(data, 1, tile_side_log2=_TILE_SIDE_LOG2))
    file = jpeg.encode(data, 1, tile_side_log2=_TILE_SIDE_LOG2)
    assert len(file) <= len(data) + jpeg.MAX_GROWTH
    try:
        assert codec.decode_jpeg(file, threads=1) == data
        width, height = codec.info(file).size
        if width * height <= _MOST_PIXELS and chunk_of(Reader(MemorySource(file))).has_pixels:
            codec.decode(file, threads=1)
    except codec.DecodeError as error:
        raise AssertionError("the encoder wrote an invalid file") from error


def jpeg_seeds() -> Iterator[bytes]:
    thumbnail = random_jpeg(0, (9, 9), [(1, 1)])
    metadata = segment(0xE1, EXIF + thumbnail) + segment(0xE2, ICC + b"\1\1profile")
    yield random_jpeg(1, (50, 50), segments=metadata, restart_interval=3, oddness=0.2) + bytes(1100) + thumbnail
    yield random_jpeg(2, (50, 9), [(2, 1), (1, 1), (1, 1)], is_progressive=True, oddness=0.1)
    yield random_jpeg(3, (20, 20), [(1, 1)], is_progressive=True, restart_interval=2)
    yield random_jpeg(4, (9, 50), [(1, 2), (1, 1), (3, 1), (1, 2)], segments=segment(0xEE, b"Adobe" + b"\2" * 7))


def decode(data: bytes) -> None:
    """The data is a scale, a frame's size, the JPEG chunk and the tiles. So no checksum stands in the way."""
    with suppress(codec.DecodeError):
        fields = Cursor(data, "the input")
        choice, width, height, channels = (fields.byte() for _ in range(4))
        spec, chunk = spec_of(width or 1, height or 1, channels % 4 + 1), bytes(fields.sized())
        grid = Grid(spec.width, spec.height, 1 << (choice >> 4 & 3) + 4, 1 << (choice >> 6) + 4)
        tiles = [[Part(JPEG, fields.sized())] for _ in range(grid.tiles)]
        file = without_slack(writer.to_bytes([writer.CodedFrame(spec, {"jpeg": chunk}, grid, False, tiles)]))
        reader = Reader(MemorySource(file))
        with suppress(codec.DecodeError):
            reader.metadata(0)
        if chunk_of(reader).has_pixels:  # otherwise they are libjpeg's
            scale = _SCALES[choice % 16 % len(_SCALES)]
            same_on_every_target(lambda _: codec.decode(file, scale=scale, threads=1).tobytes())
        codec.decode_jpeg(file, threads=1)


def file_seeds() -> Iterator[bytes]:
    """Their records are not deflated, so that damage reaches them."""
    for number, data in enumerate(jpeg_seeds()):
        with patch.object(Section, "deflated", lambda section: section.records), patch.object(jpeg, "MAX_GROWTH", 1e6):
            reader = Reader(MemorySource(jpeg.encode(data, 1, tile_side_log2=_TILE_SIDE_LOG2)))
        spec, grid, *_ = reader.frame(0)
        choice = number | grid.tile_width.bit_length() - 5 << 4 | grid.tile_height.bit_length() - 5 << 6
        fields = [
            reader.file.chunk(0, chunks.JPEG) or b"",
            *(tile[1:] for _, tile in reader.fetch(0, range(grid.tiles))),
        ]
        yield bytes([choice, spec.width, spec.height, spec.channels - 1]) + b"".join(sized(bytes(f)) for f in fields)
