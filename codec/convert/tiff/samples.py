"""Decodes the samples of a page, through tifffile."""

from collections.abc import Iterator
from typing import IO, Any

import imagecodecs
import numpy as np
from numpy.typing import NDArray

from codec.convert import ifd
from codec.convert.base import decoding, unsupported
from codec.convert.tiff import skeleton
from codec.convert.tiff import tags as t
from codec.convert.tiff.pages import Page

_JPEG, _LERC = 7, 34887
# The colour spaces that libjpeg passes through unchanged, by the number of components.
_UNCONVERTED = {1: "GRAYSCALE", 3: "RGB", 4: "CMYK"}


def frames(file: IO[bytes], page: Page) -> Iterator[NDArray[Any]]:
    """The samples of each frame, as (height, width, channels)."""
    for volume in _volumes(file, page):
        # From (planes, depth, height, width, samples), where planes or samples is 1.
        yield from np.moveaxis(volume.reshape(page.parsed.shaped), 0, -1).reshape(*page.parsed.shaped[1:4], -1)


def _volumes(file: IO[bytes], page: Page) -> Iterator[NDArray[Any]]:
    parsed = page.parsed
    if page.stacked > 1:
        if not page.places:
            raise unsupported(t.FORMAT, "a compressed or packed stack behind one directory")
        for extent in page.places:
            stored = np.frombuffer(skeleton.read(file, extent), parsed.dtype.newbyteorder(parsed.parent.byteorder))
            yield stored.astype(parsed.dtype)
        return
    with decoding(t.FORMAT):
        is_masked = parsed.compression == _LERC and _has_holes(file, parsed)
        is_plain = not (page.is_sparse or _is_jpeg_of_bands(parsed))
        volume = page.decoder.asarray(maxworkers=1) if is_plain else _assembled(file, page)
    if is_masked:
        raise unsupported(t.FORMAT, "LERC's masks of invalid samples")
    yield volume


def _segments(file: IO[bytes], page: Any) -> Iterator[tuple[int, bytes]]:
    for number, extent in enumerate(zip(page.dataoffsets, page.databytecounts, strict=False)):
        if all(extent):
            yield number, skeleton.read(file, extent)


def _has_holes(file: IO[bytes], page: Any) -> bool:
    """tifffile passes over LERC's masks. Those that cover only the spare part of a tile do not matter."""
    for number, data in _segments(file, page):
        if (mask := imagecodecs.lerc_decode(data, masks=True)[1]) is not None:
            _, _, top, left, _ = page.decode(None, number)[1]
            if not mask[..., : page.imagelength - top, : page.imagewidth - left].all():
                return True
    return False


def _is_jpeg_of_bands(page: Any) -> bool:
    """tifffile would have libjpeg take these for colours."""
    if page.compression != _JPEG or page.samplesperpixel == 1:
        return False
    return bool(page.shaped[0] > 1 or (page.photometric == t.BLACK_IS_ZERO and not page.is_jfif))


def _assembled(file: IO[bytes], page: Page) -> NDArray[Any]:
    """Strips and tiles that a sparse file leaves out hold its nodata value, which tifffile does not always find."""
    parsed = page.parsed
    nodata = t.nodata_of(ifd.find(page.directory.tags, t.GDAL_NODATA), parsed.dtype)
    volume = np.full(parsed.shaped, nodata or 0, parsed.dtype)
    space = _UNCONVERTED.get(parsed.shaped[4])
    for number, data in _segments(file, parsed):
        piece, (plane, front, top, left, _), _ = parsed.decode(
            None if _is_jpeg_of_bands(parsed) else data, number, jpegtables=parsed.jpegtables
        )
        if piece is None:
            piece = imagecodecs.jpeg8_decode(data, tables=parsed.jpegtables, colorspace=space, outcolorspace=space)
            piece = np.atleast_3d(piece)[None]
        area = volume[plane, front : front + len(piece), top : top + piece.shape[1], left : left + piece.shape[2]]
        area[...] = piece[: len(area), : area.shape[1], : area.shape[2]]
    return volume
