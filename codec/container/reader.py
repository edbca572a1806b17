"""Reads a file's header at once, and each tile only when it is asked for."""

import zlib
from itertools import accumulate

from codec.container import header, parts
from codec.container.parts import Part
from codec.core.sources import Source
from codec.errors import DecodeError


class Reader:
    """An open file. With `allow_truncated`, the tiles that are whole can still be read from one that ends early."""

    def __init__(self, source: Source, allow_truncated: bool = False) -> None:
        self._source = source
        end = header.length(source.read(0, header.PREFIX_BYTES))
        self.frames = header.unpack(self._read(0, end))
        self._offsets = []
        for frame in self.frames:
            lengths = (length for length, _ in header.INDEX_ENTRY.iter_unpack(frame.entries))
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
        length, crc = header.INDEX_ENTRY.unpack_from(record.entries, tile * header.INDEX_ENTRY.size)
        data = self._read(self._offsets[frame][tile], length)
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
