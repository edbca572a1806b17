"""Packs a file's header: signature, version, chunks, and a record of each frame with the index of its tiles."""

import struct
import zlib
from collections.abc import Sequence
from typing import NamedTuple

from codec.container import chunks
from codec.container.chunks import Chunk
from codec.container.wire import sized, varint
from codec.core import limits
from codec.core.geometry import Grid
from codec.core.image import MODES, SAMPLE_TYPES, ImageSpec

SIGNATURE = b"\x89TRIAD"
VERSION = 1
INDEX_ENTRY = struct.Struct("<II")  # a tile's length and CRC

_CRC = struct.Struct("<I")
_LAYOUT = struct.Struct("<BBBBI")  # sample type, channels, mode, tile sides, methods
_MODE_NUMBERS = {name: number for number, name in enumerate((None, *MODES))}
_LOSSY, _BIG_ENDIAN, _CHANNEL_AXIS, _KIND_SHIFT = 1, 2, 4, 3
_KEY_FRAME, _PREDICTED_FRAME = 0, 2


class Frame(NamedTuple):
    spec: ImageSpec
    grid: Grid
    chunks: tuple[Chunk, ...]
    lossy: bool
    methods: int  # bit n is set if a part uses method n
    entries: bytes  # the index: an INDEX_ENTRY for each tile
    reach: int = 0  # how many frames back its tiles look


def pack(frames: Sequence[Frame]) -> bytes:
    """The header. Its length does not depend on the values in `methods`, `entries` and `reach`."""
    shared = frames[0].chunks
    if len(frames) > 1:
        shared = tuple(chunk for chunk in shared if all(chunk in frame.chunks for frame in frames))
    records, reach = [], 0
    for frame in reversed(frames):
        # A frame that needs no other is still no key frame if a later one looks past it.
        reach = max(frame.reach, reach - 1)
        records.append(_pack_frame(frame, shared, _PREDICTED_FRAME if reach else _KEY_FRAME))
    body = b"".join([chunks.pack(shared), varint(len(frames)), *reversed(records)])
    if len(body) > limits.MAX_HEADER_BYTES:
        raise ValueError(f"the metadata and tile index take more than the limit of {limits.MAX_HEADER_BYTES} bytes")
    packed = SIGNATURE + bytes([VERSION]) + sized(body)
    return packed + _CRC.pack(zlib.crc32(packed))


def _pack_frame(frame: Frame, shared: tuple[Chunk, ...], kind: int) -> bytes:
    spec, grid, own, lossy, methods, entries, _ = frame
    width, height, channels, sample_type, mode, big_endian, channel_axis = spec
    flags = kind << _KIND_SHIFT | _LOSSY * lossy | _BIG_ENDIAN * big_endian | _CHANNEL_AXIS * channel_axis
    tile_sides = (grid.tile_width.bit_length() - 1) << 4 | grid.tile_height.bit_length() - 1
    layout = _LAYOUT.pack(SAMPLE_TYPES[sample_type], channels, _MODE_NUMBERS[mode], tile_sides, methods)
    own = own and tuple(chunk for chunk in own if chunk not in shared)
    return b"%c%b%b%b%b%b" % (flags, varint(width), varint(height), layout, chunks.pack(own), entries)
