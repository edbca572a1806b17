"""Reads a file's head at once, and each tile only when it is asked for."""

import os
import threading
import zlib
from itertools import accumulate
from typing import IO, Protocol

from codec.container import head, parts
from codec.container.parts import Part
from codec.errors import DecodeError


class Source(Protocol):
    """A file's bytes, readable from several threads."""

    size: int

    def read(self, offset: int, count: int) -> memoryview: ...


class MemorySource:
    def __init__(self, data: memoryview) -> None:
        self._data = data
        self.size = len(data)

    def read(self, offset: int, count: int) -> memoryview:
        return self._data[offset : offset + count]


class FileSource:
    """A seekable binary file, from its present position to its end."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._lock = threading.Lock()
        self.start = file.tell()
        file.seek(0, os.SEEK_END)
        self.size = file.tell() - self.start

    def read(self, offset: int, count: int) -> memoryview:
        with self._lock:
            self._file.seek(self.start + offset)
            pieces = []
            while count and (piece := self._file.read(count)):
                pieces.append(piece)
                count -= len(piece)
        return memoryview(b"".join(pieces))


class Reader:
    """An open file. With `allow_truncated`, the tiles that are whole can still be read from one that ends early."""

    def __init__(self, source: Source, allow_truncated: bool = False) -> None:
        self._source = source
        end = head.length(source.read(0, head.PREFIX_BYTES))
        self.frames = head.unpack(self._read(0, end))
        self._offsets = []
        for frame in self.frames:
            lengths = (length for length, _ in head.INDEX_ENTRY.iter_unpack(frame.entries))
            self._offsets.append(list(accumulate(lengths, initial=end)))
            end = self._offsets[-1][-1]
        if source.size > end:
            raise DecodeError(f"the file has {source.size - end} bytes after its last tile")
        if source.size < end and not allow_truncated:
            raise DecodeError(f"the file is truncated: it has {source.size} of its {end} bytes")

    def _read(self, offset: int, count: int) -> memoryview:
        if offset + count > self._source.size or len(data := self._source.read(offset, count)) != count:
            raise DecodeError(f"the file is truncated: it ends before byte {offset + count}")
        return data

    def has_tile(self, frame: int, tile: int) -> bool:
        return self._offsets[frame][tile + 1] <= self._source.size

    def tile(self, frame: int, tile: int) -> list[Part]:
        """The parts of a tile whose checksum holds."""
        record = self.frames[frame]
        length, crc = head.INDEX_ENTRY.unpack_from(record.entries, tile * head.INDEX_ENTRY.size)
        data = self._read(self._offsets[frame][tile], length)
        if zlib.crc32(data) != crc:
            raise DecodeError(f"tile {tile} of frame {frame} is damaged: its checksum does not match")
        box = record.grid.box(tile)
        found = parts.unpack(data, box.width, box.height, record.form.channels)
        for part in found:
            if not record.methods >> part.method & 1:
                raise DecodeError(
                    f"tile {tile} of frame {frame} uses method {part.method}, which its frame does not list"
                )
        return found
