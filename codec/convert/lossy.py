"""Refuses lossy coding of samples that are codes rather than measures."""

import numpy as np

from codec.convert import records
from codec.convert.tiff import tags as tiff_tags
from codec.core import lazy
from codec.core.image import Image
from codec.encoder.request import Request


def check_may_change(image: Image, request: Request) -> None:
    if records.get(image.metadata, records.CHANNELS) == b"palette indices":
        raise ValueError(
            "the samples are indices into a palette that TRIAD cannot expand, so they survive only lossless coding"
        )
    nodata = None if image.spec.has_palette else tiff_tags.nodata(image.metadata)
    if nodata is None or image.spec.dtype.kind not in "iu":
        return
    # A hole could become data, or data a hole.
    reach = request.settings.max_error
    if any((np.abs(piece - nodata) <= reach).any() for _, piece in lazy.pieces(image.samples)):
        raise ValueError(f"the samples reach the nodata value, {nodata:g}, which survives only lossless coding")
