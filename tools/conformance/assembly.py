"""Puts files together field by field, valid or not, with the right checksums."""

import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass

from spec.reference.container import SAMPLE_TYPES, SIGNATURE

STORED, PREDICTIVE, GRAPHICS, ADAPTIVE, ZONAL, APERTURE, FRACTAL, SPHERICAL, SUBBAND = range(9)
NUMERIC, JPEG, BILEVEL = 10, 11, 12
BOOL, UINT8, UINT16, INT16, INT32, FLOAT32 = range(6)
TYPE_NUMBERS = {name: number for number, name in SAMPLE_TYPES.items()}
PREDICTED = 2 << 3  # as a frame's flags


def varints(*values: int) -> bytes:
    data = bytearray()
    for value in values:
        while value > 127:
            data.append(128 | value & 127)
            value >>= 7
        data.append(value)
    return bytes(data)


def sized(data: bytes) -> bytes:
    return varints(len(data)) + data


def bit_string(*fields: tuple[int, int]) -> bytes:
    """Each field is a value and its length. Bytes fill from their lowest bit."""
    whole = length = 0
    for value, count in fields:
        whole |= value << length
        length += count
    return whole.to_bytes((length + 7) // 8, "little")


def chunk(kind: int, body: bytes, required: bool = False, deflated: bool = False) -> bytes:
    return varints(4 * kind + 2 * deflated + required) + sized(body)


def part(
    method: int,
    payload: bytes,
    channels: tuple[int, int] | None = None,
    rectangle: tuple[int, int, int, int] | None = None,
    more: bool = False,
    references: int = 0,
) -> bytes:
    flags = method + 32 * bool(channels) + 64 * bool(rectangle) + 128 * more
    prefix = [31 + 32 * references] if references else []
    return (
        bytes([*prefix, flags, *(channels or ())]) + varints(*(rectangle or ())) + (sized(payload) if more else payload)
    )


@dataclass(frozen=True)
class Frame:
    """By default, one grey pixel."""

    tiles: Sequence[bytes] = (b"\x00\xc8",)
    width: int = 1
    height: int = 1
    sample_type: int = UINT8
    channels: int = 1
    mode: int = 0
    tile_size: int = 0x99
    methods: Sequence[int] = (STORED,)
    chunks: Sequence[bytes] = ()
    flags: int = 0

    def record(self) -> bytes:
        return b"".join(
            [
                bytes([self.flags]),
                varints(self.width, self.height),
                bytes([self.sample_type, self.channels, self.mode, self.tile_size]),
                struct.pack("<I", sum(1 << method for method in set(self.methods))),
                varints(len(self.chunks)),
                *self.chunks,
                *(struct.pack("<II", len(tile), zlib.crc32(tile)) for tile in self.tiles),
            ]
        )


def file_header(body: bytes, version: int = 1) -> bytes:
    data = SIGNATURE + bytes([version]) + sized(body)
    return data + struct.pack("<I", zlib.crc32(data))


def assemble(*frames: Frame, shared: Sequence[bytes] = (), version: int = 1, spare: bytes = b"") -> bytes:
    body = b"".join([varints(len(shared)), *shared, varints(len(frames)), *(frame.record() for frame in frames), spare])
    return file_header(body, version) + b"".join(tile for frame in frames for tile in frame.tiles)
