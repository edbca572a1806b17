"""container.md: the header, its frame records, and the bytes of each tile."""

import zlib
from dataclasses import dataclass, field

from .chunks import ARRAY, JPEG, Chunk, read_chunk_list
from .notation import Fields, InvalidError, Samples, Shape, ceiling, limit, require

SIGNATURE = b"\x89TRIAD"
SAMPLE_TYPES = dict(enumerate(("bool", "uint8", "uint16", "int16", "int32", "float32")))
SAMPLE_TYPES |= dict(enumerate(("int8", "uint32", "int64", "uint64", "float16", "float64"), start=7))
KEY, PREDICTED = 0, 2
JPEG_METHOD = 11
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
    earlier: list["Frame"]  # those from its key frame up to it, so none for a key frame
    decoded: dict[int, Samples] = field(default_factory=dict)  # tiles at scale 1, kept for the frames that follow

    def chunk(self, kind: int) -> Chunk | None:
        """The effective one."""
        return {chunk.kind: chunk for chunk in self.chunks}.get(kind)

    def tile_shapes(self) -> list[list[Shape]]:
        return self.shape.tiles(self.tile_width, self.tile_height)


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
    frames: list[Frame] = []
    for _ in range(count):
        frames.append(read_frame(body, shared, file, frames[-1] if frames else None))
        if frames[-1].chunk(JPEG):
            check_jpeg_frame(frames[-1], count)
    body.finish()
    file.finish()
    return frames


def read_frame(body: Fields, shared: list[Chunk], file: Fields, before: Frame | None) -> Frame:
    flags = body.u8()
    require(flags >> 3 in (KEY, PREDICTED), "unknown kind of frame")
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
    own = read_chunk_list(body)
    require(all(chunk.kind != ARRAY for chunk in own), "an array chunk is not shared")
    earlier = []
    if flags >> 3 == PREDICTED:
        if before is None:
            raise InvalidError("the first frame is predicted")
        alike = (before.shape, before.tile_width, before.tile_height) == (shape, tile_width, tile_height)
        require(alike, "a predicted frame is unlike the frame before")
        earlier = [*before.earlier, before]
        limit(len(earlier), 255, "a frame's distance")
    count = ceiling(shape.width, tile_width) * ceiling(shape.height, tile_height)
    tiles = [(file.take(body.u32()), body.u32()) for _ in range(count)]
    lossy, big_endian, channel_axis = (bool(flags >> i & 1) for i in range(3))
    return Frame(
        lossy, big_endian, channel_axis, shape, mode, tile_width, tile_height, methods, shared + own, tiles, earlier
    )


def check_jpeg_frame(frame: Frame, frames: int) -> None:
    """jpeg.md, "The frame"."""
    require(frames == 1 and not frame.chunk(ARRAY), "a JPEG is not alone in its file")
    require(frame.methods == [JPEG_METHOD], "the frame of a JPEG lists other methods than jpeg")
    require(frame.shape.channels <= 4, "the frame of a JPEG has too many channels")
    require(frame.shape.sample_type in ("bool", "uint8", "uint16"), "the frame of a JPEG has another sample type")
    require(frame.mode not in ("P", "PA"), "the frame of a JPEG has a palette")
    chunk = frame.chunk(JPEG)
    require(chunk and not chunk.deflated, "the JPEG chunk is deflated")


def read_shape(body: Fields) -> Shape:
    width, height, sample_type, channels = body.varint(), body.varint(), body.u8(), body.u8()
    require(min(width, height, channels) >= 1, "a frame is empty")
    require(sample_type in SAMPLE_TYPES, "unknown sample type")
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
