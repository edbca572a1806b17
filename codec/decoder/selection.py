"""Decodes a range of indices along each axis of an array, reading only the tiles that hold them."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.core import axes
from codec.core.axes import Along, Layout
from codec.decoder.chains import Fill, decode_tiles
from codec.decoder.frames import decode_frame
from codec.decoder.reader import Reader
from codec.errors import LimitError
from codec.kernels.libtriad import Decoder

# Less takes less time to decode than to hand to a thread.
_MIN_THREADED_SAMPLES = 1 << 14


class _Span(NamedTuple):
    """The selected rows, or columns, that lie in one tile."""

    chosen: slice  # their places among all the selected ones
    low: int
    high: int  # past the last


class _Coordinates:
    """Those that a group of axes selects along its coordinate, which rise. They may be too many to list."""

    def __init__(self, layout: Layout, ranges: Sequence[range], group: Sequence[int]) -> None:
        # A step beyond the axis's length selects one index, and may be too large for NumPy.
        self._axes = [(ranges[p] if len(ranges[p]) > 1 else _alone(ranges[p].start), layout[p].stride) for p in group]
        self.count = math.prod(len(chosen) for chosen, _ in self._axes)

    def at(self, place: Any) -> Any:
        """Takes a number or an array of them."""
        found = 0 * place
        for chosen, stride in reversed(self._axes):
            place, index = divmod(place, len(chosen))
            found += (chosen.start + index * chosen.step) * stride
        return found

    def listed(self, start: int, stop: int) -> NDArray[np.intp]:
        return np.asarray(self.at(np.arange(start, stop)))

    def count_below(self, bound: int) -> int:
        found, inner = 0, self.count
        for chosen, stride in self._axes:
            index, bound = divmod(bound, stride)
            inner //= len(chosen)
            found += inner * bisect_left(chosen, index)
            if index not in chosen:
                return found
        return found + (bound > 0)

    def as_run(self) -> tuple[int, int] | None:
        """The first and the one past the last, if there is no gap."""
        low, high = self.at(0), self.at(self.count - 1) + 1
        return (low, high) if high - low == self.count else None


def _alone(index: int) -> range:
    return range(index, index + 1)


def decode_selection(
    reader: Reader, layout: Layout, first_frame: int, ranges: Sequence[range], out: NDArray[Any], threads: int
) -> None:
    """`ranges` rise and are not empty. `out` has their lengths, and any strides."""
    selection = _Selection(reader, layout, first_frame, ranges, out)
    if len(selection.frames) == 1 and (whole := selection.as_region()):
        decode_frame(reader, selection.frames[0], *whole, threads, None)
        return
    threads = threads if out.size >= _MIN_THREADED_SAMPLES else 1
    try:
        decode_tiles(reader, selection.frames, selection.tiles_of, selection.put, threads)
    except MemoryError as error:
        raise LimitError("there is not enough memory to decode a tile") from error


class _Selection:
    def __init__(
        self, reader: Reader, layout: Layout, first_frame: int, ranges: Sequence[range], out: NDArray[Any]
    ) -> None:
        self._reader, self._groups = reader, axes.groups_of(layout)
        frames, self._rows, self._columns, channels = (_Coordinates(layout, ranges, group) for group in self._groups)
        self._channels = channels.listed(0, channels.count)
        self._has_all_channels = len(self._channels) == axes.extent(layout, Along.CHANNELS)
        self._stored = axes.in_stored_order(out, self._groups)
        self.frames: list[int] = (frames.listed(0, frames.count) + first_frame).tolist()
        indices = np.ndindex(self._stored.shape[: len(self._groups[Along.FRAMES])])
        self._indices = dict(zip(self.frames, indices, strict=True))
        self._by_tile_sides: dict[tuple[int, int], dict[int, tuple[_Span, _Span]]] = {}

    def as_region(self) -> tuple[tuple[int, int, int, int], int, NDArray[Any]] | None:
        """The region, scale and output with which `decode_frame` would do the same for the first frame."""
        rows, columns, frame = self._rows.as_run(), self._columns.as_run(), self.frames[0]
        samples = axes.as_samples(self._stored[self._indices[frame]], self._groups)
        if samples is None or not (self._has_all_channels and rows and columns):
            return None
        has_axis = samples.shape[2] > 1 or self._reader.frame(frame).spec.channel_axis
        region = columns[0], rows[0], columns[1], rows[1]
        return region, 1, samples if has_axis else samples[:, :, 0]

    def tiles_of(self, frame: int) -> list[int]:
        return list(self._tiles(frame))

    def _tiles(self, frame: int) -> dict[int, tuple[_Span, _Span]]:
        width, height = sides = self._reader.file.frame(frame)[1]
        if sides not in self._by_tile_sides:
            across, grid = list(_spans(self._columns, width)), self._reader.frame(frame).grid
            self._by_tile_sides[sides] = {
                rows.low // height * grid.columns + columns.low // width: (rows, columns)
                for rows in _spans(self._rows, height)
                for columns in across
            }
        return self._by_tile_sides[sides]

    def put(self, frame: int, tile: int, fill: Fill) -> None:
        rows, columns = self._tiles(frame)[tile]
        decoder = Decoder(self._reader.file, frame, (columns.low, rows.low, columns.high, rows.high), 0, False, None)
        target = self._stored[self._indices[frame]]
        if (samples := axes.as_samples(target, self._groups)) is not None:
            samples = samples[rows.chosen, columns.chosen]
            if self._has_all_channels and samples.shape[:2] == decoder.shape[:2]:
                fill(decoder, samples if len(decoder.shape) == 3 else samples[:, :, 0])
                return
        fill(decoder, piece := np.empty(decoder.shape, target.dtype))
        piece = piece.reshape(*decoder.shape[:2], -1)[_offsets(self._rows, rows)][:, _offsets(self._columns, columns)]
        piece = piece if self._has_all_channels else piece[:, :, self._channels]
        if samples is not None:
            samples[...] = piece
            return
        row_shape, column_shape, channel_shape = axes.split_shape(target, self._groups)
        down = _unravel(np.arange(rows.chosen.start, rows.chosen.stop)[:, None], row_shape)
        across = _unravel(np.arange(columns.chosen.start, columns.chosen.stop), column_shape)
        target = target.reshape(*row_shape or [1], *column_shape or [1], *channel_shape)
        target[(*down, *across)] = piece.reshape(*piece.shape[:2], *channel_shape)


def _unravel(places: NDArray[np.intp], shape: tuple[int, ...]) -> tuple[NDArray[np.intp], ...]:
    return np.unravel_index(places, shape or (1,))


def _offsets(coordinates: _Coordinates, span: _Span) -> slice | NDArray[np.intp]:
    """Of each of the span's coordinates from its first."""
    start, stop = span.chosen.start, span.chosen.stop
    return slice(None) if span.high - span.low == stop - start else coordinates.listed(start, stop) - span.low


def _spans(coordinates: _Coordinates, side: int) -> Iterator[_Span]:
    start = 0
    while start < coordinates.count:
        low = coordinates.at(start)
        stop = coordinates.count_below((low // side + 1) * side)
        yield _Span(slice(start, stop), low, coordinates.at(stop - 1) + 1)
        start = stop
