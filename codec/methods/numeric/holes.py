"""Finds the values that mark missing samples, or that otherwise have nothing to do with their neighbours."""

import numpy as np
from numpy.typing import NDArray

from codec.kernels import numeric as kernel
from codec.methods.common.base import Samples, Settings
from codec.methods.numeric.mapping import bits_of

Holes = tuple[int, ...]

# A value that covers this share of a tile is a hole if the samples at its borders are this many ordinals away.
_LEAST_SHARE, _LEAST_JUMP = 1 / 100, 4
# An extreme is a hole, however rare, if the gap to the other values is this wide, and half as wide as their range.
_LEAST_GAP = 64
_MOST_SENTINELS = 3


def are_declared(samples: Samples, settings: Settings) -> NDArray[np.bool_]:
    """Where the samples are NaN, infinite or `nodata`."""
    with np.errstate(invalid="ignore"):
        is_hole: NDArray[np.bool_] = ~np.isfinite(samples)
        if settings.nodata is not None:
            is_hole |= samples == samples.dtype.type(settings.nodata)
    return is_hole


def declared(samples: Samples, settings: Settings) -> Holes | None:
    """Those values, as far as they occur. None if they are too many."""
    if samples.dtype.kind != "f" and settings.nodata is None:
        return ()
    return joined((), samples[are_declared(samples, settings)])


def joined(holes: Holes, samples: Samples) -> Holes | None:
    """With these samples as holes too. None if they are too many."""
    found = kernel.distinct(bits_of(samples), kernel.MAX_HOLES)
    if found is None:
        return None
    holes += tuple(bits for bits in found.tolist() if bits not in holes)
    return holes if len(holes) <= kernel.MAX_HOLES else None


def without(holes: Holes, samples: Samples) -> NDArray[np.bool_]:
    """Where the samples are no holes."""
    is_known = np.ones(samples.shape, bool)
    for hole in holes:
        is_known &= bits_of(samples) != hole
    return is_known


def with_sentinels(holes: Holes, samples: Samples, unit: float) -> Holes:
    """Adds values such as -9999, or the zeros around a specimen. Samples differ by at least `unit`."""
    known = samples[without(holes, samples)] if holes else samples.reshape(-1)
    for _ in range(_MOST_SENTINELS):
        if known.size == 0 or len(holes) == kernel.MAX_HOLES:
            break
        low, high = known.min(), known.max()
        for value in (low, high, known.dtype.type(0))[: 0 if low == high else 3 if low < 0 < high else 2]:
            if (rest := _rest_if_sentinel(value, samples, known, unit)) is not None:
                holes, known = (*holes, int(bits_of(np.array(value)))), rest
                break
        else:
            break
    return holes


def _rest_if_sentinel(value: np.generic, samples: Samples, known: Samples, unit: float) -> Samples | None:
    bits = bits_of(np.array(value))
    is_other = bits_of(known) != bits
    count = known.size - int(np.count_nonzero(is_other))
    # Most extremes are plainly close to other samples, and then those need not be copied.
    if count == 0 or (count < _LEAST_SHARE * samples.size and not _is_isolated(value, known[::61], unit)):
        return None
    rest: Samples = known[is_other]
    if rest.size and (_is_isolated(value, rest, unit) or _has_steep_borders(value, samples, count, unit)):
        return rest
    return None


def _is_isolated(value: np.generic, others: Samples, unit: float) -> bool:
    if (others := others[others != value]).size == 0:
        return True
    low, high, level = float(others.min()), float(others.max()), float(value)
    return max(low - level, level - high) > max((high - low) / 2, _LEAST_GAP * unit)


def _has_steep_borders(value: np.generic, samples: Samples, count: int, unit: float) -> bool:
    if count < _LEAST_SHARE * samples.size:
        return False
    is_value = bits_of(samples) == bits_of(np.array(value))
    beside = samples[:, 1:][is_value[:, :-1] & ~is_value[:, 1:]]
    with np.errstate(all="ignore"):
        is_gentle = np.abs(beside.astype(np.float64) - value) < _LEAST_JUMP * unit
    return 2 * int(np.count_nonzero(is_gentle)) < beside.size and (unit == 0 or 2 * beside.size < count)
