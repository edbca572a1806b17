"""Removes and replaces the metadata segments of a JPEG file, and leaves its coefficients as they are."""

import struct
from collections.abc import Iterator, Sequence

from codec.container.markers import (
    ADOBE,
    APP0,
    APP1,
    APP2,
    APP14,
    COMMENT,
    EXIF,
    EXTENDED_XMP,
    ICC,
    JFIF,
    LONGEST_BODY,
    MPF,
    START_OF_SCAN,
    XMP,
)
from codec.convert import jpeg, records
from codec.convert.base import Note
from codec.convert.jpeg import Segment
from codec.core.image import Metadata, Record

_KEYS = {
    (APP1, EXIF): "exif",
    (APP2, MPF): "MPF",
    (APP1, XMP): "xmp",
    (APP1, EXTENDED_XMP): "xmp",
    (APP2, ICC): "icc_profile",
    (COMMENT, b""): "text",
    (APP0, JFIF): "JFIF",
    (APP14, ADOBE): "Adobe",
}
_FOR_COLOURS = ("icc_profile", "JFIF", "Adobe")
_PLAIN_JFIF = JFIF + b"\1\1\0\0\1\0\1\0\0"


def edited(data: bytes, changes: Metadata, strips: bool, note: Note) -> bytes:
    """`changes` replace the file's own metadata, and None removes a key. `strips` keeps only what colours depend on."""
    if not (changes or strips):
        return data
    segments, end = jpeg.segments_of(data)
    mpf = jpeg.mpf_segment(segments)
    # Each of the further images has EXIF of its own.
    drops_rest = strips or (mpf is not None and "exif" in changes)
    if drops_rest and not strips:
        note("left out with the EXIF, since they have their own: the images after the first")
    removed = {*changes, *["MPF"] * drops_rest}
    added = list(_new_segments(changes, segments))
    pieces, done, mpf_place = [data[:2]], 2, None
    has_scan = False
    for segment in segments:
        key, start = _key_of(segment), segment.start - 4
        if has_scan or not strips:  # before the first scan, bytes between segments are no part of the image
            pieces.append(data[done:start])
        has_scan = has_scan or segment.marker == START_OF_SCAN
        if key != "JFIF":  # which must be the first
            pieces += added
            added = []
        done = segment.start + len(segment.body)
        if key == "JFIF" and len(segment.body) >= len(_PLAIN_JFIF):
            pieces.append(_packed(APP0, _edited_jfif(segment.body, changes, strips)))
        elif not (key in removed or (strips and key and key not in _FOR_COLOURS)):
            mpf_place = len(pieces) if segment is mpf else mpf_place
            pieces.append(data[start:done])
    pieces.append(data[done:end])
    if mpf and mpf_place:  # its offsets count from itself, and it holds the size of the first image
        shift = sum(map(len, pieces[mpf_place:])) - (end - (mpf.start - 4))
        moved = jpeg.moved_mpf(Record("MPF", bytes([APP2]) + mpf.body), shift, sum(map(len, pieces)))
        pieces[mpf_place] = _packed(APP2, moved.value[1:])
    return b"".join([*pieces, b"" if drops_rest else data[end:]])


def _key_of(segment: Segment) -> str | None:
    """None for one that is no metadata."""
    keys = (
        key for (marker, start), key in _KEYS.items() if marker == segment.marker and segment.body.startswith(start)
    )
    return next(keys, "other" if segment.marker & 0xF0 == APP0 else None)


def _packed(marker: int, body: bytes) -> bytes:
    if len(body) > LONGEST_BODY:
        raise ValueError(f"{len(body):,} bytes of metadata do not fit in a JPEG segment; give a --method")
    return bytes([0xFF, marker]) + (len(body) + 2).to_bytes(2) + body


def _edited_jfif(body: bytes, changes: Metadata, strips: bool) -> bytes:
    """The segment itself stays, since it says how the colours are coded."""
    start, density, thumbnail = body[:7], body[7:12], body[12:]
    if "dpi" in changes:
        dots = [round(each) for each in changes["dpi"] or [0]]
        density = struct.pack(">B2H", 1, *dots) if 0 < min(dots) <= max(dots) < 1 << 16 else _PLAIN_JFIF[7:12]
    return start + density + (b"\0\0" if strips else thumbnail)


def _new_segments(changes: Metadata, segments: Sequence[Segment]) -> Iterator[bytes]:
    if changes.get("dpi") and not {"JFIF", "Adobe"} & set(map(_key_of, segments)):
        components = jpeg.frame_header(segments).body[6::3]
        if len(components) in (1, 3) and components != b"RGB":
            yield _packed(APP0, _edited_jfif(_PLAIN_JFIF, changes, False))
    given = {key: value for key, value in changes.items() if value}
    yield from (_packed(body[0], body[1:]) for body in jpeg.bodies_of_keys(given))


def without_a_place(metadata: Metadata) -> list[str]:
    """What a TRIAD file says beside its JPEG, and the JPEG cannot."""
    return [f"the text {key!r}" for key in metadata.get("text", {}) if key != records.COMMENT]
