"""Decodes a range of indices along each axis of an array, reading only the tiles that hold them."""

import math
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
    offsets: slice | NDArray[np.intp]  # of each from `low`


def decode_selection(
    reader: Reader, layout: Layout, first_frame: int, ranges: Sequence[range], out: NDArray[Any], threads: int
) -> None:
    """`ranges` rise and are not empty. `out` has their lengths, and any strides."""
    selection = _Selection(reader, layout, first_frame, ranges, out)
    if len(selection.frames) == 1 and (whole := selection.as_region()):
        decode_frame(reader, selection.frames[0], *whole, threads, None)
        return
    if reader.file.is_jpeg:  # its tiles do not give their pixels alone
        rows, columns, *channels = (slice(chosen.start, chosen[-1] + 1, chosen.step) for chosen in ranges)
        pixels = decode_frame(reader, 0, (columns.start, rows.start, columns.stop, rows.stop), threads=threads)
        pixels = pixels[:: rows.step, :: columns.step]
        out[...] = pixels[:, :, channels[0]] if channels else pixels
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
        frames, self._rows, self._columns, self._channels = (
            _coordinates(layout, ranges, group) for group in self._groups
        )
        self._has_all_channels = len(self._channels) == axes.extent(layout, Along.CHANNELS)
        self._stored = axes.in_stored_order(out, self._groups)
        self.frames: list[int] = (frames + first_frame).tolist()
        indices = np.ndindex(self._stored.shape[: len(self._groups[Along.FRAMES])])
        self._indices = dict(zip(self.frames, indices, strict=True))
        self._by_tile_sides: dict[tuple[int, int], dict[int, tuple[_Span, _Span]]] = {}

    def as_region(self) -> tuple[tuple[int, int, int, int], int, NDArray[Any]] | None:
        """The region, scale and output with which `decode_frame` would do the same for the first frame."""
        rows, columns, frame = self._rows, self._columns, self.frames[0]
        samples = axes.as_samples(self._stored[self._indices[frame]], self._groups)
        if samples is None or not (self._has_all_channels and _is_run(rows) and _is_run(columns)):
            return None
        has_axis = samples.shape[2] > 1 or self._reader.frame(frame).spec.channel_axis
        region = int(columns[0]), int(rows[0]), int(columns[-1]) + 1, int(rows[-1]) + 1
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
        piece = piece.reshape(*decoder.shape[:2], -1)[rows.offsets][:, columns.offsets]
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


def _coordinates(layout: Layout, ranges: Sequence[range], group: Sequence[int]) -> NDArray[np.intp]:
    """Those that the group's axes select along their coordinate, which rise."""
    found = np.zeros(1, np.intp)
    for position in group:
        chosen = ranges[position]
        steps = np.arange(len(chosen)) * min(chosen.step, layout[position].length) + chosen.start
        found = (found[:, None] + steps * layout[position].stride).ravel()
    return found


def _is_run(coordinates: NDArray[np.intp]) -> bool:
    return bool(coordinates[-1] - coordinates[0] == len(coordinates) - 1)


def _spans(coordinates: NDArray[np.intp], side: int) -> Iterator[_Span]:
    start = 0
    while start < len(coordinates):
        low = int(coordinates[start])
        stop = int(coordinates.searchsorted(math.ceil((low + 1) / side) * side))
        inside = coordinates[start:stop]
        yield _Span(slice(start, stop), low, int(inside[-1]) + 1, slice(None) if _is_run(inside) else inside - low)
        start = stop
