"""The target of rate control: a window of squared errors, or of file sizes."""

import math
from typing import NamedTuple

import numpy as np

from codec.core.image import ImageSpec
from codec.encoder.request import Request

_OVERSHOOT_DB = 0.197
_LEAST_USED = 0.97
_SAFETY = 1 - 1e-9  # so that the caller's own arithmetic cannot find the PSNR short
_HIGHEST_DB = 400  # only lossless coding reaches it
# What halving the quantiser's step typically does to the error and to the size. They only steer the first tries.
_ERROR_FALLS, _SIZE_GROWS = 2.6, 1.9


class Goal(NamedTuple):
    """An amount of at most `limit` meets the goal, and one from `enough` up ends the search."""

    is_error: bool
    enough: float
    limit: float

    def deviation(self, amount: float) -> float:
        """Rises with quality, about evenly, and lies within 1 of zero inside the window."""
        ratio = math.log(amount / self.enough) if amount else -math.inf
        return self._signed(ratio / math.log(self.limit / self.enough))

    def amount(self, deviation: float) -> float:
        """The inverse of `deviation`."""
        position = (1 - deviation if self.is_error else 1 + deviation) / 2
        return self.enough * math.exp(position * math.log(self.limit / self.enough))

    def linear_deviation(self, amount: float) -> float:
        """The same, for a setting that moves the amount itself evenly."""
        return self._signed((amount - self.enough) / (self.limit - self.enough))

    @property
    def slope(self) -> float:
        """A typical rise of `deviation` for an octave of the quantiser's step."""
        return 2 * math.log(_ERROR_FALLS if self.is_error else _SIZE_GROWS) / math.log(self.limit / self.enough)

    def _signed(self, position: float) -> float:
        return 1 - 2 * position if self.is_error else 2 * position - 1


def goal_of(spec: ImageSpec, request: Request) -> Goal:
    if request.psnr is None:
        return size_goal(request.max_bytes or 0)
    peak = 1 if spec.sample_type == "bool" else np.iinfo(spec.sample_type).max
    return error_goal(spec.width * spec.height * spec.channels * peak**2, request.psnr)


def size_goal(max_bytes: int) -> Goal:
    size = min(max_bytes, 1 << 62)
    return Goal(False, size * _LEAST_USED, size)


def error_goal(error_at_0_db: float, psnr: float) -> Goal:
    error = error_at_0_db / 10 ** (min(psnr, _HIGHEST_DB) / 10) * _SAFETY
    return Goal(True, error / 10 ** (_OVERSHOOT_DB / 10), error)
