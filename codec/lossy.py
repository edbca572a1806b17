"""Codes pictures with a lossy method. Alpha stays exact."""

from collections.abc import Sequence
from typing import cast

from codec import methods
from codec.container.parts import Part
from codec.container.writer import CodedFrame
from codec.methods import auto
from codec.methods.base import LossyMethod
from codec.picture import Picture, with_plain_colours
from codec.request import Request
from codec.threads import in_order
from codec.tiling import grid_for


def encode_frames(pictures: Sequence[Picture], request: Request) -> list[CodedFrame]:
    """`max_bytes` is for the whole file, so all its pictures come at once when that is the goal."""
    if request.psnr is not None or request.max_bytes is not None:
        raise ValueError("psnr and max_bytes are not available yet")
    return [_encode_frame(picture, request) for picture in pictures]


def _encode_frame(picture: Picture, request: Request) -> CodedFrame:
    samples, form, metadata = with_plain_colours(picture)
    methods.check_holds(request.method, form)
    method = cast(LossyMethod, methods.load(request.method))
    colours = form.channels - form.has_alpha
    coder = method.prepare(samples[:, :, :colours], request.options, request.settings)
    grid = grid_for(form)

    def encode_tile(number: int) -> list[Part]:
        box = grid.box(number)
        part = Part(methods.NUMBERS[request.method], coder.encode_tile(box, request.quality))
        if not form.has_alpha:
            return [part]
        alpha = auto.encode_tile(samples[box.slices], range(colours, form.channels), request.settings)
        return [part._replace(channels=range(colours)), *alpha]

    return CodedFrame(form, metadata, grid, True, in_order(encode_tile, range(grid.tiles), request.threads))
