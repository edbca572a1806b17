"""One image, ready to be coded by a lossy method at any quality."""

from collections.abc import Iterable
from typing import NamedTuple, cast

from codec import methods
from codec.container.parts import Part
from codec.container.writer import CodedFrame
from codec.core.geometry import Box
from codec.core.image import Image
from codec.core.threads import in_order
from codec.decoder.parts import decode_parts
from codec.encoder import auto, screen
from codec.encoder.request import Request
from codec.encoder.tiling import grid_for
from codec.kernels.distance import squared_error
from codec.methods.common.base import LossyMethod, contiguous


class Recipe(NamedTuple):
    quality: float | None
    # The fraction of each tile's rows that is coded losslessly, to go beyond a method's highest quality.
    lossless_share: float = 0
    # A screenshot's photographs are those found at this quality, if not at the recipe's own.
    layout_quality: float | None = None


class LossyFrame:
    """The image has no palette. With `keep_alpha`, its alpha is coded once however many recipes are tried."""

    def __init__(self, image: Image, request: Request, keep_alpha: bool = False) -> None:
        self.image, self._request = image, request
        self._screen = screen.coder_for(image, request)
        self.grid = self._screen.grid if self._screen else grid_for(image.spec)
        self._method = method = cast(LossyMethod, methods.load(request.method))
        self._colours = range(image.spec.channels - image.spec.has_alpha)
        groups = [self._colours[first : first + method.max_channels] for first in self._colours[:: method.max_channels]]
        self._coders = {
            group: method.prepare(image.samples[:, :, group.start : group.stop], request.options, request.settings)
            for group in groups
            if image.spec.sample_type != "bool"  # a bit is either right or wrong, so bits stay lossless
        }
        self._keep_alpha = keep_alpha
        self._kept_alpha: dict[Box, list[Part]] = {}

    @property
    def is_screenshot(self) -> bool:
        return self._screen is not None

    def recipe_for(self, quality: float | None) -> Recipe:
        """For the quality that a caller asked for."""
        if quality is None or self._screen or not self._coders:
            return Recipe(quality)
        return Recipe(self._method.own_quality(self.image.samples[:, :, : len(self._colours)], quality))

    def coded(self, recipe: Recipe) -> CodedFrame:
        """The frame, whose tiles are coded as they are read from it."""
        numbers = range(self.grid.tiles)
        return self.holding(in_order(lambda number: self.encode_tile(number, recipe), numbers, self._request.threads))

    def holding(self, tiles: Iterable[list[Part]]) -> CodedFrame:
        return CodedFrame(self.image.spec, self.image.metadata, self.grid, bool(self._coders), tiles)

    def encode_tile(self, number: int, recipe: Recipe) -> list[Part]:
        box = self.grid.box(number)
        edge = box.bottom - round(recipe.lossless_share * box.height) if self._coders else box.top
        upper, lower = box._replace(bottom=edge), box._replace(top=edge)
        parts = []
        if upper.height and self._screen and (quality := recipe.quality) is not None:
            layout_quality = quality if recipe.layout_quality is None else recipe.layout_quality
            coded = self._screen.encode(box, upper.height, quality, layout_quality, self._named(self._colours))
            parts += _placed(coded, upper, box)
        elif upper.height:
            parts += _placed(self._lossy_parts(upper, recipe.quality), upper, box)
        if lower.height:
            parts += _placed(self._lossless_parts(lower, self._colours), lower, box)
        return parts + self._alpha_parts(box)

    def squared_error(self, number: int, parts: list[Part]) -> int:
        """The error of a tile, by the decoder that readers use."""
        box, spec = self.grid.box(number), self.image.spec
        decoded = decode_parts(parts, (box.height, box.width, spec.channels), spec.coded_type)
        return squared_error(contiguous(self.image.samples[box.slices]).ravel(), decoded.ravel())

    def _named(self, channels: range) -> range | None:
        return None if len(channels) == self.image.spec.channels else channels

    def _lossy_parts(self, box: Box, quality: float | None) -> list[Part]:
        number = methods.NUMBERS[self._request.method]
        return [
            Part(number, coder.encode_tile(box, quality), self._named(group)) for group, coder in self._coders.items()
        ]

    def _lossless_parts(self, box: Box, channels: range) -> list[Part]:
        return auto.encode_tile(self.image.samples[box.slices], self._named(channels), self._request.settings)

    def _alpha_parts(self, box: Box) -> list[Part]:
        if not self.image.spec.has_alpha:
            return []
        alpha = range(len(self._colours), len(self._colours) + 1)
        parts = self._kept_alpha.get(box) or self._lossless_parts(box, alpha)
        if self._keep_alpha:
            self._kept_alpha[box] = parts
        return parts


def _placed(parts: list[Part], rows: Box, tile: Box) -> list[Part]:
    """Parts that were made for some rows of a tile, as parts of the tile."""
    if rows == tile:
        return parts
    whole = Box(0, 0, rows.width, rows.height)
    return [part._replace(box=(part.box or whole).within(tile.within(rows))) for part in parts]
