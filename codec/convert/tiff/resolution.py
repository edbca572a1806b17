"""Between a page's three tags of resolution and `dpi`."""

import math
from collections.abc import Sequence
from typing import Any

from codec.convert import ifd
from codec.convert.ifd import Tag
from codec.convert.tiff import tags as t

_UNITS_PER_INCH = {t.INCH: 1, t.CENTIMETRE: 2.54}


def _tags(sides: Sequence[float], unit: int) -> list[Tag]:
    x, y = (ifd.make(code, ifd.RATIONAL, [side]) for code, side in zip(t.RESOLUTION, sides, strict=False))
    return [x, y, ifd.make(t.RESOLUTION_UNIT, ifd.SHORT, [unit])]


_UNKNOWN = _tags((1, 1), t.NO_UNIT)


def _own(tags: Sequence[Tag]) -> list[Tag]:
    return [tag for code in t.RESOLUTION if (tag := ifd.find(tags, code))]


def sorted_out(tags: Sequence[Tag]) -> tuple[dict[str, Any], list[Tag], list[Tag]]:
    """Any `dpi`, the tags for EXIF, and the tags for records."""
    own = _own(tags)
    sides = [*ifd.numbers(own, t.X_RESOLUTION)[:1], *ifd.numbers(own, t.Y_RESOLUTION)[:1]]
    unit = (ifd.numbers(own, t.RESOLUTION_UNIT) or [t.INCH])[0]
    if unit == t.NO_UNIT:
        # A microscope's scale, whose unit is in the description, and which therefore is no dpi.
        return {}, [] if own == _UNKNOWN else own, []
    if unit not in _UNITS_PER_INCH or len(sides) < 2 or not all(0 <= side < math.inf for side in sides):
        return {}, [], own
    dpi = tuple(side * _UNITS_PER_INCH[unit] for side in sides)
    return {"dpi": dpi}, [], [] if own == _tags(dpi, t.INCH) else own


def chosen(dpi: Sequence[float] | None, exif: Sequence[Tag], source: Sequence[Tag], may_omit: bool) -> list[Tag]:
    """The tags to write."""
    return _own(source) or (_tags(dpi, t.INCH) if dpi else _own(exif) or ([] if may_omit else _UNKNOWN))
