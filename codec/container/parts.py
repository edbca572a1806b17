"""A tile's bytes: one or more parts, each coded by one method and painted over those before it."""

from collections.abc import Sequence
from typing import NamedTuple

from codec.container.wire import Cursor, sized, varint
from codec.core.geometry import Box
from codec.core.limits import MAX_COATS, MAX_PARTS
from codec.errors import DecodeError, LimitError

_METHOD_BITS, _HAS_CHANNELS, _HAS_BOX, _NOT_LAST = 0x1F, 0x20, 0x40, 0x80


class Part(NamedTuple):
    method: int
    payload: bytes | memoryview
    channels: range | None = None  # None is all of them
    box: Box | None = None  # within the tile; None is all of it


def pack(parts: Sequence[Part]) -> bytes:
    pieces: list[bytes | memoryview] = []
    for number, (method, payload, channels, box) in enumerate(parts, 1):
        flags = (
            _HAS_CHANNELS * (channels is not None) | _HAS_BOX * (box is not None) | _NOT_LAST * (number < len(parts))
        )
        pieces.append(bytes([method | flags]))
        if channels is not None:
            pieces.append(bytes([channels.start, len(channels)]))
        if box is not None:
            pieces.extend(map(varint, (box.left, box.top, box.width, box.height)))
        pieces.append(sized(bytes(payload)) if flags & _NOT_LAST else payload)
    return b"".join(pieces)


def unpack(data: bytes | memoryview, width: int, height: int, channel_count: int) -> list[Part]:
    """The parts of a tile of the given size, each known to lie inside it."""
    tile = Cursor(data, "the tile")
    parts: list[Part] = []
    room = MAX_COATS * width * height * channel_count
    flags = _NOT_LAST
    while flags & _NOT_LAST:
        flags = tile.byte()
        channels = _unpack_channels(tile, channel_count) if flags & _HAS_CHANNELS else None
        box = _unpack_box(tile, width, height) if flags & _HAS_BOX else None
        payload = tile.sized() if flags & _NOT_LAST else tile.take(tile.remaining)
        parts.append(Part(flags & _METHOD_BITS, payload, channels, box))
        room -= (box.width * box.height if box else width * height) * (len(channels) if channels else channel_count)
        if room < 0 or len(parts) > MAX_PARTS:
            raise LimitError(f"a tile may have at most {MAX_PARTS} parts, painting it at most {MAX_COATS} times over")
    return parts


def _unpack_channels(tile: Cursor, channel_count: int) -> range:
    first, count = tile.take(2)
    if count == 0 or first + count > channel_count:
        raise DecodeError(f"a part claims {count} channels from number {first}, but the frame has {channel_count}")
    return range(first, first + count)


def _unpack_box(tile: Cursor, width: int, height: int) -> Box:
    left, top = tile.varint(), tile.varint()
    box = Box(left, top, left + tile.varint(), top + tile.varint())
    if not (left < box.right <= width and top < box.bottom <= height):
        raise DecodeError(f"a part claims the rectangle {tuple(box)} of a {width}x{height} tile")
    return box
