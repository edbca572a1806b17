"""Refuses lossy coding of samples that are codes rather than measures."""

import numpy as np

from codec.convert import scaling
from codec.convert.tiff import tags as tiff_tags
from codec.core import lazy
from codec.core.image import Image
from codec.encoder.request import Request


def check_may_change(image: Image, request: Request) -> None:
    if scaling.must_stay_indices(image.spec, image.metadata):
        raise ValueError(
            "the samples are indices of a 16-bit palette, or with a nodata value, which survive only lossless coding"
        )
    nodata = tiff_tags.nodata(image.metadata, image.spec.dtype)
    if nodata is None or image.spec.dtype.kind not in "iu":
        return
    # A hole could become data, or data a hole.
    reach = request.settings.max_error
    if any((np.abs(piece - nodata) <= reach).any() for _, piece in lazy.pieces(image.samples)):
        raise ValueError(f"the samples reach the nodata value, {nodata:g}, which survives only lossless coding")
