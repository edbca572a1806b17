"""Writes a file tile by tile, so that only the index stays in memory."""

import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import IO, Any, NamedTuple, cast

from codec.container import chunks, header, parts
from codec.container.chunks import Chunk
from codec.container.parts import Part
from codec.core.geometry import Grid
from codec.core.image import ImageSpec, Metadata
from codec.kernels.libtriad import crc32

_LARGE_FILE, _BEYOND_THE_HEAP = 1 << 21, 1 << 25
# Up to here it is quicker to hold a file twice than to pack its header twice.
_SMALL_PIXELS = 1 << 16
_MOVED_BYTES = 1 << 22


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


def _with_chunks(frames: Iterable[CodedFrame]) -> Iterator[tuple[CodedFrame, tuple[Chunk, ...]]]:
    """The slices of an array have one mapping of metadata, which is packed once."""
    metadata, own = None, cast(tuple[Chunk, ...], ())
    latest: dict[int, tuple[bytes, Chunk]] = {}
    for frame in frames:
        if frame.metadata is not metadata:
            metadata, own = frame.metadata, chunks.from_metadata(frame.metadata, latest)
        yield frame, own


def _blank_record(frame: CodedFrame, own: tuple[Chunk, ...]) -> header.Frame:
    return header.Frame(frame.spec, frame.grid, own, frame.lossy, 0, bytes(frame.grid.tiles * header.INDEX_ENTRY.size))


def header_size(frames: Sequence[CodedFrame]) -> int:
    """The bytes of a file that are not tiles. A tile takes len(parts.pack(tile))."""
    return len(header.pack([_blank_record(*pair) for pair in _with_chunks(frames)]))


def _write_tiles(put: Callable[[bytes], object], frame: CodedFrame, own: tuple[Chunk, ...]) -> header.Frame:
    index, methods = bytearray(), 0
    reach = 0
    for tile in frame.tiles:
        packed = parts.pack(tile)
        put(packed)
        index += header.INDEX_ENTRY.pack(len(packed), crc32(packed))
        for part in tile:
            methods |= 1 << part.method
        reach = max(reach, parts.reach(tile))
    return header.Frame(frame.spec, frame.grid, own, frame.lossy, methods, bytes(index), reach)


def write(file: IO[bytes], frames: Iterable[CodedFrame], count: int = 1) -> None:
    """Fills a seekable file from its start, and leaves the position at the end.

    The frames of an iterator are taken one at a time. Room is left for a header of `count` frames like the first, and
    the tiles move if that proves wrong.
    """
    described = _with_chunks(frames)
    known = list(described) if isinstance(frames, Sequence) else [next(described)]
    blanks = [_blank_record(*pair) for pair in known]
    room = file.write(bytes(len(header.pack(blanks if isinstance(frames, Sequence) else blanks * count))))
    packed = header.pack([_write_tiles(file.write, *pair) for pair in chain(known, described)])
    size = file.tell() - room
    if len(packed) != room:
        _move(file, room, len(packed), size)
    file.seek(0)
    file.write(packed)
    file.seek(len(packed) + size)


def _move(file: IO[bytes], source: int, target: int, size: int) -> None:
    """Moves the last `size` bytes of a file."""
    offsets = range(0, size, _MOVED_BYTES)
    for offset in offsets if target < source else reversed(offsets):
        file.seek(source + offset)
        piece = file.read(min(_MOVED_BYTES, size - offset))
        file.seek(target + offset)
        file.write(piece)
    file.truncate(target + size)


def to_bytes(frames: Iterable[CodedFrame], count: int = 1) -> bytes:
    """The file that `write` makes."""
    if type(frames) is list and len(frames) == 1 and frames[0].spec.width * frames[0].spec.height <= _SMALL_PIXELS:
        tiles: list[bytes] = []
        record = _write_tiles(tiles.append, frames[0], chunks.from_metadata(frames[0].metadata))
        return b"".join([header.pack([record]), *tiles])
    file = _MemoryFile()
    write(file, frames, count)
    file.truncate()
    return file.getvalue()
