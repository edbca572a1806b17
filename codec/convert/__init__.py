"""Other formats' files to images and back, with a module for each format.

One rule holds throughout. All that a source holds is kept, or named through `note` as left out, or the file is refused.
Sample values and counts are never merely named: they are kept or refused.
"""

import os
from collections import Counter
from collections.abc import Collection, Generator
from typing import IO

from codec.convert import arrays, checked, formats, npy, records, triad_arrays, unread
from codec.convert.base import WAY_ROUND, Array, Note, note_lacking
from codec.convert.png import pixels as png_pixels
from codec.convert.tiff import skeleton
from codec.convert.tiff import tags as tiff_tags
from codec.convert.triad import Frames, View
from codec.convert.triad_arrays import ArrayFrames
from codec.core.image import Image, Metadata
from codec.core.limits import MAX_METADATA_BYTES, MAX_SOURCE_RECORDS
from codec.core.sources import FileSource
from codec.decoder.reader import Reader
from codec.errors import LimitError

WRITTEN_SUFFIXES = tuple(formats.BY_SUFFIX)
WRITTEN = "png, tif, npy, jpg, webp, avif, gif, jp2, j2k, bmp, ppm, pam, qoi, tga"
# Sought in folders. An input with a minor suffix never changes the name of another input's output.
MINOR_SUFFIXES = (
    *(".jxl", ".j2k", ".j2c", ".jpc", ".jpf", ".jpx", ".avifs", ".pam", ".mpo"),
    *(".btf", ".tf8", ".gtiff", ".ptif", ".qptiff", ".lsm", ".stk", ".svs", ".scn", ".bif", ".ndpi"),
    *(".dib", ".pcx", ".sgi", ".ras", ".xbm", ".msp", ".psd", ".ico"),
)
SUFFIXES = tuple(dict.fromkeys((*WRITTEN_SUFFIXES, *MINOR_SUFFIXES)))

# Files of other formats may begin like these.
_AMBIGUOUS = ("TIFF", "JPEG")
# With room for the other chunks of the frame.
_MOST_SOURCE_BYTES = MAX_METADATA_BYTES * 7 // 8
# Each takes memory until the file is complete, however few samples it has.
_MOST_PAGES = 1 << 20


def read(
    source: str | os.PathLike[str] | IO[bytes],
    max_pixels: int | None = None,
    note: Note = lambda remark: None,
    axes: str | None = None,
) -> Generator[Image | Array, None, None]:
    """Each frame of a file, whose format is told by its first bytes: all images, or else all arrays.

    They are arrays where frames cannot hold the samples. With `axes`, the whole file is one array.
    """
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            yield from read(file, max_pixels, note, axes)
        return
    format = _format_of(source)
    if format.name == npy.FORMAT:
        yield from npy.contents(npy.load(source), axes)
        return
    if format.name == "TRIAD":
        if (reader := Reader(FileSource(source))).array:
            yield from triad_arrays.read(reader, axes, max_pixels, note)
            return
        if reader.file.is_jpeg:
            note("left out of this TRIAD file: the data to rebuild its JPEG")
        found = iter(Frames(reader, View(max_pixels=max_pixels), note))
    else:
        found = format.load("read")(source, max_pixels, note)
    images = (image._replace(metadata=_within_limit(image.metadata, note)) for image in found)
    if axes:
        yield arrays.stacked(images, source, format.name, axes, note)
    else:
        yield from arrays.with_many_bands(images, format.name, note)


def _format_of(file: IO[bytes]) -> formats.Format:
    file.seek(0)
    start = file.read(unread.SIGNATURE_BYTES)
    file.seek(0)
    format = formats.by_signature(start)
    if (format is None or format.name in _AMBIGUOUS) and (name := unread.name_of(start)):
        raise ValueError(f"codec does not read {name} files; {WAY_ROUND}")
    return format or formats.PILLOW


def frames_of(reader: Reader, view: View, note: Note) -> Frames:
    """A TRIAD file, for `write`."""
    return (ArrayFrames if reader.array else Frames)(reader, view, note)


def _within_limit(metadata: Metadata, note: Note) -> Metadata:
    """Leaves out the largest records first."""
    while (
        len(found := records.of(metadata)) > MAX_SOURCE_RECORDS
        or sum(len(each.value) for each in found) > _MOST_SOURCE_BYTES
    ):
        weights: Counter[str] = Counter()
        for name, value in found:
            weights[name] += (len(value) + _MOST_SOURCE_BYTES // MAX_SOURCE_RECORDS) * (not records.is_layout(name))
        ((heaviest, weight),) = weights.most_common(1)
        if not weight:
            break
        note(f"left out, since it is over the limit on a frame's metadata: {heaviest}")
        metadata = records.filtered(metadata, heaviest.__ne__)
    return metadata


def overridden(metadata: Metadata, keys: Collection[str], strip: bool, note: Note) -> Metadata:
    """Without the source metadata that --strip removes, or that would undo new values for these keys."""
    if "exif" in keys and not strip and tiff_tags.is_georeferenced(metadata):
        note("left out with the EXIF that holds them: the georeferencing and any nodata value")
    if "source" not in metadata or not (keys or strip):
        return metadata
    if not strip and records.get(metadata, skeleton.PRIVATE) is not None:
        note("left out, since they hold the metadata that is replaced: the TIFF file's private structures")
    metadata = records.filtered(
        metadata, lambda name: name not in skeleton.NAMES and (records.is_layout(name) or not strip)
    )
    return records.without_copies_of(metadata, keys)


def best_suffix(frames: Frames) -> str:
    if isinstance(frames, ArrayFrames):
        return ".tif" if len(frames) <= _MOST_PAGES else ".npy"
    is_pages = len(frames) > 1 and (frames.durations[-1] is None or frames.specs[0].sample_type == "uint16")
    is_wide_pgm = records.get(frames.metadata[0], records.WIDE_PGM) is not None
    return ".tif" if is_pages or is_wide_pgm or png_pixels.obstacle(frames.specs, frames.metadata) else ".png"


def write(file: IO[bytes], suffix: str, frames: Frames, note: Note) -> None:
    """Fills an empty, seekable file. Raises ValueError rather than cut samples down or drop frames."""
    format = formats.BY_SUFFIX[suffix]
    if len(frames) > _MOST_PAGES and format.name != npy.FORMAT:
        raise LimitError(f"{len(frames):,} pages are more than the limit of {_MOST_PAGES:,}; use NumPy")
    if isinstance(frames, ArrayFrames) and format.name not in (npy.FORMAT, tiff_tags.FORMAT):
        if not frames.are_images or not (len(frames) == 1 or format.name == "PNG" or format.is_animated):
            array = f"an array of shape {frames.shape} with axes {frames.axes}"
            raise ValueError(f"{format.name} cannot hold {array}; use TIFF or NumPy")
        note_lacking(format.name, [f"the axes {frames.axes}"] * (frames.axes not in ("YXC", "TYXC")), note)
    if format.is_checked:
        checked.write(file, format, frames, note)
    else:
        format.load("write")(file, frames, note)
