"""A skeleton for a file with compressed strips: that of the same file with its samples, uncompressed, at the end."""

import struct
from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate
from typing import IO, Any

from codec.convert import ifd
from codec.convert.tiff import skeleton
from codec.convert.tiff import tags as t
from codec.convert.tiff.pages import JPEG_COMPRESSIONS, Page
from codec.convert.tiff.skeleton import Extent

_CODES = {ifd.SHORT: "H", ifd.LONG: "I", ifd.LONG8: "Q"}


def skeleton_of(file: IO[bytes], parser: ifd.Parser, pages: Sequence[Page]) -> tuple[bytes | None, list[Extent]]:
    """The skeleton and the place of each page. None if the tags cannot say that where they stand."""
    # The lengths of LSM's strips are guessed, so one that seems to hold a directory or a value stays too.
    starts = sorted(offset for offset, _ in parser.extents)
    strips = [
        each
        for page in pages
        for each in page.segments
        if bisect_left(starts, each[0]) == bisect_left(starts, sum(each))
    ]
    rest = list(skeleton.gaps(strips, parser.size))
    end = sum(rest[-1]) + sum(rest[-1]) % 2
    if end > skeleton.MOST_BYTES or not all(map(_has_plain_strips, pages)):
        return None, []
    bones = bytearray(end)
    for offset, length in rest:
        bones[offset : offset + length] = skeleton.read(file, (offset, length))
    places = []
    try:
        for page in pages:
            _point_to(bones, page.parsed, end)
            places.append((end, page.parsed.nbytes))
            end += page.parsed.nbytes
    except (KeyError, struct.error):
        return None, []
    return bytes(bones), places


def _has_plain_strips(page: Page) -> bool:
    parsed = page.parsed
    is_whole_bytes = parsed.bitspersample == 8 * parsed.dtype.itemsize and parsed.fillorder == 1
    return is_whole_bytes and page.frames == 1 and not parsed.is_tiled and parsed.compression not in JPEG_COMPRESSIONS


def _point_to(bones: bytearray, page: Any, start: int) -> None:
    planes, _, height, _, _ = page.shaped
    row, step = page.nbytes // (planes * height), page.rowsperstrip
    lengths = [row * min(step, height - top) for top in range(0, height, step)] * planes
    values = {t.STRIP_OFFSETS: list(accumulate(lengths[:-1], initial=start)), t.STRIP_BYTES: lengths}
    values |= {code: [1] for code in (t.COMPRESSION, t.PREDICTOR) if code in page.tags}
    for code, numbers in values.items():
        tag = page.tags[code]
        struct.pack_into(f"{page.parent.byteorder}{tag.count}{_CODES[tag.dtype]}", bones, tag.valueoffset, *numbers)
