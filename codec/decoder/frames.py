"""Decodes the tiles of a frame that a region touches."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec import methods
from codec.container import chunks
from codec.container.header import Frame
from codec.container.parts import Part
from codec.container.reader import FetchedTile, Reader
from codec.core import checks, lazy, limits
from codec.core.geometry import Box
from codec.core.image import ImageSpec, expand_palette, expanded_spec, palette_colours
from codec.core.resample import SCALES, resample, scaled_box
from codec.core.threads import in_order, thread_count
from codec.errors import DecodeError, LimitError
from codec.methods.common.base import Method, Samples


def method_names(frame: Frame) -> tuple[str, ...]:
    """The methods that a frame uses, all known to this version."""
    numbers = [number for number in range(frame.methods.bit_length()) if frame.methods >> number & 1]
    if unknown := [number for number in numbers if number not in methods.NAMES]:
        raise DecodeError(f"unknown method {unknown[0]}: a later version of codec may read this file")
    return tuple(methods.NAMES[number] for number in numbers)


def frame_number(reader: Reader, frame: object) -> int:
    return checks.whole_number("frame", frame, 0, len(reader.frames) - 1)


def decode_frame(
    reader: Reader,
    *,
    frame: int = 0,
    region: Sequence[int] | None = None,
    scale: float = 1,
    out: NDArray[Any] | None = None,
    threads: int | None = None,
    max_pixels: int | None = limits.DEFAULT_MAX_PIXELS,
    keep_palette: bool = False,
    fetched: Iterable[FetchedTile] | None = None,
) -> NDArray[Any]:
    """`codec.decode`, from an open file. Tiles that a truncated file lacks are zero.

    With `keep_palette` the result holds a palette image's indices, which only scale 1 can keep.
    `fetched` has the region's tiles, if the caller has read them already.
    """
    frame = frame_number(reader, frame)
    record = reader.frames[frame]
    method_names(record)
    spec, grid = record.spec, record.grid
    wanted = checked_region(region, spec)
    scale = 1 if type(scale) is int and scale == 1 else checks.one_of("scale", scale, SCALES)
    colours = palette_colours(chunks.to_metadata(record.chunks)) if spec.has_palette and not keep_palette else None
    shown = spec if colours is None else expanded_spec(spec, colours)
    window = scaled_box(wanted, scale)
    check_limits(window if scale > 1 else wanted, shown, max_pixels)
    if scale > 1 and max_pixels is not None:
        # However small the region, its tiles are enlarged whole.
        check_limits(scaled_box(grid.box(0), scale), shown, max(max_pixels, limits.MAX_TILE_PIXELS))
    result = _checked_out(out, shown.shape(window.height, window.width), shown.dtype)
    canvas = result if result.ndim == 3 else result[:, :, None]

    def decode_into_canvas(tile: FetchedTile) -> None:
        number, data = tile
        box = grid.box(number)
        place = scaled_box(box, scale)
        shared = place.overlap(window)
        target = canvas[shared.within(window).slices]
        if data is None:
            target[...] = 0
            return
        parts = reader.unpack(frame, number, data)
        samples: lazy.AnySamples
        if colours is None:
            samples = decode_tile(parts, box, spec, scale, target)
        else:
            samples = expand_palette(decode_tile(parts, box, spec), colours)
            samples = samples if scale == 1 else resample(np.asarray(samples), scale)
        if samples is not target:
            for piece, pixels in lazy.pieces(samples[shared.within(place).slices]):
                target[piece.slices] = pixels

    numbers = grid.touching(wanted)
    workers = 1 if threads is None and len(numbers) == 1 else min(thread_count(threads), len(numbers))
    try:
        for _ in in_order(decode_into_canvas, fetched or reader.fetch(frame, numbers), workers):
            pass
    except MemoryError as error:
        raise LimitError("there is not enough memory to decode a tile") from error
    return result


def decode_tile(
    parts: Sequence[Part], box: Box, spec: ImageSpec, scale: float = 1, spare: Samples | None = None
) -> Samples:
    """Paints a tile's parts. The result is `spare` itself if that is laid out as the methods need."""
    if scale != 1 and any(part.box for part in parts):
        return resample(decode_tile(parts, box, spec), scale)
    size = scaled_box(box, scale)
    shape, dtype = (size.height, size.width, spec.channels), np.dtype(spec.coded_type)
    if spare is not None and spare.shape == shape and spare.dtype == dtype and spare.flags.carray:
        tile = spare
    else:
        tile = np.empty(shape, dtype)
    if parts[0].box or parts[0].channels:
        tile[...] = 0
    for part in parts:
        target = tile[part.box.slices] if part.box else tile
        if part.channels:
            target = target[:, :, part.channels.start : part.channels.stop]
        samples = target if target.flags.c_contiguous else np.empty(target.shape, dtype)
        _decode_part(part, samples, spec, box, scale)
        if samples is not target:
            target[...] = samples
    if spec.sample_type == "bool" and tile.max() > 1:
        raise DecodeError("a bool sample is neither 0 nor 1")
    return tile


def _decode_part(part: Part, out: Samples, spec: ImageSpec, box: Box, scale: float) -> None:
    name = methods.NAMES[part.method]
    method: Method = methods.load(name)
    if spec.coded_type not in method.dtypes or out.shape[2] > method.max_channels:
        raise DecodeError(f"method {name!r} cannot hold {out.shape[2]} channels of {spec.sample_type}")
    payload = memoryview(part.payload)
    if scale == 1:
        method.decode(payload, out)
    elif not (method.decode_scaled and method.decode_scaled(payload, out, (box.height, box.width), scale)):
        whole = np.empty((box.height, box.width, out.shape[2]), out.dtype)
        method.decode(payload, whole)
        out[...] = resample(whole, scale)


def checked_region(region: Any, spec: ImageSpec) -> Box:
    if region is None:
        return Box(0, 0, spec.width, spec.height)
    if not isinstance(region, Sequence | np.ndarray) or len(region) != 4:
        raise TypeError(f"region must be (left, top, right, bottom), not {region!r}")
    box = Box(*(checks.whole_number("each edge of region", edge, 0) for edge in region))
    if not (box.left < box.right <= spec.width and box.top < box.bottom <= spec.height):
        raise ValueError(
            f"region {tuple(box)} must be a rectangle, not empty, within (0, 0, {spec.width}, {spec.height})"
        )
    return box


def check_limits(box: Box, spec: ImageSpec, max_pixels: int | None) -> None:
    if max_pixels is None:
        return
    max_pixels = checks.whole_number("max_pixels", max_pixels, 1)
    pixels = box.width * box.height
    if pixels > max_pixels:
        raise LimitError(f"{box.width}x{box.height} pixels are more than max_pixels, {max_pixels}")
    most = limits.BYTES_PER_ALLOWED_PIXEL * max(max_pixels, limits.DEFAULT_MAX_PIXELS)
    if (size := pixels * spec.pixel_bytes) > most:
        raise LimitError(f"the pixels take {size} bytes, more than the {most} that max_pixels allows")


def _checked_out(out: Any, shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
    if out is None:
        try:
            return np.empty(shape, dtype)
        except (MemoryError, ValueError) as error:
            raise LimitError(f"there is not enough memory for pixels of shape {shape}") from error
    if not isinstance(out, np.ndarray):
        raise TypeError(f"out must be a NumPy array, not {type(out).__name__}")
    if out.shape != shape:
        raise ValueError(f"out has shape {out.shape}; it must be {shape}")
    if out.dtype.newbyteorder("=") != dtype.newbyteorder("="):
        raise ValueError(f"out has dtype {out.dtype}; it must be {dtype.name}")
    if not out.flags.writeable or any(step == 0 and side > 1 for step, side in zip(out.strides, shape, strict=True)):
        raise ValueError("out must be writable, and not broadcast")
    return out
