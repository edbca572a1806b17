"""Files that no encoder would write, put together by the words of the spec."""

import struct
import zlib

from codec.container.wire import sized, varint

STORED_PIXEL = b"\x00\xc8"


def chunk_list(chunks):
    return varint(len(chunks)) + b"".join(varint(tag) + sized(body) for tag, body in chunks)


def file_of(
    tile=STORED_PIXEL,
    *,
    version=1,
    flags=0,
    size=(1, 1),
    layout=(1, 1, 2, 0x99),
    methods=1,
    chunks=(),
    tiles=1,
    frames=1,
):
    """All its frames are alike, and so are all their tiles."""
    index = struct.pack("<II", len(tile), zlib.crc32(tile)) * tiles
    frame = bytes([flags, *varint(size[0]), *varint(size[1]), *layout]) + struct.pack("<I", methods) + b"\0" + index
    header = b"\x89TRIAD" + bytes([version]) + sized(chunk_list(chunks) + varint(frames) + frame * frames)
    return header + struct.pack("<I", zlib.crc32(header)) + tile * tiles * frames
