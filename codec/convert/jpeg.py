"""JPEG, as decoded pixels, with its marker segments and the images attached to it."""

import io
import re
import struct
from collections.abc import Iterator, Sequence
from typing import IO, Any, NamedTuple

import imagecodecs
import numpy as np
from PIL.JpegImagePlugin import JpegImageFile

from codec.container.markers import (
    ADOBE,
    APP0,
    APP1,
    APP2,
    APP14,
    COMMENT,
    END,
    EXTENDED_XMP,
    FRAME_HEADERS,
    ICC,
    JFIF,
    LONGEST_BODY,
    LOSSLESS,
    MPF,
    START_OF_SCAN,
    XMP,
)
from codec.convert import ifd, records, through_pillow
from codec.convert.animation import alike
from codec.convert.base import Note, as_pillow, check_size, damaged, decoding, image_of, unsupported
from codec.core.image import Image, Metadata, Record
from codec.core.limits import MAX_JPEG_SEGMENTS, MAX_LIBJPEG_SCANS
from codec.errors import LimitError
from codec.pil.images import from_pillow

FORMAT = "JPEG"

# Within coded data, 0xFF is followed by zero or a restart marker.
_MARKER = re.compile(rb"\xff([\xc0-\xcf\xd9-\xfe])")
_NAMES = {b"Photoshop 3.0\0": "IPTC", EXTENDED_XMP: "extended XMP", MPF: "MPF"}
_ATTACHMENTS = "attachments"  # all that follows an image with an MPF segment
_MP_ENTRIES, _MP_ENTRY = 0xB002, "IIIHH"
_ICC_PIECE = LONGEST_BODY - len(ICC) - 2
_X_RESOLUTION = 282
_LARGEST_DENSITY = (1 << 16) - 1


class Segment(NamedTuple):
    marker: int
    start: int  # of the body
    body: bytes


def segments_of(data: bytes) -> tuple[list[Segment], int]:
    """Those of the first image, and where it ends."""
    found: list[Segment] = []
    position = 2
    while match := _MARKER.search(data, position):
        if match[1][0] == END:
            return found, match.end()
        if len(found) == MAX_JPEG_SEGMENTS:
            raise LimitError(f"the JPEG has more than the limit of {MAX_JPEG_SEGMENTS} segments")
        position = match.end() + int.from_bytes(data[match.end() : match.end() + 2])
        found.append(Segment(match[1][0], match.end() + 2, data[match.end() + 2 : position]))
    return found, len(data)


def read(file: IO[bytes], max_pixels: int | None, note: Note) -> Iterator[Image]:
    data = file.read()
    segments, end = segments_of(data)
    size = frame_header(segments).body[1:5]
    others = [data[start : start + length] for start, length in _attached(segments)]
    # Views of one size, as from a stereo camera, are frames. Previews and gain maps only serve the main image.
    rest = data[max(map(sum, _attached(segments)), default=0) :]
    if others and all(_size_of(each) == size for each in others) and not rest.strip(b"\0\xff"):
        for each in (data[:end], *others):
            yield _image(each, max_pixels, is_frame=True)
    else:
        yield _image(data, max_pixels, is_frame=False)


def frame_header(segments: Sequence[Segment]) -> Segment:
    header = next((segment for segment in segments if segment.marker in FRAME_HEADERS), None)
    if header is None and any(segment.marker == 0xF7 for segment in segments):
        raise unsupported(FORMAT, "JPEG-LS coding")
    if header is None or len(header.body) < 6:
        raise damaged(FORMAT, "it has no frame header")
    return header


def _size_of(data: bytes) -> bytes | None:
    return next((each.body[1:5] for each in segments_of(data)[0] if each.marker in FRAME_HEADERS), None)


def _image(data: bytes, max_pixels: int | None, is_frame: bool) -> Image:
    segments, end = segments_of(data)
    header = frame_header(segments)
    height, width = struct.unpack_from(">xHH", header.body)
    check_size(width, height, max_pixels)
    if sum(segment.marker == START_OF_SCAN for segment in segments) > MAX_LIBJPEG_SCANS:
        raise LimitError(f"the JPEG has more than the limit of {MAX_LIBJPEG_SCANS} scans")
    if _suits_pillow(header):
        try:
            # `Image.open` would interpret the MPF segment too.
            source = JpegImageFile(io.BytesIO(data))
            if source.info.get("jfif_unit") not in (1, 2) and _X_RESOLUTION not in source.getexif():
                source.info.pop("dpi", None)  # Pillow's stand-in
            image = from_pillow(source)
        except (SyntaxError, IndexError, TypeError, struct.error) as error:
            raise ValueError(f"the header of this JPEG file cannot be parsed: {error}") from None
    else:
        if not data[:end].endswith(b"\xff\xd9"):  # the library would fill in the rest
            raise damaged(FORMAT, "it is cut short")
        with decoding(FORMAT):
            samples = imagecodecs.jpeg8_decode(data)
        image = image_of(samples, records.attached({}, FORMAT, _layout_records(header)))
    return image._replace(metadata=metadata_of(data, image.metadata, is_frame))


def _suits_pillow(header: Segment) -> bool:
    return header.body[0] == 8 and header.marker not in LOSSLESS and header.body[5] != 2


def _layout_records(header: Segment) -> list[Record]:
    bits, channels = header.body[0], header.body[5]
    bands = [Record(records.CHANNELS, b"bands")] * (channels in (2, 4))
    return [] if _suits_pillow(header) else records.for_bits(bits, 8 if bits <= 8 else 16) + bands


def metadata_of(data: bytes, known: Metadata, is_frame: bool = False) -> Metadata:
    """All that is in the segments and after the image. Only the resolution comes from `known`."""
    segments, end = segments_of(data)
    kept = _layout_records(frame_header(segments))
    keys, own = _sorted_out(segments, "dpi" in known)
    if is_frame:
        own = [record for record in own if record.name != "MPF"]
    elif mpf := mpf_segment(segments):
        own = [moved_mpf(each, mpf.start + len(MPF) - end, end) if each.name == "MPF" else each for each in own]
    if data[end:].strip(b"\0\xff") and not is_frame:
        own.append(Record(_ATTACHMENTS if mpf_segment(segments) else records.TRAILER, data[end:]))
    dpi = {key: value for key, value in known.items() if key == "dpi"}
    metadata, comments = records.with_comments(dpi | keys, [each.body for each in segments if each.marker == COMMENT])
    return records.attached(metadata, FORMAT, kept + own + comments)


def _sorted_out(segments: Sequence[Segment], has_dpi: bool) -> tuple[dict[str, Any], list[Record]]:
    """The metadata keys of the application segments, and records for the rest: a marker and its body."""
    keys: dict[str, Any] = {}
    exif, profile, rest = [], [], []
    for marker, _, body in segments:
        name = next((name for start, name in _NAMES.items() if body.startswith(start)), f"APP{marker - APP0}")
        if not APP0 <= marker < APP0 + 16 or (marker == APP14 and body.startswith(ADOBE)):
            continue  # Adobe's segment says how the colours were coded
        if marker == APP1 and body.startswith(ifd.EXIF_PREFIX):
            exif.append(body.removeprefix(ifd.EXIF_PREFIX))
        elif marker == APP1 and body.startswith(XMP):
            if "xmp" in keys:
                rest.append(Record("extended XMP", bytes([marker]) + body))
            keys.setdefault("xmp", body.removeprefix(XMP))
        elif marker == APP2 and body.startswith(ICC):
            profile.append(body.removeprefix(ICC))
        elif marker == APP0 and body.startswith(JFIF):
            has_aspect = body[7:8] == b"\0" and body[8:10] != body[10:12]
            if has_aspect or any(body[12:14]) or (body[7:8] == b"\2" and has_dpi):
                rest.append(Record("JFIF", bytes([marker]) + body))
        else:
            rest.append(Record(name, bytes([marker]) + body))
    if exif:
        keys["exif"] = b"".join([ifd.EXIF_PREFIX, *exif])
    if profile:
        keys["icc_profile"] = b"".join(piece[2:] for piece in sorted(profile, key=lambda piece: piece[:1]))
    return keys, rest


def mpf_segment(segments: Sequence[Segment]) -> Segment | None:
    return next((each for each in segments if each.marker == APP2 and each.body.startswith(MPF)), None)


def _mp_entries(body: bytes) -> tuple[struct.Struct, bytes]:
    """The layout and the bytes of an MPF segment's list of images."""
    try:
        directory, order = ifd.from_exif(body.removeprefix(MPF))
    except ifd.InvalidError:
        return struct.Struct(_MP_ENTRY), b""
    entry, tag = struct.Struct(order + _MP_ENTRY), ifd.find(directory.tags, _MP_ENTRIES)
    return entry, tag.data if tag and len(tag.data) % entry.size == 0 else b""


def _attached(segments: Sequence[Segment]) -> list[tuple[int, int]]:
    """The offset and length of each further image."""
    if (mpf := mpf_segment(segments)) is None:
        return []
    entry, entries = _mp_entries(mpf.body)
    return [(mpf.start + len(MPF) + offset, size) for _, size, offset, _, _ in entry.iter_unpack(entries)][1:]


def moved_mpf(record: Record, shift: int, main_size: int) -> Record:
    """A record's offsets count from the end of the main image, and a segment's from its own start."""
    entry, entries = _mp_entries(record.value[1:])
    moved = b"".join(
        entry.pack(kind, size if number else main_size, (offset + shift) % (1 << 32) if number else 0, *rest)
        for number, (kind, size, offset, *rest) in enumerate(entry.iter_unpack(entries))
    )
    return record._replace(value=record.value.replace(entries, moved, 1))


def encode(format_name: str, images: Sequence[Image]) -> bytes:
    if len(images) == 1:
        return _encoded(images[0])
    others = list(map(_encoded, images[1:]))
    offsets = np.cumsum([0, *map(len, others)]).tolist()
    entries = struct.pack("<" + _MP_ENTRY, 0x20030000, 0, 0, 0, 0)  # the representative, primary image
    entries += b"".join(
        struct.pack("<" + _MP_ENTRY, 0, len(each), at, 0, 0) for each, at in zip(others, offsets, strict=False)
    )
    index = [ifd.Tag(0xB000, ifd.UNDEFINED, b"0100"), ifd.make(0xB001, ifd.LONG, [len(images)])]
    body = ifd.to_exif([*index, ifd.Tag(_MP_ENTRIES, ifd.UNDEFINED, entries)]).removeprefix(ifd.EXIF_PREFIX)
    own = [Record("MPF", bytes([APP2]) + MPF + body), Record(_ATTACHMENTS, b"".join(others))]
    first = images[0].metadata
    return _encoded(images[0]._replace(metadata=records.attached(first, FORMAT, [*records.of(first, FORMAT), *own])))


def _encoded(image: Image) -> bytes:
    (image,) = alike([image])
    if image.spec.has_alpha:
        raise ValueError("JPEG cannot hold alpha; use PNG")
    metadata = image.metadata
    own = [record for record in records.of(metadata, FORMAT) if not records.is_layout(record.name)]
    keys = {"dpi": metadata["dpi"]} if 0.5 < max(metadata.get("dpi", [0])) <= _LARGEST_DENSITY else {}
    coded = through_pillow.saved(as_pillow(image), FORMAT, quality=95, subsampling=0, **keys)
    first = segments_of(coded)[0][0]
    start = first.start + len(first.body) if first.marker == APP0 else 2
    jfif = records.get(metadata, "JFIF", FORMAT)
    header = b"\xff\xd8" + _segment(jfif) if jfif and first.marker == APP0 else coded[:start]
    header += b"".join(map(_segment, bodies_of_keys(metadata)))
    special = ("JFIF", "MPF", _ATTACHMENTS, records.TRAILER, records.COMMENT)
    header += b"".join(_segment(value) for name, value in own if name not in special)
    if mpf := next((record for record in own if record.name == "MPF"), None):
        rest = len(mpf.value) - 1 + len(coded) - start
        header += _segment(moved_mpf(mpf, rest - len(MPF), len(header) + 4 + rest).value)
    return header + coded[start:] + b"".join(value for name, value in own if name in (_ATTACHMENTS, records.TRAILER))


def bodies_of_keys(metadata: Any) -> Iterator[bytes]:
    """Each after its marker."""
    if "exif" in metadata:
        yield bytes([APP1]) + ifd.EXIF_PREFIX + metadata["exif"].removeprefix(ifd.EXIF_PREFIX)
    if "xmp" in metadata:
        yield bytes([APP1]) + XMP + metadata["xmp"]
    profile = metadata.get("icc_profile", b"")
    if len(starts := range(0, len(profile), _ICC_PIECE)) < 256:
        for number, start in enumerate(starts, 1):
            yield bytes([APP2]) + ICC + bytes([number, len(starts)]) + profile[start : start + _ICC_PIECE]
    yield from (bytes([COMMENT]) + comment for comment in records.comments(metadata, FORMAT))


def _segment(marked_body: bytes) -> bytes:
    """Nothing if it is too long, which the check of the output then names."""
    if not 0 < len(marked_body) <= LONGEST_BODY + 1:
        return b""
    return b"\xff" + marked_body[:1] + (len(marked_body) + 1).to_bytes(2) + marked_body[1:]
