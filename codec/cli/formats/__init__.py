"""Other formats as images, and back, without the losses that one library alone would cause."""

import os
from collections.abc import Generator
from typing import IO

from codec.cli.formats import common, npy, png, tiff
from codec.cli.formats.base import Note
from codec.cli.formats.triad import Frames, View
from codec.container.header import SIGNATURE
from codec.core.image import Image

_OWN_WRITERS = {".png": png.write, ".apng": png.write, ".tif": tiff.write, ".tiff": tiff.write, ".npy": npy.write}
# Sought in folders, and written.
SUFFIXES = (*_OWN_WRITERS, *common.FORMATS)
WRITTEN = "png, tif, npy, jpg, webp, avif, gif, jp2, bmp, ppm, qoi, tga"


def read(
    source: str | os.PathLike[str] | IO[bytes], max_pixels: int | None = None, note: Note = lambda remark: None
) -> Generator[Image, None, None]:
    """Each frame of a file, whose format is told by its first bytes. `note` hears of anything that is left out."""
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            yield from read(file, max_pixels, note)
        return
    start = source.read(8)
    source.seek(0)
    if start.startswith(SIGNATURE):
        yield from Frames(source, View(max_pixels=max_pixels))
    elif start.startswith(npy.SIGNATURE):
        yield from npy.read(source)
    elif start.startswith(png.SIGNATURE):
        yield from png.read(source, max_pixels, note)
    elif start.startswith(tiff.SIGNATURES):
        yield from tiff.read(source, max_pixels, note)
    else:
        yield from common.read(source, max_pixels, note)


def best_suffix(frames: Frames) -> str:
    is_pages = len(frames) > 1 and frames.durations[-1] is None
    return ".tif" if is_pages or png.obstacle(frames.specs) else ".png"


def write(file: IO[bytes], suffix: str, frames: Frames, note: Note) -> None:
    """Fills an empty, seekable file. Raises ValueError rather than cut samples down or drop frames."""
    if suffix in _OWN_WRITERS:
        _OWN_WRITERS[suffix](file, frames, note)
    else:
        common.write(file, common.FORMATS[suffix], frames, note)
