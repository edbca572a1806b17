"""Finds what a TIFF file holds beyond its tags and samples, and keeps it in a skeleton or names it as left out."""

from collections.abc import Sequence
from typing import IO, NamedTuple

from codec.convert import ifd
from codec.convert.base import Note, damaged, note_left_out, unsupported
from codec.convert.tiff import skeleton, uncompressed
from codec.convert.tiff import tags as t
from codec.convert.tiff.pages import Page
from codec.core.image import Record

# Alignment, and the lengths that GDAL puts around tiles.
_PADDING = 16
_GDAL_PREAMBLE = 1 << 10
_LIKELY_EDITS = 4
_MOST_SHARED = 64
_PIECE_BYTES = 1 << 22


class Kept(NamedTuple):
    records: list[Record]  # for the first frame
    places: list[skeleton.Extent]  # of each frame


def kept(file: IO[bytes], parser: ifd.Parser, every: Sequence[Page], note: Note) -> Kept | None:
    """None where no skeleton is needed, or none is possible."""
    unread = [code for page in every for code in page.directory.unreadable]
    unread += [tag.code for page in every for tag in page.directory.tags if tag.code in t.POINTER_TAGS]
    loose = _loose_bytes(file, parser, every)
    count = sum(length for _, length in loose)
    has_trailer = bool(loose) and sum(loose[-1]) == parser.size
    if has_trailer:
        _check_imagej_count(every)
    if count > skeleton.MOST_BYTES:
        raise unsupported(t.FORMAT, f"{count:,} bytes that belong to no page")
    # An editor leaves the old directories behind each time that it changes a tag.
    allowance = _GDAL_PREAMBLE + _LIKELY_EDITS * sum(length for _, length in parser.extents)
    lost = [f"tag {code}" for code in unread] + ["bytes that no tag refers to"] * (has_trailer or count > allowance)

    bones, places = None, [extent for page in every for extent in page.places or ()]
    if all(page.places for page in every):
        if unread or loose or any(page.stacked > 1 for page in every):
            bones = skeleton.of_file(file, places, parser.size)
    elif any(code in t.POINTER_TAGS for code in unread):
        bones, places = uncompressed.skeleton_of(file, parser, every)
    if bones is None:
        note_left_out(t.FORMAT, lost, note)
        return None
    return Kept([Record(skeleton.SKELETON, bones), *[Record(skeleton.PRIVATE, b"")] * bool(lost)], places)


def _loose_bytes(file: IO[bytes], parser: ifd.Parser, every: Sequence[Page]) -> list[skeleton.Extent]:
    used = [*parser.extents, *(extent for page in every for extent in page.segments)]
    # tifffile writes a copy of the values that pages share after each directory, and refers to only the first.
    copies = sorted(parser.shared, key=lambda value: (-len(value), value))[:_MOST_SHARED]
    return [gap for gap in skeleton.gaps(used, parser.size) if gap[1] > _PADDING and not _is_blank(file, gap, copies)]


def _is_blank(file: IO[bytes], extent: skeleton.Extent, copies: Sequence[bytes]) -> bool:
    end = sum(extent)
    for start in range(extent[0], end, _PIECE_BYTES):
        piece = skeleton.read(file, (start, min(_PIECE_BYTES, end - start)))
        for value in copies:
            piece = piece.replace(value, b"")
        if piece.strip(b"\0 "):
            return False
    return True


def _check_imagej_count(every: Sequence[Page]) -> None:
    """Of a stack that was cut short, tifffile sees only the first image."""
    claimed = (every[0].parsed.parent.imagej_metadata or {}).get("images")
    if isinstance(claimed, int) and claimed > sum(page.frames * page.parsed.samplesperpixel for page in every):
        raise damaged(t.FORMAT, f"it ends before the last of its {claimed} images")
