"""Checks the arguments of a decoding call, and spreads its tiles over threads."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec.core import checks
from codec.core.geometry import Box
from codec.core.image import ImageSpec
from codec.core.limits import DEFAULT_MAX_PIXELS
from codec.core.resample import SCALE_LOG2
from codec.core.threads import in_order, thread_count
from codec.decoder import chains
from codec.decoder.reader import FetchedTile, Reader
from codec.errors import LimitError
from codec.kernels.libtriad import Decoder


def decoder_for(
    reader: Reader, frame: object, region: Any, scale: object, max_pixels: int | None, keep_palette: bool
) -> Decoder:
    """Raises whatever the arguments, the frame's methods and the limits can, before anything large is allocated."""
    frame = 0 if type(frame) is int and frame == 0 else reader.frame_number(frame)
    box = None if region is None else checked_region(region, reader.frame(frame).spec)
    scale_log2 = 0 if type(scale) is int and scale == 1 else SCALE_LOG2[checks.one_of("scale", scale, SCALE_LOG2)]
    if max_pixels is not DEFAULT_MAX_PIXELS and max_pixels is not None:
        max_pixels = checks.whole_number("max_pixels", max_pixels, 1)
    return Decoder(reader.file, frame, box, scale_log2, keep_palette, max_pixels)


def decode_frame(
    reader: Reader,
    frame: int = 0,
    region: Sequence[int] | None = None,
    scale: float = 1,
    out: NDArray[Any] | None = None,
    threads: int | None = None,
    max_pixels: int | None = DEFAULT_MAX_PIXELS,
    *,
    keep_palette: bool = False,
) -> NDArray[Any]:
    """One stored frame. Tiles that a truncated file lacks are zero.

    With `keep_palette` the result holds a palette image's indices, which cannot be reduced.
    """
    decoder = decoder_for(reader, frame, region, scale, max_pixels, keep_palette)
    if reader.file.is_jpeg:
        from codec.decoder.stored_jpeg import with_pixels  # other files need not load the kernel

        if (stored := with_pixels(reader, max_pixels)) is not reader:
            return decode_frame(stored, frame, region, scale, out, threads, max_pixels)
    pixels = checked_out(out, decoder.shape, decoder.dtype)
    workers = 1 if threads is None and decoder.tile_count == 1 else thread_count(threads)
    try:
        # A key frame's method may have a scale of its own, which a history would lose.
        if reader.is_chained(frame) and (scale == 1 or reader.file.key_frame(frame) < frame):
            tiles = decoder.tiles()
            chains.decode_tiles(reader, [frame], lambda _: tiles, lambda _, __, fill: fill(decoder, pixels), workers)
        elif reader.is_in_memory and (workers == 1 or decoder.tile_count == 1):
            decoder.decode(pixels)
        else:
            _decode_tiles(decoder, reader.fetch(frame, decoder.tiles()), pixels, workers)
    except MemoryError as error:
        raise LimitError("there is not enough memory to decode a tile") from error
    return pixels


def _decode_tiles(decoder: Decoder, tiles: Iterable[FetchedTile], pixels: NDArray[Any], workers: int) -> None:
    for _ in in_order(lambda tile: decoder.decode_tile(pixels, *tile), tiles, min(workers, decoder.tile_count)):
        pass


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


def checked_out(out: Any, shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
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
