"""Recognises floats that were once integers: decimals, fractions of 255, or packed values with a scale and offset."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from codec.kernels import numeric as kernel
from codec.methods.common.base import Samples
from codec.methods.numeric.mapping import GRID, Form

Floats = NDArray[np.float64]

_LEAST_VALUES = 16
# A finer grid is lost in the samples' own rounding, and would save little.
_LEAST_ULPS = 3
# Rounding may have moved two samples apart by this many ulps of the largest.
_ROUNDING_ULPS = 2
_MOST_STEPS = 1 << 48
# Decimals with up to this share of other values, as where gaps were interpolated, still gain from corrections.
_MOST_STRAYS, _MOST_DIGITS = 1 / 8, 8
# Sums of larger samples could overflow.
_LARGEST = 2.0**900


def find_grid(some: Samples) -> Form | None:
    """The grid that gives the most of these finite samples exactly, if all lie close to one or most are decimals."""
    ordered = np.sort(some)
    ordered = ordered[np.concatenate([[True], ordered[1:] != ordered[:-1]])[: ordered.size]]
    if ordered.size < _LEAST_VALUES or max(-float(ordered[0]), float(ordered[-1])) > _LARGEST:
        return None
    with np.errstate(all="ignore"):
        values = ordered.astype(np.float64)
        ulp = float(np.spacing(max(-ordered[0], ordered[-1])))
        if (counts := _count_steps(np.diff(values), ulp)) is None:
            return _decimal_grid(ordered, ulp)
        forms = [form for form in _forms(values, counts, ordered.dtype.type) if _is_valid(form)]
    return min(forms, key=lambda form: _misses(form, ordered), default=None)


def _decimal_grid(distinct: Samples, ulp: float) -> Form | None:
    """The coarsest that gives nearly all these values exactly."""
    for digits in range(_MOST_DIGITS + 1):
        if 10**digits * _LEAST_ULPS * ulp > 1:
            break
        if _misses(form := Form(GRID, divisor=10.0**digits), distinct) <= _MOST_STRAYS * distinct.size:
            return form
    return None


def _count_steps(gaps: Floats, ulp: float) -> Floats | None:
    """Each value's steps from the first. Short gaps give a rough step, which tells the longer ones' counts."""
    step, slack = float(gaps.min()), _ROUNDING_ULPS * ulp
    if not (step >= _LEAST_ULPS * ulp and math.fsum(gaps / _MOST_STEPS) < step):
        return None
    reach = 1.5
    while True:
        short = gaps[gaps < reach * step]
        counts = np.rint(short / step)
        step = math.fsum(short) / math.fsum(counts)
        if not np.abs(short - counts * step).max() <= min(slack * (1 + reach), step * 0.45):
            return None
        if short.size == gaps.size:
            return np.concatenate([[0], np.cumsum(counts)])
        reach *= 2


def _forms(values: Floats, counts: Floats, rounded: type[np.floating]) -> Iterator[Form]:
    """The likeliest first."""
    step, centred = (values[-1] - values[0]) / counts[-1], counts - math.fsum(counts) / counts.size
    errors = values - values[0] - counts * step
    tilt = math.fsum(errors * centred / counts.size) / math.fsum(centred * centred / counts.size)
    errors -= math.fsum(errors / counts.size) + tilt * centred
    step = float(step + tilt)
    yield Form(GRID, divisor=float(np.rint(1 / step)))
    yield Form(GRID, step=float(f"{step:.7g}"))
    yield Form(GRID, step=float(rounded(step)))
    yield Form(GRID, step=step)
    # The sample that lies most exactly on the line serves as the origin.
    yield Form(GRID, step=step, offset=float(values[np.abs(errors).argmin()]))


def _is_valid(form: Form) -> bool:
    return 0 < form.step < math.inf and 0 < form.divisor < math.inf


def _misses(form: Form, samples: Samples) -> int:
    back = kernel.from_ordinals(form, kernel.to_ordinals(form, samples), samples.dtype)
    return int(np.count_nonzero(back != samples))
