"""Codes an image losslessly, or near-losslessly within `max_error`."""

from dataclasses import replace

from codec import methods
from codec.container.parts import Part
from codec.container.writer import CodedFrame
from codec.core.image import Image, with_plain_colours
from codec.core.lazy import AnySamples
from codec.core.threads import in_order
from codec.encoder import auto
from codec.encoder.parts import encode_parts
from codec.encoder.request import Request
from codec.methods.common.base import Settings


def encode_frame(image: Image, request: Request) -> CodedFrame:
    """The frame's tiles are coded as they are read from it."""
    settings, name = request.settings, request.method
    request.check_suits(image.spec)
    lossy = request.is_lossy
    samples, spec, metadata = image = with_plain_colours(image) if lossy else image
    if name != "auto":
        methods.check_holds(name, spec)
    grid = auto.choose_grid(image, name, settings)
    tiles = grid.tiles

    def encode_channels(tile: AnySamples, channels: range | None, settings: Settings) -> list[Part]:
        if name == "auto":
            return auto.encode_tile(tile, channels, settings)
        return encode_parts(name, tile, channels, request.options, settings)

    def encode_tile(number: int) -> list[Part]:
        tile = samples if tiles == 1 else samples[grid.box(number).slices]
        if not (lossy and spec.has_alpha):
            return encode_channels(tile, None, settings)
        alpha = auto.encode_tile(tile, range(spec.channels - 1, spec.channels), replace(settings, max_error=0))
        return encode_channels(tile, range(spec.channels - 1), settings) + alpha

    return CodedFrame(spec, metadata, grid, lossy, in_order(encode_tile, range(tiles), request.threads))
