"""Corrects the tags of TIFF and EXIF for a crop, a scale, or one frame out of a stack."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from codec.convert import ifd
from codec.convert.crop import Crop
from codec.convert.ifd import Tag
from codec.convert.tiff import descriptions, skeleton
from codec.convert.tiff import tags as t
from codec.core.image import Record

_PIXEL_SCALE, _TIE_POINTS, _TRANSFORMATION, _GEO_KEYS, _GDAL_METADATA, _RPC = 33550, 33922, 34264, 34735, 42112, 50844
_RASTER_TYPE_KEY, _PIXEL_IS_POINT = 1025, 2
_X_POSITION, _Y_POSITION = 286, 287
_IMAGEJ_COUNTS, _IMAGEJ_METADATA = 50838, 50839
_PER_LENGTH = (t.X_RESOLUTION, t.Y_RESOLUTION, 41486, 41487)  # the last two in the focal plane
_WIDTHS, _HEIGHTS = (t.WIDTH, 40962), (t.HEIGHT, 40963)
# Tags of the first directory that say nothing of sizes or places in the image.
_INDEPENDENT = {
    *t.LAYOUT_TAGS,
    *(263, 269, 271, 272, 274, 280, 281, 285, 290, 291, 296, 297, 301, 305, 306, 315, 316, 318, 319, 333, 334, 336),
    *(337, 340, 341, 342, 530, 18246, 18249, 33432, 33723, 34735, 34736, 34737, t.GDAL_NODATA, ifd.GPS_IFD),
    *range(40091, 40096),  # Windows' title, comment, author, keywords and subject
}
# Those of the camera's directory that do: the subject's area and place, and the maker's note.
_CAMERA_DEPENDENT = (37396, 41492, 37500)
_STATISTICS = re.compile(rb'\s*<Item name="STATISTICS_[^>]*>[^<]*</Item>')
_IMAGEJ_SHAPES = (b"roi ", b" ior", b"over", b"revo")


def adjusted_records(source: Sequence[Record], crop: Crop, is_whole_stack: bool, dropped: list[str]) -> list[Record]:
    dropped += [record.name for record in source if record.name == skeleton.PRIVATE]
    gone = skeleton.NAMES if is_whole_stack else (*skeleton.NAMES, t.PARENT, t.SLICES)
    tags = adjusted_tags(list(t.in_records(source)), crop, is_whole_stack, dropped)
    return [*(each for each in source if each.name not in gone and not t.to_tag(each)), *map(t.to_record, tags)]


def adjusted_tags(tags: Sequence[Tag], crop: Crop, is_whole_stack: bool, dropped: list[str]) -> tuple[Tag, ...]:
    kept = []
    for tag in tags:
        result: Tag | None = tag
        if tag.code == t.DESCRIPTION:
            text = descriptions.adjusted(tag.data.rstrip(b"\0"), crop, is_whole_stack, dropped)
            if text is None:
                continue
            result = tag if text == tag.data.rstrip(b"\0") else tag._replace(data=text + b"\0")
        elif tag.code in (_IMAGEJ_COUNTS, _IMAGEJ_METADATA):
            result = tag if is_whole_stack and not _has_imagej_shapes(tags) else None
        elif crop.changes_pixels and tag.code not in _INDEPENDENT:
            result = _corrected(tag, tags, crop, dropped)
        if result is None:
            dropped.append(f"tag {tag.code}")
        else:
            kept.append(result)
    return tuple(kept)


def _has_imagej_shapes(tags: Iterable[Tag]) -> bool:
    """ImageJ's block begins with a list of the kinds of its entries."""
    block, lengths = ifd.find(tags, _IMAGEJ_METADATA), ifd.numbers(tags, _IMAGEJ_COUNTS)
    return not (block and lengths) or any(kind in block.data[: int(lengths[0])] for kind in _IMAGEJ_SHAPES)


def _corrected(tag: Tag, tags: Sequence[Tag], crop: Crop, dropped: list[str]) -> Tag | None:
    if tag.code == ifd.EXIF_IFD:
        dropped += [f"tag {child.code}" for child in tag.children if child.code in _CAMERA_DEPENDENT]
        children = (child for child in tag.children if child.code not in _CAMERA_DEPENDENT)
        return tag._replace(children=tuple(_resized(child, crop) or child for child in children))
    if tag.code == _GDAL_METADATA:
        dropped += ["GDAL's statistics"] * bool(_STATISTICS.search(tag.data))
        return tag._replace(data=_STATISTICS.sub(b"", tag.data))
    if tag.code in (_X_POSITION, _Y_POSITION) and not (crop.left or crop.top):
        return tag
    return _resized(tag, crop) or _georeferenced(tag, _is_point(tags), crop)


def _resized(tag: Tag, crop: Crop) -> Tag | None:
    if tag.code in _PER_LENGTH and tag.type == ifd.RATIONAL:
        return tag if crop.scale == 1 else ifd.make(tag.code, tag.type, [side * crop.scale for side in tag.numbers])
    if tag.code in (*_WIDTHS, *_HEIGHTS):
        return ifd.make(tag.code, ifd.LONG, [crop.window.width if tag.code in _WIDTHS else crop.window.height])
    return None


def _is_point(tags: Iterable[Tag]) -> bool:
    """Whether GeoTIFF's raster coordinates count from the first pixel's centre, rather than from its corner."""
    keys = ifd.numbers(tags, _GEO_KEYS)
    return [_RASTER_TYPE_KEY, 0, 1, _PIXEL_IS_POINT] in (keys[start : start + 4] for start in range(4, len(keys), 4))


def _georeferenced(tag: Tag, is_point: bool, crop: Crop) -> Tag | None:
    values = np.array(tag.numbers, np.float64)
    # Raster coordinates of the stored frame are those of the output over the scale, plus this. RPC counts from centres.
    origin = np.array([crop.left, crop.top]) + (0.5 / crop.scale - 0.5) * (is_point or tag.code == _RPC)
    with np.errstate(all="ignore"):
        if tag.code == _PIXEL_SCALE and len(values) >= 2:
            values[:2] /= crop.scale
        elif tag.code == _TIE_POINTS and len(values) % 6 == 0:
            points = values.reshape(-1, 6)
            points[:, :2] = (points[:, :2] - origin) * crop.scale
        elif tag.code == _TRANSFORMATION and len(values) == 16:
            matrix = values.reshape(4, 4)
            matrix[:, 3] += matrix[:, :2] @ origin
            matrix[:, :2] /= crop.scale
        elif tag.code == _RPC and len(values) == 92:
            values[[3, 2]] = (values[[3, 2]] - origin) * crop.scale  # the offsets of sample and line
            values[[8, 7]] *= crop.scale  # and their scales
        else:
            return None
    return ifd.make(tag.code, ifd.DOUBLE, values.tolist())
