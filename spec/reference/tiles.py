"""container.md, "Tiles and parts"."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from . import adaptive, aperture, fractal, graphics, predictive, spherical, subband, zonal
from .chunks import expand_palette, read_metadata
from .container import Frame
from .notation import Fields, Samples, Shape, limit, require
from .scale import ZOOMS, resample


def decode_stored(payload: bytes, shape: Shape) -> Samples:
    size = shape.width * shape.height * shape.channels * shape.sample_bytes
    require(len(payload) == size, "a stored payload is not exactly the samples")
    return shape.from_bytes(payload)


@dataclass(frozen=True)
class Method:
    name: str
    decode: Callable[..., Samples]
    max_channels: int
    sample_types: tuple[str, ...] = ("uint8", "uint16", "int16", "int32", "float32")
    zooms: tuple[int, ...] = ()


METHODS = (
    Method("stored", decode_stored, 64),
    Method("predictive", predictive.decode, 3),
    Method("graphics", graphics.decode, 4),
    Method("adaptive", adaptive.decode, 4, ("uint8", "uint16"), zooms=(-1, -2, -3)),
    Method("zonal", zonal.decode, 4, ("uint8",)),
    Method("aperture", aperture.decode, 4, ("uint8", "uint16")),
    Method("fractal", fractal.decode, 4, ("uint8",), zooms=(1, 2)),
    Method("spherical", spherical.decode, 4, ("uint8",), zooms=(1, 2)),
    Method("subband", subband.decode, 4, ("uint8",)),
)


@dataclass(frozen=True)
class Part:
    method: Method
    channels: slice
    rectangle: list[int] | None
    shape: Shape
    payload: bytes

    def decode(self, zoom: int) -> Samples:
        if zoom in self.method.zooms:
            return self.method.decode(self.payload, self.shape, zoom)
        return resample(self.method.decode(self.payload, self.shape), zoom)


def read_parts(data: bytes, tile: Shape, listed: list[int]) -> list[Part]:
    fields = Fields(data)
    parts: list[Part] = []
    more = True
    while more:
        flags = fields.u8()
        first, count = (fields.u8(), fields.u8()) if flags & 32 else (0, tile.channels)
        rectangle = [fields.varint() for _ in range(4)] if flags & 64 else None
        left, top, width, height = rectangle or (0, 0, tile.width, tile.height)
        more = bool(flags & 128)
        payload = fields.sized() if more else fields.rest()
        require(min(count, width, height) > 0, "a part is empty")
        require(left + width <= tile.width and top + height <= tile.height, "a part reaches outside its tile")
        require(first + count <= tile.channels, "a part has channels that its tile has not")
        require(flags & 31 in listed, "the frame does not list a part's method")
        method = METHODS[flags & 31]
        require(count <= method.max_channels, f"{method.name} does not take {count} channels")
        require(tile.sample_type in method.sample_types, f"{method.name} does not take {tile.sample_type}")
        shape = Shape(width, height, count, tile.sample_type)
        parts.append(Part(method, slice(first, first + count), rectangle, shape, payload))
        limit(len(parts), 256, "parts in a tile")
    samples = sum(part.shape.width * part.shape.height * part.shape.channels for part in parts)
    limit(samples, 2 * tile.width * tile.height * tile.channels, "samples in the parts of a tile")
    return parts


def decode_parts(parts: list[Part], tile: Shape, zoom: int) -> Samples:
    samples = resample(np.zeros((tile.height, tile.width, tile.channels), tile.sample_type), zoom)
    for part in parts:
        target = samples
        if part.rectangle:
            left, top, width, height = part.rectangle
            target = samples[top : top + height, left : left + width]
        target[..., part.channels] = part.decode(zoom)
    return samples


def decode_tile(data: bytes, tile: Shape, frame: Frame, metadata: dict[str, Any], zoom: int) -> Samples:
    seen = replace(tile, sample_type="uint8") if tile.sample_type == "bool" else tile
    parts = read_parts(data, seen, frame.methods)
    has_palette = frame.mode in ("P", "PA")
    at_full_size = has_palette or any(part.rectangle for part in parts)
    samples = decode_parts(parts, seen, 0 if at_full_size else zoom)
    require(tile.sample_type != "bool" or samples.max() <= 1, "a bool is above 1")
    if at_full_size:
        samples = resample(expand_palette(samples, metadata) if has_palette else samples, zoom)
    return samples.astype(tile.sample_type)


def decode_frame(frame: Frame, scale: str) -> Samples:
    """With any palette expanded, and in the shape and byte order that the frame's flags ask for."""
    require(all(n < len(METHODS) for n in frame.methods), "unknown method")
    metadata = read_metadata(frame.chunks)
    shape, tiles = frame.shape, iter(frame.tiles)
    rows = []
    for top in range(0, shape.height, frame.tile_height):
        row = []
        for left in range(0, shape.width, frame.tile_width):
            data, crc = next(tiles)
            require(zlib.crc32(data) == crc, "a tile's checksum is wrong")
            width, height = min(frame.tile_width, shape.width - left), min(frame.tile_height, shape.height - top)
            row.append(decode_tile(data, replace(shape, width=width, height=height), frame, metadata, ZOOMS[scale]))
        rows.append(np.concatenate(row, axis=1))
    samples = np.concatenate(rows).astype(np.dtype(shape.sample_type).newbyteorder(">" if frame.big_endian else "<"))
    return samples[..., 0] if samples.shape[2] == 1 and not frame.channel_axis else samples
