"""Keeps lossy coding away from samples that are codes rather than measures."""

import math
from dataclasses import replace

from codec.convert import scaling
from codec.convert.base import Array
from codec.convert.tiff import tags as tiff_tags
from codec.core import lazy
from codec.core.image import Image
from codec.encoder.request import Request


def with_nodata(request: Request, first: Image | Array) -> Request:
    """A GeoTIFF's nodata value is the default of `nodata`, wherever the coding can keep one."""
    is_kept = request.settings.max_error or (request.is_lossy and request.automatic)
    if not is_kept or request.settings.nodata is not None:
        return request
    return replace(request, settings=replace(request.settings, nodata=_nodata_of(first)))


def _nodata_of(frame: Image | Array) -> float | None:
    nodata = tiff_tags.nodata(frame.metadata, frame.samples.dtype if isinstance(frame, Array) else frame.spec.dtype)
    return None if nodata is None or math.isnan(nodata) else nodata


def check_may_change(frame: Image | Array, request: Request) -> None:
    if scaling.must_stay_indices(None if isinstance(frame, Array) else frame.spec, frame.metadata):
        raise ValueError(
            "the samples are indices of a 16-bit palette, or with a nodata value, which survive only lossless coding"
        )
    if (nodata := _nodata_of(frame)) is None or nodata == request.settings.nodata:
        return
    # A hole could become data, or data a hole.
    reach = request.settings.max_error
    pieces = frame.samples if isinstance(frame, Array) else (piece for _, piece in lazy.pieces(frame.samples))
    if any((abs(piece.astype(float) - nodata) <= reach).any() for piece in pieces):
        way = "this coding cannot keep it" if request.settings.nodata is None else "only one such value can be kept"
        raise ValueError(f"the samples reach the nodata value, {nodata:g}, and {way}")
