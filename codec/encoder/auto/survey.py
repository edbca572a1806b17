"""Tells graphics from photographs by a few of their rows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.core.lazy import AnySamples
from codec.core.limits import MAX_TILE_SIDE
from codec.kernels import graphics
from codec.methods.common.base import contiguous
from codec.methods.common.near_lossless import snap

SIXTEENTHS_A_BYTE = 128

# Steps are odd, so that the rows fall on every phase of a former JPEG's blocks and of an enlarged image's pixels.
_SURVEY_STEP = 13
_GLANCE_STEP = 41
_FEWEST_ROWS = 6
_MOST_GLANCED_ROWS = 64
# The weights and coder states that a `predictive` part carries.
_PREDICTIVE_OVERHEAD = 100


class Survey(NamedTuple):
    """Estimates, all in bytes. The bounds on them were set on the training images."""

    graphics: float
    predictive: float
    graphics_saving: float  # over the cells where it is clearly the better method
    gains: NDArray[np.int32]  # what `predictive` saves in one row of each cell, in sixteenths of a bit
    step: int  # the height of a cell

    @property
    def is_photograph(self) -> bool:
        """Whether `predictive` is sure to win."""
        return self.graphics > 0.88 * self.predictive and self.graphics_saving < 0.03 * self.predictive

    @property
    def is_graphic(self) -> bool:
        """Whether `graphics` is sure to win."""
        return self.graphics < 0.78 * self.predictive

    @property
    def has_graphics(self) -> bool:
        """Whether `graphics` is sure to win on some of the image."""
        return self.is_graphic or self.graphics_saving > 0.05 * self.predictive


def survey(samples: AnySamples, max_error: int, step: int = _SURVEY_STEP) -> Survey:
    """Looks at the first few channels of samples that are at most a tile wide."""
    height = len(samples)
    step = min(step, height // _FEWEST_ROWS) | 1
    samples = samples[:, :, : graphics.MAX_CHANNELS]
    if height == 1:
        rows, above = np.asarray(samples), np.zeros(samples.shape, samples.dtype)
    else:
        first = max(step // 2, 1)
        rows, above = np.asarray(samples[first::step]), np.asarray(samples[first - 1 : -1 : step])
    if max_error:
        rows, above = snap(rows, max_error), snap(above, max_error)
    gains, *totals = graphics.survey(contiguous(rows), contiguous(above), max_error)
    as_graphic, as_photograph, saving = [total * step / SIXTEENTHS_A_BYTE for total in totals]
    return Survey(as_graphic, as_photograph + _PREDICTIVE_OVERHEAD, saving, gains, step)


def has_sparse_colours(samples: AnySamples) -> bool:
    """Whether colours recur but those next to them do not occur, as in a Photo CD scan. A colour cache pays there."""
    if samples.dtype != np.uint8 or samples.shape[2] < 3:
        return False
    keys = np.sort(np.asarray(samples[::_SURVEY_STEP, :, :3]).reshape(-1, 3) @ np.array([1, 1 << 9, 1 << 18], np.int32))
    gaps = np.diff(keys)
    repeats, beside = int(np.count_nonzero(gaps == 0)), int(np.count_nonzero(gaps == 1))
    return 2 * repeats > gaps.size and 16 * beside < gaps.size - repeats


def _glanced(samples: AnySamples) -> tuple[AnySamples, int]:
    margin = max(samples.shape[1] - MAX_TILE_SIDE, 0) // 2
    return samples[:, margin : margin + MAX_TILE_SIDE], max(_GLANCE_STEP, len(samples) // _MOST_GLANCED_ROWS)


def glance(samples: AnySamples, max_error: int = 0) -> Survey:
    """A rougher survey of a whole image of any size, or of its middle if it is very wide."""
    middle, step = _glanced(samples)
    return survey(middle, max_error, step)


def is_screen(samples: AnySamples, max_error: int) -> bool:
    """Whether an image has graphics and is largely flat, unlike a mosaic in which photographs repeat."""
    middle, step = _glanced(samples)
    middle = middle[:, :, : graphics.MAX_CHANNELS]
    rows, above = np.asarray(middle[1::step]), np.asarray(middle[:-1:step])
    return bool(2 * np.count_nonzero(rows == above) >= rows.size) and glance(samples, max_error).has_graphics
