"""Decodes parts that are in no file yet, such as an encoder's trial."""

from collections.abc import Sequence

from codec.container import writer
from codec.container.parts import Part
from codec.core.geometry import Grid
from codec.core.image import ImageSpec
from codec.core.limits import MAX_TILE_SIDE
from codec.core.sources import MemorySource
from codec.decoder.frames import decode_frame
from codec.decoder.reader import Reader
from codec.methods.common.base import Samples


def file_of_parts(parts: Sequence[Part], shape: tuple[int, ...], sample_type: str) -> bytes:
    """A file of one tile of (height, width, channels) samples."""
    height, width, channels = shape
    spec = ImageSpec(width, height, channels, sample_type, None, channel_axis=True)
    grid = Grid(width, height, MAX_TILE_SIDE, MAX_TILE_SIDE)
    return writer.to_bytes([writer.CodedFrame(spec, {}, grid, False, [parts])])


def decode_parts(parts: Sequence[Part], shape: tuple[int, ...], sample_type: str) -> Samples:
    """What a reader would get, by the very same code."""
    return decode_frame(Reader(MemorySource(file_of_parts(parts, shape, sample_type))))
