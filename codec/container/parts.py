"""A tile's bytes: one or more parts, each coded by one method and painted over those before it."""

from collections.abc import Sequence
from typing import NamedTuple

from codec.container.wire import sized, varint
from codec.core.geometry import Box

_HAS_CHANNELS, _HAS_BOX, _NOT_LAST = 0x20, 0x40, 0x80


class Part(NamedTuple):
    method: int
    payload: bytes | memoryview
    channels: range | None = None  # None is all of them
    box: Box | None = None  # within the tile; None is all of it


def pack(parts: Sequence[Part]) -> bytes:
    if len(parts) == 1 and parts[0].channels is None and parts[0].box is None:
        return bytes([parts[0].method]) + parts[0].payload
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
