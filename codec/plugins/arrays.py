"""Chunks of any number of dimensions as arrays with named axes, for Zarr and numcodecs."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec.core.axes import UNKNOWN
from codec.core.limits import MAX_AXES

# A last axis this short is colour or the like; a longer one is more likely the width.
_LIKELY_CHANNELS = 4
# A single row is folded, since the methods are slow and weak on one.
_FOLDED_WIDTH = 512


def with_axes(chunk: NDArray[Any], has_channels: bool = False) -> tuple[NDArray[Any], str]:
    """The same samples in the same order, and the `axes` to encode them with. A folded row is padded at its end."""
    channels = chunk.shape[-1] if has_channels else 1
    sides = [side for side in chunk.shape[: -1 if has_channels else None] if side != 1]
    if not has_channels and len(sides) > 2 and sides[-1] <= _LIKELY_CHANNELS:
        channels = sides.pop()
    if len(sides) < 2:
        row = chunk.reshape(-1, channels)
        sides = list(_folded(len(row)))
        chunk = np.pad(row, ((0, math.prod(sides) - len(row)), (0, 0)), "edge")
    shape, names = ([*sides, channels], "YXC") if channels > 1 else (sides, "YX")
    array = chunk.reshape(shape if len(shape) <= MAX_AXES else [-1, *shape[1 - MAX_AXES :]])
    return array, names.rjust(array.ndim, UNKNOWN)


def _folded(length: int) -> tuple[int, int]:
    rows = -(-length // _FOLDED_WIDTH)
    return rows, -(-length // rows)


def most_samples(shape: Sequence[int]) -> int:
    """That `with_axes` makes of a chunk."""
    return math.prod(shape) + math.prod(shape) // _FOLDED_WIDTH


def in_shape(array: NDArray[Any], shape: Sequence[int]) -> NDArray[Any]:
    """Undoes `with_axes`, or the first release's stacking of planes. Raises ValueError if the samples do not fit."""
    count, channels = math.prod(shape), math.prod(array.shape[2:])
    if array.size > count > 0 and count % channels == 0 and array.shape[:2] == _folded(count // channels):
        array = array.reshape(-1)[:count]
    return array.reshape(shape)
