"""NumPy's basic indexing, as a range of indices along each axis."""

import operator
from collections.abc import Sequence
from typing import Any, NamedTuple


class Index(NamedTuple):
    ranges: tuple[range, ...]  # they rise
    flips: tuple[slice, ...]  # turns the result into the order of the ranges
    finish: tuple[Any, ...]  # drops the axes that an integer chose from, and adds those that None asked for


def parse(key: Any, shape: Sequence[int]) -> Index:
    items = list(key) if isinstance(key, tuple) else [key]
    if sum(item is ... for item in items) > 1:
        raise IndexError("an index can only have a single ellipsis ('...')")
    given = sum(item is not None and item is not ... for item in items)
    if given > len(shape):
        raise IndexError(f"too many indices: the file has {len(shape)} axes, but {given} were indexed")
    ranges: list[range] = []
    finish: list[Any] = []
    for item in items:
        if item is ...:
            ranges += map(range, shape[len(ranges) : len(ranges) + len(shape) - given])
        elif item is not None:
            ranges.append(_chosen(item, len(ranges), shape[len(ranges)]))
        finish.append(item if item is None or item is ... else slice(None) if isinstance(item, slice) else 0)
    ranges += map(range, shape[len(ranges) :])
    flips = tuple(slice(None, None, 1 if chosen.step > 0 else -1) for chosen in ranges)
    return Index(tuple(chosen[flip] for chosen, flip in zip(ranges, flips, strict=True)), flips, tuple(finish))


def _chosen(item: Any, axis: int, length: int) -> range:
    if isinstance(item, slice):
        return range(length)[item]
    try:
        if isinstance(item, bool):
            raise TypeError
        index = operator.index(item)
    except TypeError:
        kind = type(item).__name__
        raise IndexError(f"an index must hold only integers, slices, None and ..., not {kind}") from None
    if not -length <= index < length:
        raise IndexError(f"index {index} is out of bounds for axis {axis} with size {length}")
    return range(index % length, index % length + 1)
