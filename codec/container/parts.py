"""A tile's bytes: one or more parts, each coded by one method and painted over those before it."""

from collections.abc import Sequence
from typing import NamedTuple

from codec.container.wire import sized, varint
from codec.core.geometry import Box

_HAS_CHANNELS, _HAS_BOX, _NOT_LAST = 0x20, 0x40, 0x80
_REFERENCE_PREFIX, _REFERENCE_SHIFT = 0x1F, 5


class Part(NamedTuple):
    method: int
    payload: bytes | memoryview
    channels: range | None = None  # None is all of them
    box: Box | None = None  # within the tile; None is all of it
    references: int = 0  # how many earlier frames the payload is predicted from


class Changes(list[Part]):
    """The parts of a tile that starts as the same tile of the frame before. With none, it is unchanged."""


def reach(parts: Sequence[Part]) -> int:
    """How many frames back a tile looks."""
    return max([1, *(part.references for part in parts)]) if isinstance(parts, Changes) else 0


def pack(parts: Sequence[Part]) -> bytes:
    if len(parts) == 1 and parts[0].channels is None and parts[0].box is None and not parts[0].references:
        return bytes([parts[0].method]) + parts[0].payload
    pieces: list[bytes | memoryview] = []
    for number, (method, payload, channels, box, references) in enumerate(parts, 1):
        if references:
            pieces.append(bytes([_REFERENCE_PREFIX | references << _REFERENCE_SHIFT]))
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
