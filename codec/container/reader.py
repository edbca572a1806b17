"""Reads a file's header at once, and each tile only when it is asked for."""

import zlib
from collections.abc import Iterable, Iterator
from itertools import accumulate

from codec.container import header, parts
from codec.container.parts import Part
from codec.core.sources import Source
from codec.errors import DecodeError

# A tile's number and its unchecked bytes, which are None if a truncated file lacks them.
FetchedTile = tuple[int, memoryview | None]

# A stream may be endless, so the bytes after its last tile are counted only this far.
_MOST_TRAILING_BYTES = 1 << 20


class Reader:
    """An open file. With `allow_truncated`, the tiles that are whole can still be read from one that ends early.

    The file's length is checked at once where the source knows it. For a stream, call `check_length` last.
    """

    def __init__(self, source: Source, allow_truncated: bool = False) -> None:
        self._source = source
        self._allow_truncated = allow_truncated
        end = header.length(source.read(0, header.PREFIX_BYTES))
        if len(data := source.read(0, end)) != end:
            raise DecodeError(f"the file is truncated: it ends before byte {end}")
        self.frames = header.unpack(data)
        self._offsets = []
        for frame in self.frames:
            lengths = (length for length, _ in header.INDEX_ENTRY.iter_unpack(frame.entries))
            self._offsets.append(list(accumulate(lengths, initial=end)))
            end = self._offsets[-1][-1]
        self.length = end  # according to the header
        if source.size is not None and source.size != end:
            self.check_length()

    @property
    def is_truncated(self) -> bool:
        """As far as is known: a stream shows it at a missing tile, or in `check_length`."""
        return self._source.size is not None and self._source.size < self.length

    def check_length(self) -> None:
        size = self._source.measure(self.length + _MOST_TRAILING_BYTES)
        if (extra := size - self.length) > 0:
            count = f"more than {_MOST_TRAILING_BYTES}" if extra > _MOST_TRAILING_BYTES else extra
            raise DecodeError(f"the file has {count} bytes after its last tile")
        if extra < 0 and not self._allow_truncated:
            raise DecodeError(f"the file is truncated: it has {size} of its {self.length} bytes")

    def fetch(self, frame: int, tiles: Iterable[int]) -> Iterator[FetchedTile]:
        """Reads each tile as it is reached. One thread and rising numbers keep a stream moving forward."""
        offsets = self._offsets[frame]
        for tile in tiles:
            start, end = offsets[tile], offsets[tile + 1]
            size = self._source.size
            if (size is None or end <= size) and len(data := self._source.read(start, end - start)) == end - start:
                yield tile, data
                continue
            self.check_length()
            if self._source.measure(end) >= end:  # it has shrunk since it was measured
                raise DecodeError(f"the file is truncated: it ends before byte {end}")
            yield tile, None

    def unpack(self, frame: int, tile: int, data: memoryview) -> list[Part]:
        """The parts of a fetched tile whose checksum holds."""
        record = self.frames[frame]
        _, crc = header.INDEX_ENTRY.unpack_from(record.entries, tile * header.INDEX_ENTRY.size)
        if zlib.crc32(data) != crc:
            raise DecodeError(f"tile {tile} of frame {frame} is damaged: its checksum does not match")
        box = record.grid.box(tile)
        found = parts.unpack(data, box.width, box.height, record.spec.channels)
        for part in found:
            if not record.methods >> part.method & 1:
                raise DecodeError(
                    f"tile {tile} of frame {frame} uses method {part.method}, which its frame does not list"
                )
        return found

    def tile(self, frame: int, tile: int) -> list[Part]:
        """Fetches and unpacks one tile."""
        ((_, data),) = self.fetch(frame, [tile])
        if data is None:
            raise DecodeError(f"the file is truncated: it ends before byte {self._offsets[frame][tile + 1]}")
        return self.unpack(frame, tile, data)
