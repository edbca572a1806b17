"""Descriptions that programs read: tifffile's JSON, ImageJ's keys and OME-XML give the shape and scale of a stack."""

import json
import math
import re
from collections.abc import Sequence
from typing import Any

from codec.convert.crop import Crop

_IMAGEJ_COUNTS = re.compile(rb"^(images|channels|slices|frames|hyperstack|mode)=.*\n?", re.MULTILINE)
_IMAGEJ_ORIGIN = re.compile(rb"^([xy])origin=([-+\d.eE]+)$", re.MULTILINE)
_OME_PIXELS = re.compile(rb"<(\w+:)?Pixels\s[^>]*>")
_OME_POSITIONS = re.compile(rb"""\sPosition[XY](Unit)?=("[^"]*"|'[^']*')""")
# Anything else that a program wrote, and that may therefore hold sizes.
_STRUCTURED = re.compile(rb"^\s*[<{[]|\w ?= ?[-\d(]")


def _shaped(text: bytes) -> dict[str, Any] | None:
    try:
        fields = json.loads(text) if text.startswith(b"{") else None
    except (ValueError, RecursionError):
        return None
    shape = fields.get("shape") if fields else None
    return fields if isinstance(shape, list) and all(isinstance(side, int) for side in shape) else None


def truncated_samples(text: bytes) -> int:
    """How many samples lie behind the one directory of a truncated series, or else 0."""
    fields = _shaped(text) or {}
    return math.prod(fields["shape"]) if fields.get("truncated") else 0


def for_pages(text: bytes, page_shape: Sequence[int], pages: int) -> bytes | None:
    """The description for at most this many ordinary pages of this shape. None if tifffile would misread them by it."""
    if (fields := _shaped(text)) is None:
        return text
    shape, page = ([side for side in sides if side != 1] for sides in (fields["shape"], page_shape))
    if shape[len(shape) - len(page) :] != page or math.prod(shape) > pages * math.prod(page):
        return None
    return json.dumps(fields).encode() if fields.pop("truncated", None) else text


def for_array(text: bytes, shape: Sequence[int], axes: str) -> bytes | None:
    """tifffile's description of this array, with the other fields of an earlier one. None beside any other text."""
    if (fields := _shaped(text) if text else {}) is None:
        return None
    return json.dumps(fields | {"shape": list(shape), "axes": axes}).encode()


def gives_axes(text: bytes) -> bool:
    return text.startswith(b"ImageJ=") or text.rstrip().endswith(b"OME>")


def adjusted(text: bytes, crop: Crop, is_whole_stack: bool, dropped: list[str]) -> bytes | None:
    result = text
    try:
        if fields := _shaped(text):
            if is_whole_stack:
                return json.dumps(fields | {"shape": _cropped_shape(fields["shape"], crop)}).encode()
            if fields.keys() <= {"shape", "truncated"}:
                return None
            raise ValueError
        if text.startswith(b"ImageJ="):
            result = _imagej(text if is_whole_stack else _IMAGEJ_COUNTS.sub(b"", text), crop)
        elif text.rstrip().endswith(b"OME>"):
            if not is_whole_stack or len(set(re.findall(rb'FileName="([^"]*)"', text))) > 1 or b"ROI " in text:
                raise ValueError
            result = _ome(text, crop, dropped)
        elif crop.changes_pixels and _STRUCTURED.search(text):
            raise ValueError
    except ValueError:
        dropped.append("the description")
        return None
    return result


def _cropped_shape(shape: list[int], crop: Crop) -> list[int]:
    for axis in reversed(range(len(shape) - 1)):
        if shape[axis : axis + 2] == [crop.height, crop.width]:
            return [*shape[:axis], crop.window.height, crop.window.width, *shape[axis + 2 :]]
    raise ValueError


def _imagej(text: bytes, crop: Crop) -> bytes:
    def moved(match: re.Match[bytes]) -> bytes:
        corner = crop.left if match[1] == b"x" else crop.top
        return b"%sorigin=%r" % (match[1], (float(match[2]) - corner) * crop.scale)

    return _IMAGEJ_ORIGIN.sub(moved, text) if crop.changes_pixels else text


def _ome(text: bytes, crop: Crop, dropped: list[str]) -> bytes:
    """Edits the attributes in place, since an XML library would rewrite all the rest."""

    def resized(match: re.Match[bytes]) -> bytes:
        fields = dict(re.findall(rb"""(\w+)=["']([^"']*)""", match[0]))
        width, height = crop.size_of(int(fields.get(b"SizeX", b"")), int(fields.get(b"SizeY", b"")))
        new: dict[bytes, float] = {b"SizeX": width, b"SizeY": height}
        new |= {key: float(fields[key]) / crop.scale for key in (b"PhysicalSizeX", b"PhysicalSizeY") if key in fields}
        element = match[0]
        for key, value in new.items():
            element = re.sub(rb"""(?<=\s)%s=["'][^"']*["']""" % key, b'%s="%r"' % (key, value), element)
        return element

    text = _OME_PIXELS.sub(resized, text)
    if crop.region and _OME_POSITIONS.search(text):
        dropped.append("OME's stage positions")
        return _OME_POSITIONS.sub(b"", text)
    return text
