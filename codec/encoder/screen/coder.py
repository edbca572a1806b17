"""Decides whether an image is coded as a screenshot, and codes its tiles."""

from dataclasses import replace

import numpy as np

from codec import methods
from codec.container.parts import Part
from codec.core import lazy
from codec.core.geometry import Box
from codec.core.image import Image
from codec.core.lazy import AnySamples
from codec.encoder import auto
from codec.encoder.auto.survey import is_screenshot
from codec.encoder.parts import encode_parts
from codec.encoder.request import Request
from codec.encoder.screen import layout
from codec.encoder.screen.reduction import Reduction, reduce
from codec.kernels import graphics
from codec.methods import adaptive
from codec.methods.common.base import NoOptions, Samples, contiguous

# A search for a PSNR or a size starts here.
_TYPICAL_QUALITY = 70
# Only a search comes down to this, where letters are lost either way and `adaptive` alone goes smaller.
_MAX_PLAIN_QUALITY = -30
# Below this quality, an image of few colours can lose much and save little. It then stays lossless.
_COARSE_QUALITY, _LOSSLESS_MARGIN = 60, 1.1
# For less, an image keeps its small tiles, which serve crops and threads.
_MIN_SAVING = 0.05
# Photographs on more than this fraction of a tile have taught the reduction colours that text should not take.
_MAX_IGNORED_AREA = 0.01
# A layout is revised if its holes have added this fraction of the cost that is left.
_MAX_MOVED_COST, _MAX_REVISIONS = 0.4, 2
# Blur shows more beside crisp text, so the quality of photographs is raised from the first row to the second.
_RAISED_QUALITIES = ((-90, 1, 30, 80, 90, 130), (-90, 22, 48, 82, 90, 130))


class ScreenCoder:
    def __init__(self, image: Image, samples: AnySamples, request: Request) -> None:
        self.grid = auto.choose_grid(image, "graphics", request.settings)
        self._samples, self._settings = samples, request.settings
        # A tile with rectangles is decoded in full at any scale, so it has no use for a preview.
        self._photographs = adaptive.Coder(samples, replace(request.options, preview=False), request.settings)
        self._tries_lossless = request.quality is not None and request.quality < _COARSE_QUALITY
        self._layouts: dict[tuple[Box, float], layout.Layout] = {}
        self._probed: dict[float, Samples] = {}  # the reduction that `pays` made, until it is used

    def pays(self, quality: float) -> bool:
        """For an image of one tile."""
        chosen, self._probed[quality] = self._analyse(self.grid.box(0), quality)
        return chosen.saving >= _MIN_SAVING

    def encode(self, tile: Box, rows: int, quality: float, layout_quality: float, channels: range | None) -> list[Part]:
        """The parts for the upper rows of a tile, named as these channels."""
        number, raised = methods.NUMBERS["adaptive"], self._raised(quality)
        box, upper = tile._replace(bottom=tile.top + rows), Box(0, 0, tile.width, rows)
        (photographs, saving), reduced = self._layout(tile, layout_quality)
        if saving <= 0:
            return [Part(number, self._photographs.encode_tile(box, raised), channels)]
        holes = [hole.overlap(upper) for hole in photographs if hole.top < rows]
        if reduced is None or (quality, box) != (layout_quality, tile):
            del reduced
            reduced = self._reduce(box, holes, quality).samples
        # With few colours left, the mixed profile of effort 3 is about as fast as `adaptive`.
        settings = replace(self._settings, effort=3)
        (graphic,) = encode_parts("graphics", _with_holes(reduced, holes), None, NoOptions(), settings)
        del reduced
        origin = Box(-tile.left, -tile.top, 0, 0)
        parts = [graphic._replace(channels=channels)] + [
            Part(number, self._photographs.encode_tile(hole.within(origin), raised), channels, hole) for hole in holes
        ]
        if self._tries_lossless:
            limit = int(_LOSSLESS_MARGIN * sum(len(part.payload) for part in parts))
            if payload := graphics.encode(contiguous(self._samples[box.slices]), settings.effort, limit):
                return [Part(methods.NUMBERS["graphics"], payload, channels)]
        return parts

    def _layout(self, tile: Box, quality: float) -> tuple[layout.Layout, Samples | None]:
        """Also the tile's reduction, if that is at hand."""
        if quality <= _MAX_PLAIN_QUALITY:
            return layout.Layout([], 0), None
        if (tile, quality) in self._layouts:
            return self._layouts[tile, quality], self._probed.pop(quality, None)
        return self._analyse(tile, quality)

    def _analyse(self, tile: Box, quality: float) -> tuple[layout.Layout, Samples]:
        """A tile may be a whole screen, so it holds two copies at most: what it reduces, and the result."""
        samples = self._samples[tile.slices]
        estimates = self._photographs.estimate(tile, self._raised(quality))
        reduced, costs = reduce(contiguous(samples), quality, self._settings)
        chosen = layout.choose(np.asarray(samples), costs, estimates)
        for revision in range(_MAX_REVISIONS + 1):
            area = sum(hole.width * hole.height for hole in chosen.photographs)
            if revision < _MAX_REVISIONS and (
                chosen.saving <= 0 or area <= _MAX_IGNORED_AREA * tile.width * tile.height
            ):
                break
            del reduced
            reduced, remaining = self._reduce(tile, chosen.photographs, quality)
            # A hole may have taken the origin of block copies, whose pixels must now be paid for.
            moved = np.maximum(remaining - costs, 0).astype(np.int64).sum()
            if revision == _MAX_REVISIONS or moved <= _MAX_MOVED_COST * remaining.astype(np.int64).sum():
                break
            chosen = layout.choose(np.asarray(samples), costs := np.maximum(costs, remaining), estimates)
        self._layouts[tile, quality] = chosen
        return chosen, reduced

    def _reduce(self, box: Box, holes: list[Box], quality: float) -> Reduction:
        return reduce(_with_holes(lazy.copied(self._samples[box.slices]), holes), quality, self._settings)

    def _raised(self, quality: float) -> float:
        return float(np.interp(quality, *_RAISED_QUALITIES)) if self._settings.tune == "perceptual" else quality


def coder_for(image: Image, request: Request) -> ScreenCoder | None:
    """None if the image, which has no palette, is better left to the lossy method alone."""
    samples, spec, _ = image
    colours = spec.channels - spec.has_alpha
    is_allowed = request.automatic and request.settings.effort > 1 and not request.options.preview
    if not (is_allowed and spec.sample_type == "uint8" and colours in (1, 3)):
        return None
    if not auto.has_graphics(samples := samples[:, :, :colours]):
        return None
    coder = ScreenCoder(image, samples, request)
    pays = coder.pays(request.quality or _TYPICAL_QUALITY) if coder.grid.tiles == 1 else is_screenshot(samples, 0)
    return coder if pays else None


def _with_holes(samples: Samples, holes: list[Box]) -> Samples:
    """Fills each hole, in place, with the colour that a run would carry into it."""
    for hole in sorted(holes):
        samples[hole.slices] = samples[hole.top, max(hole.left - 1, 0)]
    return samples
