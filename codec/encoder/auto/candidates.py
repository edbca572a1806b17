"""The two ways to code a tile: as a photograph, or as a graphic with photographs painted over it."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from codec import methods
from codec.container.parts import Part
from codec.core import lazy
from codec.core.geometry import Box
from codec.core.lazy import AnySamples
from codec.encoder.auto.photographs import Photograph
from codec.encoder.auto.survey import survey
from codec.encoder.parts import encode_parts, select
from codec.encoder.tiling import DEFAULT_SIDE
from codec.methods import numeric
from codec.methods.common.base import NoOptions, Samples, Settings, contiguous
from codec.methods.common.near_lossless import quantise

# `predictive` needs several bytes of memory for each sample, so no part of it is larger than the largest ordinary tile.
MAX_PREDICTIVE_PIXELS = 2 * DEFAULT_SIDE**2


def as_photograph(
    samples: AnySamples, channels: range | None, settings: Settings, coded: list[Part] | None = None
) -> list[Part]:
    """`coded` is what `predictive` made of these very samples, if a trial has run it already."""
    height, width, _ = samples.shape
    if height * width > MAX_PREDICTIVE_PIXELS:
        return _in_bands(samples, channels, Photograph(Box(0, 0, width, height), settings))
    samples, every = np.asarray(samples), channels or range(samples.shape[2])
    # The last of two or four channels is often alpha, which may be a graphic even over a photograph.
    if len(every) in (2, 4) and survey(select(samples, every[-1:]), settings.max_error).is_graphic:
        colours = encode_parts("predictive", samples, every[:-1], NoOptions(), settings)
        return colours + as_graphic(samples, every[-1:], settings)
    return coded or by_predictive(samples, channels, settings)


def by_predictive(samples: Samples, channels: range | None, settings: Settings) -> list[Part]:
    """A plane of an array gets the model of predicted frames, which is a few percent better on measurements."""
    if settings.is_slice and settings.effort > 1 and samples.shape[2] == 1 and samples.dtype.char in "BH":
        payload = numeric.wrap_inter(contiguous(samples), settings)
        if len(payload) < samples.nbytes:
            return [Part(methods.NUMBERS["numeric"], payload)]
    return encode_parts("predictive", samples, channels, NoOptions(), settings)


def as_graphic(
    samples: AnySamples, channels: range | None, settings: Settings, photographs: Sequence[Photograph] = ()
) -> list[Part]:
    """The first part is the graphic, with a flat hole under each photograph."""
    overlays = [part for photograph in photographs for part in _in_bands(samples, channels, photograph)]
    background = select(samples, channels)
    if settings.max_error:
        background = lazy.mapped(partial(quantise, settings=settings), background)
    if photographs:
        background = holed = lazy.copied(background)
        for box in (photograph.box for photograph in photographs):
            holed[box.slices] = holed[box.top, max(box.left - 1, 0)]
    (graphic,) = encode_parts("graphics", background, None, NoOptions(), settings)
    return [graphic._replace(channels=channels), *overlays]


def bands(box: Box) -> list[Box]:
    """As few equal bands as the memory of `predictive` allows."""
    count = math.ceil(box.height / (MAX_PREDICTIVE_PIXELS // box.width))
    edges = (box.top + box.height * number // count for number in range(count + 1))
    return [box._replace(top=top, bottom=bottom) for top, bottom in pairwise(edges)]


def _in_bands(samples: AnySamples, channels: range | None, photograph: Photograph) -> list[Part]:
    box, settings, coded = photograph
    return [
        part._replace(box=band)
        for band in bands(box)
        for part in as_photograph(samples[band.slices], channels, settings, coded if band == box else None)
    ]
