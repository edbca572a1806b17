"""Codes images with a lossy method, at a quality, a PSNR or a size. Alpha stays lossless."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec import methods
from codec.container.writer import CodedFrame
from codec.core import lazy
from codec.core.image import Image, ImageSpec, with_plain_colours
from codec.encoder import auto
from codec.encoder.rate import numbers
from codec.encoder.rate.frame import LossyFrame
from codec.encoder.rate.ranges import range_of
from codec.encoder.rate.search import Search, lossless_frames, measure
from codec.encoder.request import Request


def encode_frames(images: Sequence[Image], request: Request) -> list[CodedFrame]:
    """`max_bytes` is for the whole file, so all its images come at once when that is the goal."""
    for image in images:
        request.check_suits(image.spec)
    has_nodata = request.settings.nodata is not None  # only `numeric` has holes
    if request.automatic and (has_nodata or all(auto.holds_numbers(image.samples) for image in images)):
        return numbers.encode_frames(images, request)
    if has_nodata:
        raise ValueError(f"method {request.method!r} cannot keep nodata; leave the method to 'auto'")
    for image in images:
        methods.check_holds(request.method, image.spec)
        if image.spec.sample_type == "bool" and not request.automatic:
            raise ValueError(f"method {request.method!r} cannot hold bool samples; convert the image to mode L")
    if request.max_bytes is not None:
        return Search(images, request).run()
    return [_encode_frame(image, request) for image in images]


def for_arrays(arrays: Sequence[NDArray[Any]], request: Request) -> Request:
    """The request for the slices of arrays that are alike, so that those of each array have one peak."""
    if not auto.holds_numbers(arrays[0]):
        return request
    request.check_suits(ImageSpec(1, 1, 1, arrays[0].dtype.name, None))
    pieces = (np.nditer(array, ["external_loop", "buffered"], buffersize=lazy.PIECE_PIXELS) for array in arrays)
    peaks = tuple(range_of(each, request.settings).peak for each in pieces)  # type: ignore[arg-type]
    return replace(request, peaks=peaks)


def _encode_frame(image: Image, request: Request) -> CodedFrame:
    if request.psnr is not None:
        return Search([image], request).run()[0]
    frame = LossyFrame(with_plain_colours(image), request)
    recipe = frame.recipe_for(request.quality)
    if not (request.automatic and auto.has_graphics(image.samples)):
        return frame.coded(recipe)
    # A graphic is often smaller when it is coded losslessly. That comes second, as `frame` may hold a reduced copy.
    lossy, lossless = measure(lambda: [frame.coded(recipe)]), measure(partial(lossless_frames, [image], request))
    return (lossless if lossless.size <= lossy.size else lossy).frames[0]
