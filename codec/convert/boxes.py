"""The boxes of JPEG 2000, AVIF and JPEG XL."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from codec.convert.base import damaged

_HEADER = struct.Struct(">I4s")


class Box(NamedTuple):
    name: str
    start: int  # of the body, in the file
    body: memoryview


def parse(format_name: str, data: bytes | bytearray | memoryview, base: int = 0) -> Iterator[Box]:
    """`base` is where `data` starts in the file."""
    view, position = memoryview(data), 0
    while len(view) - position >= _HEADER.size:
        length, name = _HEADER.unpack_from(view, position)
        header = _HEADER.size
        if length == 1:
            length, header = int.from_bytes(view[position + 8 : position + 16]), 16
        end = position + length if length else len(view)
        if not position + header <= end <= len(view):
            raise damaged(format_name, f"its box {name.decode('latin-1')!r} is cut short")
        yield Box(name.decode("latin-1"), base + position + header, view[position + header : end])
        position = end


def inside(format_name: str, box: Box, skip: int = 0) -> list[Box]:
    """The boxes that follow the first `skip` bytes of a box."""
    return list(parse(format_name, box.body[skip:], box.start + skip))


def pack(name: str, body: bytes | memoryview) -> bytes:
    return _HEADER.pack(_HEADER.size + len(body), name.encode("latin-1")) + body
