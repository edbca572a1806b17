"""The header of a file: signature, version, chunks, and a record of each frame with the index of its tiles."""

import struct
import zlib
from collections.abc import Sequence
from typing import NamedTuple

from codec.container import chunks
from codec.container.chunks import Chunk
from codec.container.wire import Cursor, sized, varint
from codec.core import limits
from codec.core.geometry import Grid
from codec.core.image import MODES, SAMPLE_TYPES, ImageSpec
from codec.errors import DecodeError, LimitError

SIGNATURE = b"\x89TRIAD"
VERSION = 1
# Enough of a file's start to learn the length of its header.
PREFIX_BYTES = 16
INDEX_ENTRY = struct.Struct("<II")  # a tile's length and CRC

_CRC = struct.Struct("<I")
_LAYOUT = struct.Struct("<BBBBI")  # sample type, channels, mode, tile sides, methods
_MODE_NAMES = (None, *MODES)
_LOSSY, _BIG_ENDIAN, _CHANNEL_AXIS, _KIND_SHIFT = 1, 2, 4, 3
_KEY_FRAME = 0


class Frame(NamedTuple):
    spec: ImageSpec
    grid: Grid
    chunks: tuple[Chunk, ...]
    lossy: bool
    methods: int  # bit n is set if a part uses method n
    entries: bytes | memoryview  # the index: an INDEX_ENTRY for each tile


def pack(frames: Sequence[Frame]) -> bytes:
    """The header. Its length does not depend on the values in `methods` and `entries`."""
    shared = tuple(chunk for chunk in frames[0].chunks if all(chunk in frame.chunks for frame in frames))
    body = b"".join([chunks.pack(shared), varint(len(frames)), *(_pack_frame(frame, shared) for frame in frames)])
    if len(body) > limits.MAX_HEADER_BYTES:
        raise ValueError(f"the metadata and tile index take more than the limit of {limits.MAX_HEADER_BYTES} bytes")
    packed = SIGNATURE + bytes([VERSION]) + sized(body)
    return packed + _CRC.pack(zlib.crc32(packed))


def _pack_frame(frame: Frame, shared: tuple[Chunk, ...]) -> bytes:
    spec, grid = frame.spec, frame.grid
    flags = _LOSSY * frame.lossy | _BIG_ENDIAN * spec.big_endian | _CHANNEL_AXIS * spec.channel_axis
    tile_sides = (grid.tile_width.bit_length() - 1) << 4 | grid.tile_height.bit_length() - 1
    layout = SAMPLE_TYPES.index(spec.sample_type), spec.channels, _MODE_NAMES.index(spec.mode), tile_sides
    return b"".join(
        [
            bytes([_KEY_FRAME << _KIND_SHIFT | flags]),
            varint(spec.width),
            varint(spec.height),
            _LAYOUT.pack(*layout, frame.methods),
            chunks.pack(tuple(chunk for chunk in frame.chunks if chunk not in shared)),
            frame.entries,
        ]
    )


def length(prefix: bytes | memoryview) -> int:
    """The length of the whole header, from the first PREFIX_BYTES of a file."""
    return sum(_body_span(prefix)) + _CRC.size


def _body_span(prefix: bytes | memoryview) -> tuple[int, int]:
    if not SIGNATURE.startswith(bytes(prefix[: len(SIGNATURE)])):
        raise DecodeError("not a TRIAD file: its signature is missing")
    start = Cursor(prefix, "the file")
    start.take(len(SIGNATURE))
    if (version := start.byte()) != VERSION:
        raise DecodeError(f"unknown format version {version}: this version of codec reads version {VERSION}")
    size = start.varint()
    if size > limits.MAX_HEADER_BYTES:
        raise LimitError(f"the header claims {size} bytes, more than the limit of {limits.MAX_HEADER_BYTES}")
    return start.position, size


def unpack(header: memoryview) -> list[Frame]:
    start, size = _body_span(header)
    if _CRC.unpack(header[start + size :])[0] != zlib.crc32(header[: start + size]):
        raise DecodeError("the header is damaged: its checksum does not match")
    body = Cursor(header[start : start + size], "the header")
    shared = chunks.unpack(body)
    count = body.varint()
    if count == 0:
        raise DecodeError("the file has no frames")
    if count > limits.MAX_FRAMES:
        raise LimitError(f"{count} frames are more than the limit of {limits.MAX_FRAMES}")
    frames = [_unpack_frame(body, shared) for _ in range(count)]
    body.finish()
    return frames


def _unpack_frame(body: Cursor, shared: tuple[Chunk, ...]) -> Frame:
    flags = body.byte()
    if (kind := flags >> _KIND_SHIFT) != _KEY_FRAME:
        raise DecodeError(f"unknown kind of frame {kind}: a later version of codec may read this file")
    width, height = body.varint(), body.varint()
    type_number, channels, mode_number, tile_sides, methods = _LAYOUT.unpack(body.take(_LAYOUT.size))
    if type_number >= len(SAMPLE_TYPES):
        raise DecodeError(f"unknown sample type {type_number}")
    if mode_number >= len(_MODE_NAMES):
        raise DecodeError(f"unknown mode {mode_number}")
    layout = channels, SAMPLE_TYPES[type_number], _MODE_NAMES[mode_number]
    spec = ImageSpec(width, height, *layout, bool(flags & _BIG_ENDIAN), bool(flags & _CHANNEL_AXIS))
    grid = Grid(width, height, 1 << (tile_sides >> 4), 1 << (tile_sides & 15))
    _check(spec, grid)
    own = chunks.unpack(body)
    return Frame(spec, grid, shared + own, bool(flags & _LOSSY), methods, body.take(grid.tiles * INDEX_ENTRY.size))


def _check(spec: ImageSpec, grid: Grid) -> None:
    size = f"{spec.width}x{spec.height} pixels of {spec.channels} channels"
    if 0 in (spec.width, spec.height, spec.channels):
        raise DecodeError(f"a frame of {size} is empty")
    if max(spec.width, spec.height) > limits.MAX_SIDE or spec.channels > limits.MAX_CHANNELS:
        raise LimitError(
            f"a frame of {size} is over the limit of {limits.MAX_SIDE} a side or {limits.MAX_CHANNELS} channels"
        )
    if spec.mode is not None and MODES[spec.mode] != (spec.sample_type, spec.channels):
        raise DecodeError(f"mode {spec.mode} does not have {spec.channels} channels of {spec.sample_type}")
    if min(grid.tile_width, grid.tile_height) < limits.MIN_TILE_SIDE:
        raise DecodeError(f"tiles of {grid.tile_width}x{grid.tile_height} have a side under {limits.MIN_TILE_SIDE}")
    pixels = min(spec.width, grid.tile_width) * min(spec.height, grid.tile_height)
    if pixels > limits.MAX_TILE_PIXELS or pixels * spec.pixel_bytes > limits.MAX_TILE_BYTES:
        raise LimitError(
            f"a tile is over the limit of {limits.MAX_TILE_PIXELS} pixels or {limits.MAX_TILE_BYTES} bytes"
        )
