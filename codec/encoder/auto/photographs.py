"""Confirms photographs within a graphic by a trial, since a dense plot or a textured bar misleads the survey."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from codec.container.parts import Part
from codec.core.geometry import Box
from codec.core.lazy import AnySamples
from codec.encoder.auto.regions import propose_regions
from codec.encoder.auto.survey import Survey
from codec.encoder.parts import encode_parts, select
from codec.encoder.tiling import DEFAULT_SIDE
from codec.kernels import graphics
from codec.methods.common.base import NoOptions, Settings, contiguous
from codec.methods.common.near_lossless import quantise


class Photograph(NamedTuple):
    box: Box
    settings: Settings
    coded: list[Part] | None = None  # the trial's parts, if it covered the whole rectangle


class _Preset(NamedTuple):
    max_regions: int
    min_gain: int  # bytes that the survey must expect a rectangle to save
    trial_pixels: int
    # To lose a trial, `graphics` must take this many times the bytes of `predictive`, since in a trial it has learnt
    # nothing from the rest of the tile; and these bits per pixel more, which pay for the slower decoding.
    min_ratio: float
    min_extra_bits: float


_PRESETS = {
    # At effort 1 a tie goes to `predictive`, which is then the faster of the two on photographs.
    1: _Preset(max_regions=4, min_gain=2000, trial_pixels=1 << 12, min_ratio=1, min_extra_bits=0),
    2: _Preset(max_regions=16, min_gain=250, trial_pixels=1 << 14, min_ratio=1.06, min_extra_bits=0.2),
    3: _Preset(max_regions=32, min_gain=150, trial_pixels=1 << 16, min_ratio=1.06, min_extra_bits=0),
}
# For a photograph that drops from effort 2 to effort 1, and so has no slower decoding to pay for.
_FAST_PRESET = _PRESETS[2]._replace(min_ratio=1.03, min_extra_bits=0)
# A trial on fewer rows would be mostly border, where neither method has context.
_MIN_TRIAL_ROWS = 64

# By default a screenshot should decode faster than its PNG, and effort 2 of `predictive` is many times slower than
# `graphics`. So it gets only one part in this many of the area.
_SLOW_AREA_DIVISOR = 32
# Where `graphics` saves less than this fraction, photographs are nearly all of the bytes, and their size comes first.
_SCREENSHOT_SAVING = 0.13
# In a dim photograph, the survey's two estimates have at least this ratio, or else a row has at most this many values.
_MIN_DIM_RATIO, _MAX_DIM_VALUES = 0.75, 24


def find_photographs(
    samples: AnySamples, channels: range | None, found: Survey, settings: Settings
) -> list[Photograph]:
    """Rectangles, none overlapping another, in which `predictive` beats `graphics`."""
    preset, budget = _PRESETS[settings.effort], _full_effort_pixels(samples, found, settings)
    regions = propose_regions(select(samples, channels), found, preset.max_regions, preset.min_gain)
    photographs = []
    for box in sorted(regions, key=_area):
        if _area(box) <= budget:
            photograph = _trial(samples, channels, box, settings, preset)
        else:
            photograph = _trial(samples, channels, box, replace(settings, effort=1), _FAST_PRESET)
        if photograph:
            photographs.append(photograph)
            budget -= _area(box)
    return photographs


def is_dim_photograph(samples: AnySamples, channels: range | None, found: Survey, settings: Settings) -> bool:
    """Whether a channel is noise of few values all over, as in dim microscopy. Its chance repeats fool the survey."""
    preset, (height, width, count) = _PRESETS[settings.effort], samples.shape
    if len(channels or range(count)) > 1 or settings.effort == 3 or height * width < 4 * preset.trial_pixels:
        return False
    if found.is_rendered or not found.is_busy:
        return False
    # Among many values, many repeats are no chance, and may be too far apart for a trial to see.
    if found.graphics < _MIN_DIM_RATIO * found.predictive:
        row = np.asarray(select(samples, channels)[height // 2 : height // 2 + 1])
        if len(np.unique(row)) > _MAX_DIM_VALUES:
            return False
    return _trial(samples, channels, Box(0, 0, width, height), settings, preset._replace(min_extra_bits=0)) is not None


def _area(box: Box) -> int:
    return box.width * box.height


def _full_effort_pixels(samples: AnySamples, found: Survey, settings: Settings) -> int:
    """How many pixels of photographs get the effort asked for, smallest first. The rest get effort 1."""
    pixels: int = samples.shape[0] * samples.shape[1]
    is_screenshot = pixels > DEFAULT_SIDE**2 and found.graphics_saving > _SCREENSHOT_SAVING * found.predictive
    return pixels // _SLOW_AREA_DIVISOR if is_screenshot and settings.effort == 2 else pixels


def _trial(
    samples: AnySamples, channels: range | None, box: Box, settings: Settings, preset: _Preset
) -> Photograph | None:
    """Codes the middle of a rectangle with both methods. `graphics` gives up as soon as it has lost."""
    rows = min(box.height, max(preset.trial_pixels // box.width, _MIN_TRIAL_ROWS))
    columns = min(box.width, preset.trial_pixels // rows)
    left, top = box.left + (box.width - columns) // 2, box.top + (box.height - rows) // 2
    tried = Box(left, top, left + columns, top + rows)
    middle = np.asarray(samples[tried.slices])
    coded = encode_parts("predictive", middle, channels, NoOptions(), settings)
    limit = sum(len(part.payload) for part in coded) * preset.min_ratio + rows * columns * preset.min_extra_bits / 8
    selected = contiguous(select(middle, channels))
    selected = quantise(selected, settings)
    if graphics.encode(selected, settings.effort, int(limit)) is not None:
        return None
    return Photograph(box, settings, coded if tried == box else None)
