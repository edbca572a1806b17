"""Codes an image losslessly, or near-losslessly within `max_error`."""

from dataclasses import replace

from codec import methods
from codec.container.parts import Part
from codec.container.writer import CodedFrame
from codec.core.image import Image, ImageSpec, with_plain_colours
from codec.core.lazy import AnySamples
from codec.core.threads import in_order
from codec.encoder import auto
from codec.encoder.parts import encode_parts
from codec.encoder.request import Request


def encode_frame(image: Image, request: Request) -> CodedFrame:
    """A key frame, whose tiles are coded as they are read from it."""
    samples, spec, metadata = image = checked(image, request)
    grid = auto.choose_grid(image, request.method, request.settings)
    tiles = grid.tiles

    def encode_numbered(number: int) -> list[Part]:
        return encode_tile(samples if tiles == 1 else samples[grid.box(number).slices], spec, request)

    return CodedFrame(spec, metadata, grid, request.is_lossy, in_order(encode_numbered, range(tiles), request.threads))


def checked(image: Image, request: Request) -> Image:
    """The image as it is coded. Refuses one that the request does not suit."""
    request.check_suits(image.spec)
    image = with_plain_colours(image) if request.is_lossy else image
    if request.method != "auto":
        methods.check_holds(request.method, image.spec)
    return image


def encode_tile(tile: AnySamples, spec: ImageSpec, request: Request) -> list[Part]:
    settings = request.settings
    if not (request.is_lossy and spec.has_alpha):
        return _encode_channels(tile, None, request)
    alpha = auto.encode_tile(tile, range(spec.channels - 1, spec.channels), replace(settings, max_error=0))
    return _encode_channels(tile, range(spec.channels - 1), request) + alpha


def _encode_channels(tile: AnySamples, channels: range | None, request: Request) -> list[Part]:
    if request.method == "auto":
        return auto.encode_tile(tile, channels, request.settings)
    return encode_parts(request.method, tile, channels, request.options, request.settings)
