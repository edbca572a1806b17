"""Chooses how an array's axes run in the frames that store it. None of this is part of the format."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec.core.axes import Groups
from codec.core.limits import MAX_FRAMES, MAX_SIDE

# A part costs about 100 bytes and a Python call, so smaller slices share their frames.
_LEAST_SLICE_PIXELS = 1 << 12
# A lossy goal takes milliseconds for each frame. Fewer small slices stay apart, so that each reaches a PSNR.
_LEAST_STACKED_SLICES = 256
# Below this, a slice's rows fill too few of the coder's lanes, or are too short for its wavefront.
_LEAST_SIDE = 16
# Slices are related if neighbours across them differ by at most this many bits more than neighbours within them.
_RELATED_BITS = 2.0
_PROBED_PAIRS = 1 << 11
_COLOUR_NAMES = "CS"


def choose_groups(array: NDArray[Any], names: str, may_mix_slices: bool, is_lossy: bool) -> Groups:
    """Unless `may_mix_slices`, Y runs along the rows and X along the columns, and a slice is a frame if it can be."""
    shape, y, x = array.shape, names.index("Y"), names.index("X")
    channels = _channel_axes(names, shape)
    others = [position for position in range(array.ndim) if position not in (y, x, *channels)]
    long = [position for position in others if shape[position] > 1]
    is_small = may_mix_slices and bool(long) and shape[y] * shape[x] < _LEAST_SLICE_PIXELS
    count = math.prod(shape[position] for position in others)
    if is_small and is_lossy:  # a transform needs the slices upright
        if count >= _LEAST_STACKED_SLICES and count * shape[y] <= MAX_SIDE:
            return [[], [*others, y], [x], channels]
        is_small = False
    bits = _difference_bits(array, [*long, y, x]) if len(long) > 1 or is_small else {}
    if len(long) > 1:
        # The last axis along the frames is the one that they are predicted along. Its first slice gains nothing.
        alone = max(bits.values()) + 1
        best = min(long, key=lambda p: bits[p] + (alone - bits[p]) / shape[p])
        others = [*(position for position in others if position != best), best]
    if is_small and count * shape[y] <= MAX_SIDE:
        is_related = min(bits[position] for position in long) <= max(bits[y], bits[x]) + _RELATED_BITS
        if min(shape[y], shape[x]) < _LEAST_SIDE <= count:
            return [[], others, [y, x], channels]
        if is_related and count > shape[y]:
            return [[y], others, [x], channels]
        if not is_related:
            return [[], [*others, y], [x], channels]
    rows: list[int] = []
    while math.prod(shape[position] for position in others) > MAX_FRAMES:
        rows.append(others.pop(0))
    return [others, [*rows, y], [x], channels]


def _channel_axes(names: str, shape: tuple[int, ...]) -> list[int]:
    """Three colours code best together, and so do the samples of a pixel that has few."""
    last = len(names) - 1
    if names[last] in _COLOUR_NAMES and shape[last] <= 4:
        return [last]
    return [position for position, name in enumerate(names) if name in _COLOUR_NAMES and shape[position] == 3][-1:]


def _difference_bits(array: NDArray[Any], positions: list[int]) -> dict[int, float]:
    """For each of these axes, about log2 of the difference between neighbours along it, in a common unit."""
    # Multiples of an irrational number for each axis spread the probes evenly, and are the same on every machine.
    steps = np.sqrt([2.0, 3, 5, 7, 11, 13, 17, 19])[: array.ndim]
    fractions = np.arange(min(_PROBED_PAIRS, array.size))[:, None] * steps % 1
    here = (fractions * array.shape).astype(np.intp).T
    differences = {}
    with np.errstate(all="ignore"):
        values = array[tuple(here)].astype(np.float64)
        for position in positions:
            beside = here.copy()
            beside[position] = np.abs(here[position] - 1) if array.shape[position] > 1 else 0
            differences[position] = np.nan_to_num(np.abs(array[tuple(beside)] - values), posinf=0)
    exponents = {position: np.frexp(found[found > 0])[1] for position, found in differences.items()}
    nonzero = np.concatenate(list(exponents.values()))
    unit = int(np.percentile(nonzero, 2, method="lower")) - 1 if nonzero.size else 0
    return {position: int((found - unit).clip(0).sum()) / len(values) for position, found in exponents.items()}
