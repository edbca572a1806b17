"""Finds every page of a TIFF file, and checks that its samples can be kept."""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import IO, Any, NamedTuple

import tifffile

from codec.convert import ifd
from codec.convert.base import WAY_ROUND, check_samples, check_size, damaged, decoding, unsupported
from codec.convert.tiff import descriptions
from codec.convert.tiff import tags as t
from codec.convert.tiff.skeleton import Extent
from codec.core.limits import MAX_FRAMES

JPEG_COMPRESSIONS = (6, 7, 33007, 34892)
_SIZES = (t.WIDTH, t.HEIGHT, t.SAMPLES, t.TILE_WIDTH, t.TILE_HEIGHT, t.DEPTH)
_LISTS = (t.BITS, t.STRIP_OFFSETS, t.STRIP_BYTES, t.TILE_OFFSETS, t.TILE_BYTES)
_INTEGER_TYPES = (ifd.SHORT, ifd.LONG, ifd.LONG8, 8, 9, 17)
_DNG_VERSION, _CR2_SLICES = 50706, 50752
_SENSOR_PHOTOMETRICS = (32803, 34892)
# Series that span several files are not followed, and no pages are guessed from a fixed stride.
_ONE_FILE: dict[str, Any] = dict.fromkeys(("is_ome", "is_mmstack", "is_ndtiff", "is_scanimage"), False)

_SERIES_ERRORS = (ValueError, TypeError, KeyError, IndexError, RuntimeError, ArithmeticError, AssertionError)


class Page(NamedTuple):
    directory: ifd.Directory
    parsed: Any  # tifffile's page
    decoder: Any  # the same, or its frame, for which tifffile has mended the byte counts
    parent: int | None  # for a SubIFD, its parent's place in the list of pages
    stacked: int  # how many such images lie one after the other behind this one directory

    @property
    def frames(self) -> int:
        return int(self.stacked * self.parsed.imagedepth)

    @property
    def segments(self) -> list[Extent]:
        if self.stacked > 1:
            return [(self.decoder.dataoffsets[0], self.stacked * self.parsed.nbytes)]
        return [
            extent for extent in zip(self.decoder.dataoffsets, self.decoder.databytecounts, strict=False) if all(extent)
        ]

    @property
    def is_sparse(self) -> bool:
        return not (all(self.decoder.dataoffsets) and all(self.decoder.databytecounts))

    @property
    def places(self) -> list[Extent] | None:
        """Where the samples of each frame lie, if they lie there as plain arrays."""
        page, segments = self.parsed, self.segments
        if (page.compression, page.predictor, page.fillorder, page.imagedepth) != (1, 1, 1, 1) or self.is_sparse:
            return None
        is_one_run = all(sum(a) == b[0] for a, b in pairwise(segments))
        if page.is_tiled or page.bitspersample != 8 * page.dtype.itemsize or not is_one_run:
            return None
        return [(segments[0][0] + number * page.nbytes, page.nbytes) for number in range(self.stacked)]


def open_tiff(file: IO[bytes]) -> Any:
    file.seek(0)
    with decoding(t.FORMAT):
        return tifffile.TiffFile(file, name="input", **_ONE_FILE)


def directories(parser: ifd.Parser) -> list[tuple[ifd.Directory, int | None]]:
    """Each with its parent's place in the list. The main chain comes first, so that frame n is page n."""
    found: list[tuple[ifd.Directory, int | None]] = []
    chains: deque[tuple[int, int | None]] = deque([(parser.first, None)])
    seen = set()
    while chains:
        offset, parent = chains.popleft()
        while offset and offset not in seen:
            if len(found) == MAX_FRAMES:
                raise ValueError(f"this TIFF file has more pages than the limit of {MAX_FRAMES} frames")
            seen.add(offset)
            directory = parser.directory(offset)
            chains += [(int(below), len(found)) for below in ifd.numbers(directory.tags, ifd.SUB_IFDS)]
            if directory.tags or directory.unreadable:
                found.append((directory, parent))
            offset = directory.next
    for directory, parent in found:
        _check_directory(directory, parent)
    return found


def _check_directory(directory: ifd.Directory, parent: int | None) -> None:
    tags = directory.tags
    is_sensor = parent is not None and any(kind in _SENSOR_PHOTOMETRICS for kind in ifd.numbers(tags, t.PHOTOMETRIC))
    if is_sensor or ifd.find(tags, _DNG_VERSION) or ifd.find(tags, _CR2_SLICES):
        raise ValueError(f"this is a camera raw file (DNG or the like), which codec does not read; {WAY_ROUND}")
    vital = [code for code in directory.unreadable if code in t.CODING or code in t.LAYOUT_TAGS]
    vital += [tag.code for tag in tags if tag.code in (*_SIZES, *_LISTS) and tag.type not in _INTEGER_TYPES]
    if vital := vital + [tag.code for tag in tags if tag.code in _SIZES and len(tag.numbers) != 1]:
        raise damaged(t.FORMAT, f"its tag {vital[0]} cannot be read")


def parsed(file: IO[bytes], tiff: Any, found: list[tuple[ifd.Directory, int | None]]) -> Iterator[Page]:
    stacks = _stacks(file) if tiff.is_imagej or tiff.is_shaped or tiff.is_stk else {}
    mended = {page.offset: page for page in tiff.pages} if tiff.is_lsm else {}
    for number, (directory, parent) in enumerate(found):
        with decoding(t.FORMAT):
            tiff.filehandle.seek(directory.offset)
            page = tifffile.TiffPage(tiff, number)
        yield Page(
            directory,
            page,
            mended.get(directory.offset, page),
            parent,
            stacks.get(directory.offset) or _truncated(page),
        )


def _truncated(page: Any) -> int:
    """tifffile finds only the first of several truncated series."""
    count = descriptions.truncated_samples(page.description.encode()) if page.is_shaped else 0
    return max(count // page.size, 1) if count and page.size and page.is_final else 1


def _stacks(file: IO[bytes]) -> dict[int, int]:
    """ImageJ's large files, STK and tifffile's truncated series have one directory for many images."""
    # A description that does not fit its file is only text.
    with open_tiff(file) as tiff, suppress(*_SERIES_ERRORS):
        return {each.keyframe.offset: each.size // each.keyframe.size for each in tiff.series if each.is_truncated}
    return {}


def stack_shape(file: IO[bytes]) -> tuple[tuple[int, ...], bool] | None:
    """That of `tifffile.imread`, and whether it comes from tifffile's own description, whose pages may be any axes."""
    file.seek(0)
    others = dict(_ONE_FILE, is_ome=None)
    with suppress(*_SERIES_ERRORS), tifffile.TiffFile(file, name="input", _multifile=False, **others) as tiff:
        return tuple(tiff.series[0].shape), tiff.series[0].kind == "shaped"
    return None


def check(page: Page, size: int, max_pixels: int | None) -> None:
    parsed = page.parsed
    if not parsed.shape or 0 in parsed.shaped:
        raise unsupported(t.FORMAT, "a page without pixels")
    check_size(parsed.imagewidth, parsed.imagelength, max_pixels)
    if page.frames > MAX_FRAMES:
        raise ValueError(f"this TIFF file has more planes than the limit of {MAX_FRAMES} frames")
    if parsed.dtype is None or isinstance(parsed.bitspersample, tuple):
        raise unsupported(t.FORMAT, f"samples of {parsed.bitspersample} bits in sample format {parsed.sampleformat}")
    check_samples(t.FORMAT, parsed.dtype)
    if parsed.compression != 1 and parsed.compression not in tifffile.TIFF.DECOMPRESSORS:
        raise unsupported(t.FORMAT, f"the compression {getattr(parsed.compression, 'name', parsed.compression)}")
    if parsed.is_subsampled and parsed.compression not in JPEG_COMPRESSIONS:
        raise unsupported(t.FORMAT, "subsampled YCbCr")
    # tifffile would fill in what is missing.
    if min(len(page.decoder.dataoffsets), len(page.decoder.databytecounts)) < math.prod(parsed.chunked):
        raise damaged(t.FORMAT, "a page lacks some of its strips or tiles")
    if (end := max(map(sum, page.places or page.segments), default=0)) > size:
        raise damaged(t.FORMAT, f"it ends before byte {end:,}")
