"""container.md, "Tiles and parts"."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from . import (
    adaptive,
    aperture,
    bilevel,
    fractal,
    graphics,
    jpeg,
    numeric,
    predictive,
    predictive_inter,
    spherical,
    subband,
    zonal,
)
from .chunks import JPEG, expand_palette, read_metadata
from .container import JPEG_METHOD, SAMPLE_TYPES, Frame
from .notation import Fields, Samples, Shape, limit, require
from .scale import ZOOMS, resample

ALL = tuple(SAMPLE_TYPES.values())
PREFIX = 31


def decode_stored(payload: bytes, shape: Shape) -> Samples:
    size = shape.width * shape.height * shape.channels * shape.sample_bytes
    require(len(payload) == size, "a stored payload is not exactly the samples")
    return shape.from_bytes(payload)


@dataclass(frozen=True)
class Method:
    name: str
    decode: Callable[..., Samples]
    max_channels: int
    sample_types: tuple[str, ...] = ALL
    zooms: tuple[int, ...] = ()
    decode_inter: Callable[[bytes, Shape, list[Samples]], Samples] | None = None
    inter_types: tuple[str, ...] = ()  # the sample types for which it takes references


METHODS = {
    0: Method("stored", decode_stored, 64),
    1: Method(
        "predictive",
        predictive.decode,
        3,
        ("uint8", "uint16", "int16", "int32", "float32"),
        decode_inter=predictive_inter.decode,
        inter_types=("uint8", "uint16", "int16"),
    ),
    2: Method("graphics", graphics.decode, 4, decode_inter=graphics.decode, inter_types=ALL),
    3: Method("adaptive", adaptive.decode, 4, ("uint8", "uint16"), zooms=(-1, -2, -3)),
    4: Method("zonal", zonal.decode, 4, ("uint8",)),
    5: Method("aperture", aperture.decode, 4, ("uint8", "uint16")),
    6: Method("fractal", fractal.decode, 4, ("uint8",), zooms=(1, 2)),
    7: Method("spherical", spherical.decode, 4, ("uint8",), zooms=(1, 2)),
    8: Method("subband", subband.decode, 4, ("uint8",)),
    10: Method("numeric", numeric.decode, 3, decode_inter=numeric.decode, inter_types=ALL),
    12: Method("bilevel", bilevel.decode, 1),
}  # and jpeg, which decodes a whole frame


@dataclass(frozen=True)
class Part:
    method: Method
    channels: slice
    rectangle: list[int] | None
    shape: Shape
    payload: bytes
    references: int

    def within(self, tile: Samples) -> Samples:
        if self.rectangle:
            left, top, width, height = self.rectangle
            return tile[top : top + height, left : left + width, self.channels]
        return tile[..., self.channels]

    def decode(self, zoom: int, before: Sequence[Samples]) -> Samples:
        if self.references and self.method.decode_inter:
            references = [self.within(tile) for tile in before[: self.references]]
            return self.method.decode_inter(self.payload, self.shape, references)
        if zoom in self.method.zooms:
            return self.method.decode(self.payload, self.shape, zoom)
        return resample(self.method.decode(self.payload, self.shape), zoom)


def read_parts(data: bytes, tile: Shape, listed: list[int], distance: int = 0) -> list[Part]:
    fields = Fields(data)
    parts: list[Part] = []
    more = bool(data) or distance == 0
    while more:
        flags, references = fields.u8(), 0
        if distance > 0 and flags & 31 == PREFIX:
            flags, references = fields.u8(), flags >> 5
            require(references in (1, 2), "a prefix has neither one reference nor two")
            require(references <= distance, "a reference is before the key frame")
        require(flags & 31 in listed, "the frame does not list a part's method")
        first, count = (fields.u8(), fields.u8()) if flags & 32 else (0, tile.channels)
        rectangle = [fields.varint() for _ in range(4)] if flags & 64 else None
        left, top, width, height = rectangle or (0, 0, tile.width, tile.height)
        more = bool(flags & 128)
        payload = fields.sized() if more else fields.rest()
        require(min(count, width, height) > 0, "a part is empty")
        require(left + width <= tile.width and top + height <= tile.height, "a part reaches outside its tile")
        require(first + count <= tile.channels, "a part has channels that its tile has not")
        method = METHODS[flags & 31]
        require(count <= method.max_channels, f"{method.name} does not take {count} channels")
        require(tile.sample_type in method.sample_types, f"{method.name} does not take {tile.sample_type}")
        takes_them = not references or tile.sample_type in method.inter_types
        require(takes_them, f"{method.name} takes no references for {tile.sample_type}")
        shape = Shape(width, height, count, tile.sample_type)
        parts.append(Part(method, slice(first, first + count), rectangle, shape, payload, references))
        limit(len(parts), 256, "parts in a tile")
    samples = sum(part.shape.width * part.shape.height * part.shape.channels for part in parts)
    limit(samples, 2 * tile.width * tile.height * tile.channels, "samples in the parts of a tile")
    return parts


def tile_bytes(frame: Frame, index: int) -> bytes:
    data, crc = frame.tiles[index]
    require(zlib.crc32(data) == crc, "a tile's checksum is wrong")
    return data


def decode_parts(frame: Frame, index: int, tile: Shape, zoom: int) -> Samples:
    """With bool as uint8. The tile's zoom is 0 unless its parts are scaled alone."""
    before = [each.decoded[index] for each in reversed(frame.earlier[-2:])]
    if before:
        samples = before[0].copy()
    else:
        samples = resample(np.zeros((tile.height, tile.width, tile.channels), tile.sample_type), zoom)
    for part in parts_of(frame, index, tile):
        part.within(samples)[...] = part.decode(zoom, before)
    require(frame.shape.sample_type != "bool" or samples.max() <= 1, "a bool is above 1")
    return samples


def parts_of(frame: Frame, index: int, tile: Shape) -> list[Part]:
    require(JPEG_METHOD not in frame.methods, "a frame lists jpeg and has no JPEG chunk")
    require(all(n in METHODS for n in frame.methods), "unknown method")
    return read_parts(tile_bytes(frame, index), tile, frame.methods, len(frame.earlier))


def decode_tile(frame: Frame, index: int, tile: Shape, metadata: dict[str, Any], zoom: int) -> Samples:
    seen = replace(tile, sample_type="uint8") if tile.sample_type == "bool" else tile
    has_palette = frame.mode in ("P", "PA")
    if zoom and not (frame.earlier or has_palette or any(part.rectangle for part in parts_of(frame, index, seen))):
        return decode_parts(frame, index, seen, zoom)
    for each in [*frame.earlier, frame]:
        if index not in each.decoded:
            each.decoded[index] = decode_parts(each, index, seen, 0)
    return resample(expand_palette(frame.decoded[index], metadata) if has_palette else frame.decoded[index], zoom)


def open_jpeg(frame: Frame) -> jpeg.Jpeg | None:
    chunk = frame.chunk(JPEG)
    return jpeg.Jpeg(chunk.body, frame, [tile_bytes(frame, i) for i in range(len(frame.tiles))]) if chunk else None


def frame_metadata(frame: Frame) -> dict[str, Any]:
    """The frame's effective chunks, with those that its JPEG holds."""
    held = open_jpeg(frame)
    return read_metadata([*(held.chunks() if held else []), *frame.chunks])


def decode_samples(frame: Frame, scale: str) -> Samples:
    """By row, column and channel, with any palette expanded."""
    metadata, zoom = frame_metadata(frame), ZOOMS[scale]
    if held := open_jpeg(frame):
        # The sides of tiles are multiples of 16, so this is the same as resampling each.
        samples = resample(held.pixels(), zoom)
    else:
        rows = [
            np.concatenate(
                [decode_tile(frame, y * len(row) + x, tile, metadata, zoom) for x, tile in enumerate(row)], 1
            )
            for y, row in enumerate(frame.tile_shapes())
        ]
        samples = np.concatenate(rows)
    return samples.astype(np.dtype(frame.shape.sample_type).newbyteorder(">" if frame.big_endian else "<"))


def decode_frame(frame: Frame, scale: str) -> Samples:
    """In the shape and byte order that the frame's flags ask for."""
    samples = decode_samples(frame, scale)
    return samples[..., 0] if samples.shape[2] == 1 and not frame.channel_axis else samples
