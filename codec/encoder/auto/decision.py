"""Decides which candidates to code for a tile, and keeps the smallest."""

import numpy as np

from codec.container.parts import Part, pack
from codec.core.lazy import AnySamples
from codec.encoder.auto import candidates, numbers
from codec.encoder.auto.photographs import find_photographs, is_dim_photograph
from codec.encoder.auto.scans import as_scan
from codec.encoder.auto.survey import Survey, coarse_survey, has_sparse_colours, refined, survey
from codec.encoder.parts import select
from codec.encoder.tiling import DEFAULT_SIDE
from codec.kernels import graphics
from codec.methods.common.base import Settings

# A larger tile is a screenshot. It takes too long to code several times, and its rectangles do most of the choosing.
_MAX_SMALL_TILE_PIXELS = DEFAULT_SIDE**2
# A graphic that takes more bits per pixel than this may be a dithered photograph, which the survey cannot tell.
_DENSE_BITS_PER_PIXEL = 2
# The survey overrates `predictive` on a strip of fewer rows, where a pixel has few neighbours above it.
_MIN_PHOTOGRAPH_ROWS = 8
# The survey does not model the colour cache, which can tip a photograph whose `graphics` estimate is below this ratio.
_COLOUR_CACHE_RATIO = 0.955
# A rendered image that `graphics` codes in this fraction of the estimate for `predictive` is not coded again.
_CLEAR_WIN = 0.85


def encode_tile(samples: AnySamples, channels: range | None, settings: Settings) -> list[Part]:
    """Parts that hold these channels of a tile (None is all), within settings.max_error."""
    if _pixels(samples) <= candidates.MAX_PREDICTIVE_PIXELS:
        samples = np.asarray(samples)
    if parts := as_scan(samples, channels, settings):
        return parts
    if numbers.holds_numbers(samples):
        return numbers.encode_numbers(samples, (), channels, settings)
    return _encode_surveyed(samples, channels, _survey_tile(samples, channels, settings), settings)


def _survey_tile(samples: AnySamples, channels: range | None, settings: Settings) -> Survey:
    """At effort 1, a coarse survey is enough for a clear photograph."""
    selected = select(samples, channels)
    if settings.effort > 1 or _pixels(samples) > _MAX_SMALL_TILE_PIXELS:
        return survey(selected, settings.max_error)
    coarse = coarse_survey(selected, settings.max_error)
    return coarse if coarse.is_photograph else refined(coarse, selected, settings.max_error)


def _encode_surveyed(samples: AnySamples, channels: range | None, found: Survey, settings: Settings) -> list[Part]:
    if found.is_photograph and not survey_may_mislead(select(samples, channels), found, settings):
        return candidates.as_photograph(samples, channels, settings)
    if not found.is_photograph and is_dim_photograph(samples, channels, found, settings):
        return candidates.as_photograph(samples, channels, settings)
    every, most = channels or range(samples.shape[2]), graphics.MAX_CHANNELS
    if len(every) <= most:
        return _smallest_candidate(samples, channels, found, settings)
    # `graphics` takes only a few channels, so each group gets its own decision. The survey was of the first group.
    parts = _encode_surveyed(samples, every[:most], found, settings)
    for first in range(most, len(every), most):
        parts += encode_tile(samples, every[first : first + most], settings)
    return parts


def survey_may_mislead(samples: AnySamples, found: Survey, settings: Settings) -> bool:
    """Whether `graphics` may win after all on what looks like a photograph."""
    if len(samples) < _MIN_PHOTOGRAPH_ROWS or found.is_rendered:
        return True
    if settings.effort == 1 or settings.max_error:
        return False
    return found.graphics < _COLOUR_CACHE_RATIO * found.predictive and has_sparse_colours(samples)


def _smallest_candidate(samples: AnySamples, channels: range | None, found: Survey, settings: Settings) -> list[Part]:
    """Codes a graphic with its photographs; in doubt, and given time, also a pure graphic and a pure photograph."""
    is_small = _pixels(samples) <= _MAX_SMALL_TILE_PIXELS
    # With several groups of channels, rectangles would soon reach the limit on a tile's parts.
    may_hold_photographs = samples.shape[2] <= graphics.MAX_CHANNELS and not found.is_photograph
    photographs = find_photographs(samples, channels, found, settings) if may_hold_photographs else []
    coded = [candidates.as_graphic(samples, channels, settings, photographs)]
    if photographs and (is_small or settings.effort == 3):
        coded.append(candidates.as_graphic(samples, channels, settings))
    if found.is_rendered and len(pack(coded[0])) < _CLEAR_WIN * found.predictive:
        return min(coded, key=lambda parts: len(pack(parts)))
    is_dense = 8 * len(coded[0][0].payload) > _DENSE_BITS_PER_PIXEL * _pixels(samples)
    if found.is_rendered or (is_small and not found.is_graphic) or (is_dense and settings.effort > 1):
        coded.append(candidates.as_photograph(samples, channels, settings))
    return coded[0] if len(coded) == 1 else min(coded, key=lambda parts: len(pack(parts)))


def _pixels(samples: AnySamples) -> int:
    return len(samples) * int(samples.shape[1])
