"""The axes of an array, and where each runs in the frames that store it (spec/arrays.md)."""

import math
from collections.abc import Sequence
from enum import IntEnum
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

from numpy.typing import NDArray

from codec.core.limits import MAX_AXES

# The name of an axis whose meaning nobody has said, as in tifffile.
UNKNOWN = "Q"


class Along(IntEnum):
    """The coordinates of a stored sample, by the format's numbers."""

    FRAMES = 0
    ROWS = 1
    COLUMNS = 2
    CHANNELS = 3


class Axis(NamedTuple):
    name: str
    along: Along
    length: int
    stride: int  # how far its coordinate moves for each index


Layout: TypeAlias = tuple[Axis, ...]
# For each coordinate, the positions of the axes that run along it, the slowest first.
Groups: TypeAlias = Sequence[Sequence[int]]


def checked_names(axes: object) -> str:
    """The `axes` argument."""
    if not isinstance(axes, str):
        raise TypeError(f'axes must be a string with a letter for each axis, such as "ZYX", not {axes!r}')
    if not (2 <= len(axes) <= MAX_AXES and axes.isascii() and axes.isalpha() and axes.isupper()):
        raise ValueError(f'axes must be 2 to {MAX_AXES} capital letters, such as "ZYX", not {axes!r}')
    if axes.count("Y") != 1 or axes.count("X") != 1:
        raise ValueError(f"axes must hold Y and X once each, not {axes!r}")
    return axes


def guessed_names(shape: Sequence[int]) -> str:
    """For an array that is no image and comes without `axes`. A last axis of up to four is taken for channels."""
    return ("YXC" if len(shape) > 2 and shape[-1] <= 4 else "YX").rjust(len(shape), UNKNOWN)


def layout_of(names: str, shape: Sequence[int], groups: Groups) -> Layout:
    axes = {
        position: Axis(names[position], along, shape[position], math.prod(shape[p] for p in group[rank + 1 :]))
        for along, group in zip(Along, groups, strict=True)
        for rank, position in enumerate(group)
    }
    return tuple(axes[position] for position in range(len(names)))


def groups_of(layout: Layout) -> Groups:
    ranked = sorted(range(len(layout)), key=lambda p: (layout[p].stride, layout[p].length), reverse=True)
    return [[position for position in ranked if layout[position].along == along] for along in Along]


def extent(layout: Layout, along: Along) -> int:
    return math.prod(axis.length for axis in layout if axis.along == along)


def in_stored_order(array: NDArray[Any], groups: Groups) -> NDArray[Any]:
    """A view whose axes are those along the frames, then the rows, the columns and the channels."""
    return array.transpose([position for group in groups for position in group])


def split_shape(frame: NDArray[Any], groups: Groups) -> list[tuple[int, ...]]:
    """The lengths along the rows, the columns and the channels, in one frame of `in_stored_order`."""
    rows, columns = len(groups[Along.ROWS]), len(groups[Along.COLUMNS])
    return [frame.shape[:rows], frame.shape[rows : rows + columns], frame.shape[rows + columns :]]


def as_samples(frame: NDArray[Any], groups: Groups) -> NDArray[Any] | None:
    """One frame of `in_stored_order` as a (height, width, channels) view, if its strides allow one."""
    shapes, first = split_shape(frame, groups), 0
    for shape in shapes:
        steps = [(length, step) for length, step in zip(shape, frame.strides[first:], strict=False) if length > 1]
        if any(outer != length * inner for (_, outer), (length, inner) in pairwise(steps)):
            return None
        first += len(shape)
    return frame.reshape([math.prod(shape) for shape in shapes])
