"""Which of a page's tags go where: into EXIF, into other metadata keys, into records, or nowhere."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from codec.convert import ifd, records
from codec.convert.ifd import Tag
from codec.core.image import Metadata, Record

FORMAT = "TIFF"

SUBFILE_TYPE, OLD_SUBFILE_TYPE, WIDTH, HEIGHT, BITS, COMPRESSION, PHOTOMETRIC = 254, 255, 256, 257, 258, 259, 262
DESCRIPTION, STRIP_OFFSETS, SAMPLES, ROWS_PER_STRIP, STRIP_BYTES, MAX_SAMPLE = 270, 273, 277, 278, 279, 281
X_RESOLUTION, Y_RESOLUTION, PLANAR, RESOLUTION_UNIT, PREDICTOR, COLOUR_MAP = 282, 283, 284, 296, 317, 320
TILE_WIDTH, TILE_HEIGHT, TILE_OFFSETS, TILE_BYTES, EXTRA_SAMPLES, SAMPLE_FORMAT = 322, 323, 324, 325, 338, 339
SUBSAMPLING, XMP, DEPTH, ICC_PROFILE, GDAL_NODATA = 530, 700, 32997, 34675, 42113
RESOLUTION = (X_RESOLUTION, Y_RESOLUTION, RESOLUTION_UNIT)

WHITE_IS_ZERO, BLACK_IS_ZERO, RGB, PALETTE, MASK, SEPARATED, YCBCR, CIELAB = 0, 1, 2, 3, 4, 5, 6, 8
UNSPECIFIED, PREMULTIPLIED, ALPHA = range(3)
CONTIGUOUS, SEPARATE_PLANES = 1, 2
NO_UNIT, INCH, CENTIMETRE = 1, 2, 3

# How the samples were coded and where they lay. A writer makes its own.
CODING = {
    *(WIDTH, HEIGHT, COMPRESSION, STRIP_OFFSETS, ROWS_PER_STRIP, STRIP_BYTES, PREDICTOR, TILE_OFFSETS, TILE_BYTES),
    *(SAMPLE_FORMAT, SUBSAMPLING, DEPTH, ifd.SUB_IFDS, 32998),
    *(266, 288, 289, 292, 293, 347, 50674),  # bit order, free space, fax options, JPEG tables, LERC
    *range(512, 522),  # the first kind of JPEG
}
# What the channels are. They are kept together or not at all.
YCBCR_TAGS = (529, 531, 532)
CHANNEL_TAGS = {BITS, PHOTOMETRIC, SAMPLES, PLANAR, COLOUR_MAP, EXTRA_SAMPLES, 332, *YCBCR_TAGS}
LAYOUT_TAGS = {SUBFILE_TYPE, OLD_SUBFILE_TYPE, TILE_WIDTH, TILE_HEIGHT, *CHANNEL_TAGS}
# These hold offsets into the file, and are true only while every byte stays in its place.
POINTER_TAGS = {
    *(33628, 33629, 33630, 33631),  # MetaMorph STK
    *(34412, 33560, 33471, 37706),  # Zeiss LSM, Olympus SIS, TVIPS
    *(65426, 65432),  # Hamamatsu NDPI
}
_GEO_TAGS = (33550, 33922, 34264, 34735, GDAL_NODATA)

BIG_ENDIAN, BIGTIFF = records.LAYOUT + "big-endian", records.LAYOUT + "BigTIFF"
NO_RESOLUTION = records.LAYOUT + "no resolution"  # not even the usual 1 by 1
PARENT = records.LAYOUT + "parent"  # of a SubIFD: the number of the frame that it hangs from
SLICES = records.LAYOUT + "slices"  # of a page that is a volume: how many frames it fills


def to_record(tag: Tag) -> Record:
    name = f"{records.LAYOUT if tag.code in LAYOUT_TAGS else ''}tag {tag.code}"
    return Record(name, bytes([tag.type]) + (ifd.to_exif(tag.children) if tag.type == ifd.IFD else tag.data))


def to_tag(record: Record) -> Tag | None:
    """None for a record that is no tag."""
    word, _, code = record.name.removeprefix(records.LAYOUT).partition(" ")
    if word != "tag":
        return None
    if code.isdecimal() and len(code) < 6 and int(code) < 1 << 16 and int(code) not in CODING and record.value:
        tag = Tag(int(code), record.value[0], record.value[1:])
        if tag.type == ifd.IFD:
            return tag._replace(data=b"", children=ifd.from_exif(tag.data)[0].tags)
        if ifd.is_whole(tag):
            return tag
    raise ValueError(f"the source metadata is invalid: its record {record.name!r} is no TIFF tag")


def in_records(source: Iterable[Record]) -> Iterator[Tag]:
    return filter(None, map(to_tag, source))


def is_reduced(metadata: Metadata) -> bool:
    """Whether a frame was an overview or a thumbnail."""
    tags = list(in_records(each for each in records.of(metadata, FORMAT) if records.is_layout(each.name)))
    kind = ifd.numbers(tags, SUBFILE_TYPE)
    return bool(kind and int(kind[0]) & 1) or ifd.numbers(tags, OLD_SUBFILE_TYPE) == [2]


def planes(metadata: Metadata) -> int | None:
    """The number of channels of a page that held them plane by plane."""
    tags = list(in_records(each for each in records.of(metadata, FORMAT) if records.is_layout(each.name)))
    return int((ifd.numbers(tags, SAMPLES) or [1])[0]) if ifd.numbers(tags, PLANAR) == [SEPARATE_PLANES] else None


def is_sub_image(metadata: Metadata) -> bool:
    return records.get(metadata, PARENT, FORMAT) is not None


def in_exif(metadata: Metadata) -> tuple[Tag, ...]:
    with suppress(KeyError, ifd.InvalidError):
        return ifd.from_exif(metadata["exif"])[0].tags
    return ()


def is_georeferenced(metadata: Metadata) -> bool:
    return any(tag.code in _GEO_TAGS for tag in in_exif(metadata))


def nodata(metadata: Metadata, dtype: np.dtype[Any]) -> float | None:
    """The sample value with which a GeoTIFF marks its holes."""
    return nodata_of(ifd.find(in_exif(metadata), GDAL_NODATA), dtype)


def nodata_of(tag: Tag | None, dtype: np.dtype[Any]) -> float | None:
    """None too if no sample can have the value."""
    text = tag.data.rstrip(b"\0").replace(b",", b".") if tag else b""
    try:
        value = float(text)
    except ValueError:
        return None
    if dtype.kind != "f":
        if dtype.kind not in "iu" or not value.is_integer():
            return None
        # A float would round the largest 64-bit integers.
        whole = int(text) if text.strip().lstrip(b"-").isdigit() else int(value)
        return whole if np.iinfo(dtype).min <= whole <= np.iinfo(dtype).max else None
    # The largest float is often written with too few digits.
    largest = float(np.finfo(dtype).max)
    if math.isclose(abs(value), largest, rel_tol=1e-5):
        return math.copysign(largest, value)
    return None if largest < abs(value) < math.inf else float(dtype.type(value))
