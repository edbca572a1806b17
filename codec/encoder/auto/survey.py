"""Estimates the size under each lossless method from a few rows, and classifies samples by those estimates."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.core.lazy import AnySamples
from codec.core.limits import MAX_TILE_SIDE
from codec.kernels import graphics
from codec.methods.common.base import Samples, Settings, contiguous
from codec.methods.common.near_lossless import quantise

# The kernel counts in sixteenths of a bit.
COST_UNITS_PER_BYTE = 128

# Row steps are odd, so that the rows fall on every phase of a former JPEG's blocks and of an enlarged image's pixels.
_FINE_STEP, _COARSE_STEP = 13, 41
_MIN_ROWS = 6
_MAX_COARSE_ROWS = 64
# Bytes of weights and coder states that a `predictive` part carries.
_PREDICTIVE_OVERHEAD = 100

# These are fractions of the estimate for `predictive`, set on the training images. The estimates are rough, so between
# the first two the survey gives no answer.
_GRAPHIC_BELOW = 0.78
_PHOTOGRAPH_ABOVE = 0.88
# A caption or a border saves less than this, which is not worth a search for rectangles.
_NEGLIGIBLE_SAVING = 0.03
# From here up, enough of the image is a graphic to bear on its tiles and on the choice between lossless and lossy.
_NOTABLE_SAVING = 0.05
# The share of the detail that must be free of noise in a rendered image.
_MIN_NOISELESS = 0.5
_MAX_BUSY_IDLE = 0.03

# Colours are sparse if over half of the sampled pixels repeat another, and under 1 in 16 colours has an adjacent one.
_MIN_REPEATS, _MAX_ADJACENT = 1 / 2, 1 / 16
# Gives each channel 9 bits, so that keys differ by 1 only if their colours differ by 1 in red.
_COLOUR_KEY = np.array([1, 1 << 9, 1 << 18], np.int32)
# A screenshot is largely flat: at least this fraction of its samples equal the one above.
_MIN_FLAT = 1 / 2


class Survey(NamedTuple):
    """Estimated sizes in bytes, and a map of cells that are graphics.CELL_WIDTH wide and `step` high."""

    graphics: float
    predictive: float
    graphics_saving: float  # over the cells where it is clearly the better method
    gains: NDArray[np.int32]  # what `predictive` saves in one row of each cell, in cost units
    step: int
    is_rendered: bool  # whether it is smooth surfaces without noise, as in a depth map, on which `graphics` often wins
    unchanged: float  # the share of the detail that is as in the frame before

    @property
    def is_photograph(self) -> bool:
        """Whether `predictive` clearly wins everywhere."""
        return (
            self.graphics > _PHOTOGRAPH_ABOVE * self.predictive
            and self.graphics_saving < _NEGLIGIBLE_SAVING * self.predictive
        )

    @property
    def is_graphic(self) -> bool:
        """Whether `graphics` clearly wins on the whole."""
        return self.graphics < _GRAPHIC_BELOW * self.predictive

    @property
    def idle(self) -> float:
        """The share of the cells that cost both methods the same, mostly because they are flat or unchanged."""
        return 1 - np.count_nonzero(self.gains) / self.gains.size

    @property
    def is_busy(self) -> bool:
        """Whether there is detail nearly everywhere, as there is in noise and dithering but not on a screen."""
        return self.idle < _MAX_BUSY_IDLE

    @property
    def has_graphics(self) -> bool:
        """Whether `graphics` clearly wins on the whole or on a good part."""
        return self.is_graphic or self.graphics_saving > _NOTABLE_SAVING * self.predictive


def survey(
    samples: AnySamples, max_error: float, step: int = _FINE_STEP, before: Callable[[slice], Samples] | None = None
) -> Survey:
    """Reads one row in `step` of the first few channels. The samples are at most a tile wide.

    `before(rows)` is what the frame before predicts for some rows. Pixels that it gets right cost nothing.
    """
    step = _fitted_step(samples, step)
    first = min(max(step // 2, 1), len(samples) - 1)
    rows = _sampled(samples, slice(first, None, step), max_error)
    above = _sampled(samples, slice(first - 1, -1, step), max_error) if first else np.zeros_like(rows)
    earlier = None if before is None else _sampled(before(slice(first, None, step)), slice(None), max_error)
    reach = 0 if rows.dtype.kind == "f" else int(min(max_error, 0xFFFF))
    gains, as_graphic, as_photograph, saving, mispredicted, noiseless, unchanged = graphics.survey(
        rows, above, reach, earlier
    )
    unit = step / COST_UNITS_PER_BYTE
    sizes = as_graphic * unit, as_photograph * unit + _PREDICTIVE_OVERHEAD, saving * unit
    # At 8 bits, a blurred photograph has no more noise than that.
    is_rendered = rows.itemsize == 2 and noiseless > _MIN_NOISELESS * mispredicted
    return Survey(*sizes, gains, step, is_rendered, unchanged / (unchanged + mispredicted or 1))


def _sampled(samples: AnySamples, rows: slice, max_error: float) -> Samples:
    """These rows as the kernel takes them."""
    some = np.asarray(samples[rows, :, : graphics.MAX_CHANNELS])
    if max_error:
        some = quantise(some, Settings(max_error=max_error))
    if some.itemsize == 8:
        with np.errstate(all="ignore"):
            some = some.astype(f"{some.dtype.kind}4")
    return np.ascontiguousarray(some) if some.dtype.isnative and some.flags.aligned else contiguous(some)


def coarse_survey(samples: AnySamples, max_error: float) -> Survey:
    """A faster survey of an image of any size, or of its middle if it is very wide."""
    middle, step = _coarse_view(samples)
    return survey(middle, max_error, step)


def refined(coarse: Survey, samples: AnySamples, max_error: float) -> Survey:
    """The full survey of a tile. In a tile of few rows, the coarse one has already read the same rows."""
    return coarse if coarse.step == _fitted_step(samples, _FINE_STEP) else survey(samples, max_error)


def has_graphics(samples: AnySamples, max_error: float = 0) -> bool:
    """Whether a whole image is, or holds, a graphic."""
    return coarse_survey(samples, max_error).has_graphics


def is_screenshot(samples: AnySamples, max_error: float) -> bool:
    """Whether an image has graphics and is largely flat, unlike a mosaic in which photographs repeat."""
    middle, step = _coarse_view(samples)
    middle = middle[:, :, : graphics.MAX_CHANNELS]
    rows, above = np.asarray(middle[1::step]), np.asarray(middle[:-1:step])
    return bool(np.count_nonzero(rows == above) >= _MIN_FLAT * rows.size) and has_graphics(samples, max_error)


def has_sparse_colours(samples: AnySamples) -> bool:
    """Whether colours recur but those next to them do not occur, as in a Photo CD scan. A colour cache pays there."""
    if samples.dtype != np.uint8 or samples.shape[2] < 3:
        return False
    gaps = np.diff(np.sort(np.asarray(samples[::_FINE_STEP, :, :3]).reshape(-1, 3) @ _COLOUR_KEY))
    repeats, adjacent = int(np.count_nonzero(gaps == 0)), int(np.count_nonzero(gaps == 1))
    return repeats > _MIN_REPEATS * gaps.size and adjacent < _MAX_ADJACENT * (gaps.size - repeats)


def _fitted_step(samples: AnySamples, step: int) -> int:
    return min(step, len(samples) // _MIN_ROWS) | 1


def _coarse_view(samples: AnySamples) -> tuple[AnySamples, int]:
    """The columns and the row step of a coarse survey."""
    if (excess := samples.shape[1] - MAX_TILE_SIDE) > 0:
        samples = samples[:, excess // 2 : excess // 2 + MAX_TILE_SIDE]
    return samples, max(_COARSE_STEP, len(samples) // _MAX_COARSE_ROWS)
