"""container.md: the header, its frame records, and the bytes of each tile."""

import zlib
from dataclasses import dataclass

from .chunks import Chunk, read_chunk_list
from .notation import Fields, Shape, ceiling, limit, require

SIGNATURE = b"\x89TRIAD"
SAMPLE_TYPES = ("bool", "uint8", "uint16", "int16", "int32", "float32")
MODES = {
    1: ("1", 1, "bool"),
    2: ("L", 1, "uint8"),
    3: ("LA", 2, "uint8"),
    4: ("RGB", 3, "uint8"),
    5: ("RGBA", 4, "uint8"),
    6: ("I;16", 1, "uint16"),
    7: ("I", 1, "int32"),
    8: ("F", 1, "float32"),
    9: ("P", 1, "uint8"),
    10: ("PA", 2, "uint8"),
    11: ("CMYK", 4, "uint8"),
    12: ("YCbCr", 3, "uint8"),
    13: ("LAB", 3, "uint8"),
    14: ("HSV", 3, "uint8"),
    15: ("I;16L", 1, "uint16"),
    16: ("I;16B", 1, "uint16"),
    17: ("I;16N", 1, "uint16"),
    18: ("La", 2, "uint8"),
    19: ("RGBa", 4, "uint8"),
    20: ("RGBX", 4, "uint8"),
}


@dataclass(frozen=True)
class Frame:
    lossy: bool
    big_endian: bool
    channel_axis: bool
    shape: Shape
    mode: str | None
    tile_width: int
    tile_height: int
    methods: list[int]
    chunks: list[Chunk]
    tiles: list[tuple[bytes, int]]  # each tile's bytes, and its CRC from the index


def read_frames(data: bytes) -> list[Frame]:
    file = Fields(data)
    require(file.take(6) == SIGNATURE, "not a TRIAD file")
    require(file.u8() == 1, "unknown version")
    size = file.varint()
    limit(size, 2**28, "bytes of the head")
    body = Fields(file.take(size))
    require(zlib.crc32(data[: file.position]) == file.u32(), "the head's checksum is wrong")

    shared = read_chunk_list(body)
    count = body.varint()
    require(count >= 1, "there are no frames")
    limit(count, 2**16, "frames")
    frames = [read_frame(body, shared, file) for _ in range(count)]
    body.finish()
    file.finish()
    return frames


def read_frame(body: Fields, shared: list[Chunk], file: Fields) -> Frame:
    flags = body.u8()
    require(flags >> 3 == 0, "unknown kind of frame")
    shape = read_shape(body)
    mode = read_mode(body, shape)
    width_log, height_log = divmod(body.u8(), 16)
    require(min(width_log, height_log) >= 4, "the tiles are too small")
    tile_width, tile_height = 1 << width_log, 1 << height_log
    pixels = min(tile_width, shape.width) * min(tile_height, shape.height)
    limit(pixels, 2**24, "pixels in a tile")
    limit(pixels * shape.channels * shape.sample_bytes, 2**27, "bytes in a tile")
    listed = body.u32()
    methods = [n for n in range(32) if listed >> n & 1]
    chunks = shared + read_chunk_list(body)
    count = ceiling(shape.width, tile_width) * ceiling(shape.height, tile_height)
    tiles = [(file.take(body.u32()), body.u32()) for _ in range(count)]
    lossy, big_endian, channel_axis = (bool(flags >> i & 1) for i in range(3))
    return Frame(lossy, big_endian, channel_axis, shape, mode, tile_width, tile_height, methods, chunks, tiles)


def read_shape(body: Fields) -> Shape:
    width, height, sample_type, channels = body.varint(), body.varint(), body.u8(), body.u8()
    require(min(width, height, channels) >= 1, "a frame is empty")
    require(sample_type < len(SAMPLE_TYPES), "unknown sample type")
    limit(max(width, height), 2**31 - 1, "a side")
    limit(channels, 64, "channels")
    return Shape(width, height, channels, SAMPLE_TYPES[sample_type])


def read_mode(body: Fields, shape: Shape) -> str | None:
    number = body.u8()
    if number == 0:
        return None
    require(number in MODES, "unknown mode")
    name, channels, sample_type = MODES[number]
    require((shape.channels, shape.sample_type) == (channels, sample_type), "the samples are not the mode's")
    return name
