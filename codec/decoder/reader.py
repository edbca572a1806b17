"""An open file: libtriad parses its header at once, and each tile is fetched only when it is asked for."""

import threading
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from codec import methods
from codec.container import chunks
from codec.core import checks
from codec.core.axes import Along, Axis, Layout
from codec.core.geometry import Grid
from codec.core.image import ImageSpec
from codec.core.sources import MemorySource, Source, StreamSource
from codec.decoder.histories import Histories
from codec.errors import DecodeError
from codec.kernels import libtriad

# A tile's number and its unchecked bytes, which are empty if a truncated file lacks them.
FetchedTile = tuple[int, memoryview]

# A stream may be endless, so the bytes after its last tile are counted only this far.
_MOST_TRAILING_BYTES = 1 << 20


class Frame(NamedTuple):
    spec: ImageSpec
    grid: Grid
    lossy: bool
    methods: int  # bit n is set if a part may use method n
    unknown_chunk: int | None  # one of the optional kinds that are skipped


class Reader:
    """With `allow_truncated`, the tiles that are whole can still be read from a file that ends early.

    The file's length is checked at once where the source knows it. For a stream, call `check_length` last.
    Unless it is opened for `one_call`, it keeps what the frame after the last one decoded is predicted from.
    """

    def __init__(self, source: Source, allow_truncated: bool = False, one_call: bool = False) -> None:
        self._source, self._one_call = source, one_call
        data = source.data if type(source) is MemorySource else None
        self.is_in_memory = data is not None
        self.file = libtriad.File(source.read if data is None else data, source.size, methods.decode, allow_truncated)
        axes = self.file.array()
        self.array: Layout | None = (
            tuple(Axis(name, Along(along), *rest) for name, along, *rest in axes) if axes else None
        )
        self._shared_values: dict[int, Any] = {}
        # A pipe cannot go back, so it keeps the tiles' bytes in each frame of the chain that it has reached.
        self._passed: dict[int, list[memoryview]] | None = None
        if type(source) is StreamSource and not source.can_seek:
            self._passed, self._passing = {}, threading.Lock()

    def __len__(self) -> int:
        return self.file.frame_count

    def frame_number(self, frame: object) -> int:
        """Checks a caller's argument."""
        return checks.whole_number("frame", frame, 0, self.file.frame_count - 1)

    def frame(self, number: int) -> Frame:
        fields, tile_sides, lossy, used, unknown_chunk = self.file.frame(number)
        spec = ImageSpec(*fields)
        return Frame(spec, Grid(spec.width, spec.height, *tile_sides), lossy, used, unknown_chunk)

    def metadata(self, frame: int, with_source: bool = False) -> dict[str, Any]:
        """Only a converter has a use for the source metadata, which may be large."""
        kinds = [
            kind
            for kind in self.file.chunk_kinds(frame)
            if kind not in (chunks.ARRAY, chunks.JPEG) and (with_source or kind != chunks.SOURCE)
        ]
        return {chunks.key_of(kind): self._value(frame, kind) for kind in kinds}

    @cached_property
    def durations(self) -> tuple[float | None, ...]:
        """Each frame's milliseconds."""
        return tuple(self._value(frame, chunks.DURATION) for frame in range(len(self)))

    def _value(self, frame: int, kind: int) -> Any:
        """A shared chunk is read once, however many frames it serves."""
        if not (len(self) > 1 and self.file.is_shared(frame, kind)):
            return self._read_value(frame, kind)
        if kind not in self._shared_values:
            self._shared_values[kind] = self._read_value(frame, kind)
        value = self._shared_values[kind]
        return dict(value) if isinstance(value, dict) else value  # the others are immutable

    def _read_value(self, frame: int, kind: int) -> Any:
        body = self.file.chunk(frame, kind)
        return None if body is None else chunks.value_of(kind, body)

    @property
    def length(self) -> int:
        """According to the header."""
        return self.file.size

    @property
    def is_truncated(self) -> bool:
        """As far as is known: a stream shows it at a missing tile, or in `check_length`."""
        return self._source.size is not None and self._source.size < self.length

    def check_length(self) -> None:
        most = self.length + _MOST_TRAILING_BYTES
        if (size := self._source.measure(most)) > most:
            raise DecodeError(f"the file has more than {_MOST_TRAILING_BYTES} bytes after its last tile")
        self.file.check_size(size)

    @cached_property
    def histories(self) -> Histories:
        return Histories(self.file)

    def expect_more_calls(self) -> None:
        """For one call that decodes its frames in several steps."""
        self._one_call = False

    def expects_next(self, frame: int) -> bool:
        """Whether a later call may want a frame that is predicted from this one."""
        return not self._one_call and frame + 1 < len(self) and self.file.key_frame(frame + 1) <= frame

    def is_chained(self, frame: int) -> bool:
        return self.file.frame_count > 1 and (self.file.key_frame(frame) < frame or self.expects_next(frame))

    def fetch(self, frame: int, tiles: Iterable[int]) -> Iterator[FetchedTile]:
        """Reads each tile as it is reached. One thread and rising numbers keep a stream moving forward."""
        if self._passed is None or self._one_call or not self.is_chained(frame):
            return self._read_tiles(frame, tiles)
        with self._passing:
            if (key_frame := self.file.key_frame(frame)) not in self._passed:
                self._passed.clear()
            for number in range(key_frame + len(self._passed), frame + 1):
                every = range(self.frame(number).grid.tiles)
                self._passed[number] = [data for _, data in self._read_tiles(number, every)]
            passed = self._passed[frame]
        return ((tile, passed[tile]) for tile in tiles)

    def fetch_chain(self, firsts: Mapping[int, int], last: int) -> Iterator[tuple[int, list[memoryview]]]:
        """Each tile's bytes in every frame from its own first up to the last. A stream is read frame by frame."""
        batches = [firsts] if type(self._source) is StreamSource else ({tile: firsts[tile]} for tile in firsts)
        for batch in batches:
            found: dict[int, list[memoryview]] = {tile: [] for tile in batch}
            for frame in range(min(batch.values()), last + 1):
                for tile, data in self.fetch(frame, [tile for tile, first in batch.items() if first <= frame]):
                    found[tile].append(data)
            yield from found.items()

    def _read_tiles(self, frame: int, tiles: Iterable[int]) -> Iterator[FetchedTile]:
        for tile in tiles:
            start, count = self.file.tile(frame, tile)
            end, size = start + count, self._source.size
            if (size is None or end <= size) and len(data := self._source.read(start, count)) == count:
                yield tile, data
                continue
            self.check_length()
            if self._source.measure(end) >= end:  # it has shrunk since it was measured
                raise DecodeError(f"the file is truncated: it ends before byte {end}")
            yield tile, memoryview(b"")

    def check_tiles(self, frame: int) -> None:
        """Their checksums and their lists of parts, without decoding."""
        for tile, data in self.fetch(frame, range(self.frame(frame).grid.tiles)):
            self.file.check_tile(frame, tile, data)
