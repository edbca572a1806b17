"""Writes a file tile by tile, so that only the index stays in memory."""

import io
import zlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import IO, Any, NamedTuple

from codec.container import chunks, header, parts
from codec.container.chunks import Chunk
from codec.container.parts import Part
from codec.core.geometry import Grid
from codec.core.image import ImageSpec, Metadata

_LARGE_FILE, _BEYOND_THE_HEAP = 1 << 21, 1 << 25
# Up to here it is quicker to hold a file twice than to pack its header twice.
_SMALL_PIXELS = 1 << 16


class CodedFrame(NamedTuple):
    spec: ImageSpec
    metadata: Metadata
    grid: Grid
    lossy: bool
    tiles: Iterable[Sequence[Part]]  # in the grid's order; may be a generator that codes them as they are written


class _MemoryFile(io.BytesIO):
    """glibc grows a block of up to 32 MiB within its heap, and leaves copies there. So a large file moves to pages of
    its own, which cost nothing until they are written. Truncate it at the end."""

    _is_large = False

    def write(self, data: Any) -> int:
        if self.tell() > _LARGE_FILE and not self._is_large:
            self._is_large = True
            written = self.getvalue()
            with suppress(MemoryError):
                super().__init__(bytes(_BEYOND_THE_HEAP))
            self.seek(0)
            super().write(written)
        return super().write(data)


def _record(frame: CodedFrame, own: tuple[Chunk, ...], methods: int, index: bytes) -> header.Frame:
    return header.Frame(frame.spec, frame.grid, own, frame.lossy, methods, index)


def _blank_record(frame: CodedFrame) -> header.Frame:
    return _record(frame, chunks.from_metadata(frame.metadata), 0, bytes(frame.grid.tiles * header.INDEX_ENTRY.size))


def header_size(frames: Sequence[CodedFrame]) -> int:
    """The bytes of a file that are not tiles. A tile takes len(parts.pack(tile))."""
    return len(header.pack([_blank_record(frame) for frame in frames]))


def _write_tiles(put: Callable[[bytes], object], frame: CodedFrame, own: tuple[Chunk, ...]) -> header.Frame:
    index, methods = bytearray(), 0
    for tile in frame.tiles:
        packed = parts.pack(tile)
        put(packed)
        index += header.INDEX_ENTRY.pack(len(packed), zlib.crc32(packed))
        for part in tile:
            methods |= 1 << part.method
    return _record(frame, own, methods, bytes(index))


def write(file: IO[bytes], frames: Sequence[CodedFrame]) -> None:
    """Fills a seekable file from its start, and leaves the position at the end."""
    blanks = [_blank_record(frame) for frame in frames]
    file.write(bytes(len(header.pack(blanks))))
    records = [_write_tiles(file.write, frame, blank.chunks) for frame, blank in zip(frames, blanks, strict=True)]
    end = file.tell()
    file.seek(0)
    file.write(header.pack(records))
    file.seek(end)


def to_bytes(frames: Iterable[CodedFrame]) -> bytes:
    """The file. The frames of an iterator are taken one at a time, and the tiles then move up to let the header in."""
    if type(frames) is list and len(frames) == 1 and frames[0].spec.width * frames[0].spec.height <= _SMALL_PIXELS:
        tiles: list[bytes] = []
        record = _write_tiles(tiles.append, frames[0], chunks.from_metadata(frames[0].metadata))
        return b"".join([header.pack([record]), *tiles])
    file = _MemoryFile()
    if isinstance(frames, Sequence):
        write(file, frames)
        file.truncate()
        return file.getvalue()
    packed = header.pack([_write_tiles(file.write, frame, chunks.from_metadata(frame.metadata)) for frame in frames])
    file.write(packed)
    file.truncate()
    with file.getbuffer() as view:
        view[len(packed) :] = view[: -len(packed)]
        view[: len(packed)] = packed
    return file.getvalue()
