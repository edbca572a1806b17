"""Corrects metadata for --region, --scale and --frame. What may depend on them and is not understood is dropped."""

import re
import struct
from collections.abc import Iterator

from codec.convert import ifd, records
from codec.convert.base import Note, listed
from codec.convert.crop import Crop
from codec.convert.tiff import adjust as tiff_adjust
from codec.convert.tiff import tags as tiff_tags
from codec.core.image import Metadata, Record

# Records of formats other than TIFF that say nothing of sizes or places.
_INDEPENDENT = {
    *("tEXt", "zTXt", "iTXt", "tIME", "iCCP", "cLLI", "mDCV", "sBIT", "bKGD", "sPLT", "PLTE", "pCAL"),
    *(records.COMMENT, "IPTC", "scale"),
}
# Copies of a metadata key, which is itself corrected.
_REDUNDANT = ("exif as text", "JFIF")
_XMP_GEOMETRY = re.compile(rb"Resolution|Dimension|Image(Width|Length|Height)|GPano|Region|Crop|Container|hdrgm")


def inherited(metadata: Metadata, first: Metadata, note: Note) -> Metadata:
    """For a later frame that is written alone: what its source said of the whole file travels with the first frame."""
    source, own = first.get("source"), tiff_tags.in_exif(metadata)
    if source and source.format != tiff_tags.FORMAT and "source" not in metadata:
        metadata = {**metadata, "source": source}
    if "comment" in first.get("text", {}) and "text" not in metadata:
        metadata = {**metadata, "text": first["text"]}
    description = ifd.find(tiff_tags.in_exif(first), tiff_tags.DESCRIPTION)
    if description and description.data.startswith(b"ImageJ=") and not ifd.find(own, tiff_tags.DESCRIPTION):
        # It has the unit of length. A stack behind one directory has the length itself there too.
        rest = own or [tag for tag in tiff_tags.in_exif(first) if tag.code in tiff_tags.RESOLUTION]
        metadata = {**metadata, "exif": ifd.to_exif([*rest, description])}
    elif description and description.data.rstrip(b"\0\n ").endswith(b"OME>"):
        note("left out, since it describes the whole stack: the OME-XML")
    if tiff_tags.is_georeferenced(first) and not tiff_tags.is_georeferenced(metadata):
        note("left out, since it describes the first page: the georeferencing")
    return metadata


def adjusted(metadata: Metadata, crop: Crop, is_whole_stack: bool, note: Note) -> Metadata:
    if is_whole_stack and not crop.changes_pixels:
        return metadata
    dropped: list[str] = []
    result = dict(metadata)
    if "dpi" in result:
        result["dpi"] = tuple(side * crop.scale for side in result["dpi"])
    if "exif" in result and (exif := _exif(result.pop("exif"), crop, is_whole_stack, dropped)):
        result["exif"] = exif
    if crop.changes_pixels and _XMP_GEOMETRY.search(result.get("xmp", b"")):
        del result["xmp"]
        dropped.append("XMP")
    kept: Metadata = result
    if source := metadata.get("source"):
        if source.format == tiff_tags.FORMAT:
            own = tiff_adjust.adjusted_records(source.records, crop, is_whole_stack, dropped)
        else:
            own = list(_records(source.records, crop, dropped)) if crop.changes_pixels else source.records
        kept = records.attached(result, source.format, own)
    if dropped:
        note(f"left out, since it would be wrong for this part or scale of the image: {listed(dropped)}")
    return kept


def _exif(exif: bytes, crop: Crop, is_whole_stack: bool, dropped: list[str]) -> bytes:
    try:
        directory, order = ifd.from_exif(exif)
    except ifd.InvalidError:
        if not crop.changes_pixels:
            return exif
        dropped.append("EXIF that cannot be parsed")
        return b""
    tags = tiff_adjust.adjusted_tags(directory.tags, crop, is_whole_stack, dropped)
    if tags == directory.tags and not (crop.changes_pixels and directory.next):
        return exif
    dropped += [f"tag {code}" for code in directory.unreadable] + ["the EXIF thumbnail"] * bool(directory.next)
    return ifd.to_exif(tags, order) if tags else b""


def _records(source: tuple[Record, ...], crop: Crop, dropped: list[str]) -> Iterator[Record]:
    for record in source:
        if records.is_layout(record.name) or record.name in _INDEPENDENT:
            yield record
        elif corrected := _corrected(record, crop):
            yield corrected
        elif record.name not in _REDUNDANT:
            dropped.append(record.name)


def _corrected(record: Record, crop: Crop) -> Record | None:
    """PNG's chunks for the resolution, the size of a pixel and the place on a page."""
    name, value = record
    try:
        if name == "pHYs":
            x, y, unit = struct.unpack(">IIB", value)
            scale = crop.scale if unit else 1  # without a unit it is only the aspect ratio
            return Record(name, struct.pack(">IIB", round(x * scale), round(y * scale), unit))
        if name == "sCAL":
            sides = (b"%r" % (float(side) / crop.scale) for side in value[1:].split(b"\0"))
            return Record(name, value[:1] + b"\0".join(sides))
        if name == "oFFs" and value[8:] == b"\0":  # in pixels
            x, y, unit = struct.unpack(">iiB", value)
            place = round((x + crop.left) * crop.scale), round((y + crop.top) * crop.scale)
            return Record(name, struct.pack(">iiB", *place, unit))
    except (struct.error, ValueError):
        pass
    return None
