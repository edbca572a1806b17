"""Samples that are made a rectangle at a time, so that a large image is never held twice."""

import math
import mmap
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from codec.core.geometry import Box

# The most pixels that are made at once.
PIECE_PIXELS = 1 << 18
# Skipping more pixels than this between two rows is worth a second read.
_MOST_SKIPPED = 1 << 13
_LEAST_MAPPED_BYTES = 1 << 24


@dataclass(frozen=True)
class LazySamples:
    """Stands for a (height, width, channels) array. Slicing is free, and `np.asarray` makes the samples."""

    read: Callable[[Box], NDArray[Any]]  # all channels of a rectangle; called from several threads
    dtype: np.dtype[Any]
    rows: range
    columns: range
    channels: range

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.rows), len(self.columns), len(self.channels)

    @property
    def size(self) -> int:
        return len(self.rows) * len(self.columns) * len(self.channels)

    @property
    def itemsize(self) -> int:
        return self.dtype.itemsize

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: slice | tuple[slice, ...]) -> "LazySamples":
        """Steps must be positive."""
        rows, columns, channels = (*(index if isinstance(index, tuple) else [index]), slice(None), slice(None))[:3]
        return replace(self, rows=self.rows[rows], columns=self.columns[columns], channels=self.channels[channels])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        boxes = list(self._boxes()) if self.size else []
        if len(boxes) == 1:
            return np.array(self._read_at_once(), dtype, copy=copy, order="C")
        samples = empty(self.shape, np.dtype(dtype or self.dtype))
        for box in boxes:
            samples[box.slices] = self[box.slices]._read_at_once()
        return samples

    def _boxes(self) -> Iterator[Box]:
        height, width, _ = self.shape
        span = self.columns[-1] - self.columns[0] + 1
        is_sparse = (self.rows.step - 1) * span > _MOST_SKIPPED
        rows = 1 if is_sparse else max(PIECE_PIXELS // (span * self.rows.step), 1)
        return _cut(height, width, rows, max(PIECE_PIXELS // self.columns.step, 1))

    def _read_at_once(self) -> NDArray[Any]:
        rows, columns, channels = self.rows, self.columns, self.channels
        around = self.read(Box(columns[0], rows[0], columns[-1] + 1, rows[-1] + 1))
        return around[:: rows.step, :: columns.step, channels.start : channels.stop : channels.step]


AnySamples: TypeAlias = NDArray[Any] | LazySamples


def empty(shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
    """A large array gets pages of its own, since malloc may keep freed ones where other threads cannot use them."""
    # The heap of Windows does so by itself.
    if sys.platform != "win32" and (size := math.prod(shape) * dtype.itemsize) >= _LEAST_MAPPED_BYTES:
        with suppress(OSError):
            return np.frombuffer(mmap.mmap(-1, size, mmap.MAP_PRIVATE), dtype).reshape(shape)
    return np.empty(shape, dtype)


def _cut(height: int, width: int, rows: int, columns: int) -> Iterator[Box]:
    for top in range(0, height, rows):
        for left in range(0, width, columns):
            yield Box(left, top, min(left + columns, width), min(top + rows, height))


def pieces(samples: AnySamples) -> Iterator[tuple[Box, NDArray[Any]]]:
    """All the samples, in rectangles of at most PIECE_PIXELS."""
    height, width = samples.shape[:2]
    for box in _cut(height, width, max(PIECE_PIXELS // max(width, 1), 1), PIECE_PIXELS):
        yield box, np.asarray(samples[box.slices])


def made_by(read: Callable[[Box], NDArray[Any]], height: int, width: int, may_hold: bool = True) -> AnySamples:
    """The samples that `read` gives for any rectangle. A small image is made at once, if it `may_hold` one."""
    if may_hold and height * width <= PIECE_PIXELS:
        return read(Box(0, 0, width, height))
    first = read(Box(0, 0, 1, 1))
    return LazySamples(read, first.dtype, range(height), range(width), range(first.shape[2]))


def mapped(change: Callable[[NDArray[Any]], NDArray[Any]], samples: AnySamples, may_hold: bool = True) -> AnySamples:
    """The samples after a change that treats each pixel alone."""
    return made_by(lambda box: change(np.asarray(samples[box.slices])), len(samples), samples.shape[1], may_hold)


def copied(samples: AnySamples) -> NDArray[Any]:
    """A new array: packed, writable and in native byte order."""
    native = samples.dtype if samples.dtype.isnative else samples.dtype.newbyteorder("=")
    if isinstance(samples, LazySamples):
        return samples.__array__(native, True)  # np.array might copy that again
    if samples.nbytes < _LEAST_MAPPED_BYTES:
        return np.array(samples, native, order="C")
    copy = empty(samples.shape, native)
    copy[...] = samples
    return copy
