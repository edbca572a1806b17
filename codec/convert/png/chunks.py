"""The framing of a PNG file."""

import struct
import zlib
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from codec.convert import records
from codec.convert.base import damaged
from codec.core.image import Record

FORMAT = "PNG"
SIGNATURE = b"\x89PNG\r\n\x1a\n"
GREY, RGB, PALETTE, GREY_ALPHA, RGBA = 0, 2, 3, 4, 6
CHANNELS = {GREY: 1, RGB: 3, PALETTE: 1, GREY_ALPHA: 2, RGBA: 4}

# The bit depth and colour type, where they cannot be told from the samples or where other chunks depend on them.
PIXEL_FORMAT = records.LAYOUT + "IHDR"
# Those chunks.
TYPED = ("bKGD", "sBIT", "hIST")
# Marks an animation of one frame.
ANIMATED = records.LAYOUT + "acTL"
# Divides the records that came before the image data from those that came after.
IMAGE_DATA = records.LAYOUT + "IDAT"

_START = struct.Struct(">I4s")
_HEADER = struct.Struct(">IIBBxxB")
_DEPTHS = {GREY: (1, 2, 4, 8, 16), PALETTE: (1, 2, 4, 8), RGB: (8, 16), GREY_ALPHA: (8, 16), RGBA: (8, 16)}
_LONGEST_IDAT = 1 << 30


class Header(NamedTuple):
    width: int
    height: int
    depth: int
    colour_type: int
    interlace: int = 0

    def chunk(self) -> Record:
        return Record("IHDR", _HEADER.pack(*self))


class FrameControl(NamedTuple):
    """An fcTL chunk."""

    sequence: int
    width: int
    height: int
    left: int
    top: int
    delay: int
    delay_unit: int  # parts of a second; 0 stands for 100
    disposal: int
    blends: int


FRAME_CONTROL = struct.Struct(">IIIIIHHBB")


def header(chunk: Record) -> Header:
    if chunk.name == "IHDR" and len(chunk.value) == _HEADER.size:
        found = Header(*_HEADER.unpack(chunk.value))
        if found.width and found.height and found.depth in _DEPTHS.get(found.colour_type, ()):
            return found
    raise damaged(FORMAT, "it has no valid IHDR chunk")


def parse(data: bytes) -> Iterator[Record]:
    """The chunks before IEND, and then anything that follows it."""
    view, position, name = memoryview(data), len(SIGNATURE), b""
    while name != b"IEND":
        if position == len(data) and name == b"IDAT":  # a missing IEND loses nothing that can be told
            return
        if position + _START.size > len(data):
            raise damaged(FORMAT, "it is cut short")
        length, name = _START.unpack_from(data, position)
        end = position + _START.size + length
        if end + 4 > len(data):
            raise damaged(FORMAT, "it is cut short")
        if not name.isalpha() or zlib.crc32(view[position + 4 : end]) != int.from_bytes(view[end : end + 4]):
            raise damaged(FORMAT, f"the checksum of its chunk {name.decode('latin-1')!r} does not match")
        if name != b"IEND":
            yield Record(name.decode(), data[position + _START.size : end])
        position = end + 4
    if data[position:].strip(b"\0"):
        yield Record(records.TRAILER, data[position:])


def pack(name: str, body: bytes) -> bytes:
    if name == "IDAT" and len(body) > _LONGEST_IDAT:
        return pack(name, body[:_LONGEST_IDAT]) + pack(name, body[_LONGEST_IDAT:])
    return b"".join(
        [_START.pack(len(body), name.encode()), body, zlib.crc32(body, zlib.crc32(name.encode())).to_bytes(4)]
    )


def to_file(chunks: Iterable[Record]) -> bytes:
    return b"".join([SIGNATURE, *(pack(*chunk) for chunk in chunks), pack("IEND", b"")])
