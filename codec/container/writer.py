"""Writes a file tile by tile, so that only the index stays in memory."""

import zlib
from collections.abc import Iterable, Sequence
from typing import IO, NamedTuple

from codec.container import chunks, head, parts
from codec.container.parts import Part
from codec.geometry import Grid
from codec.picture import Form, Metadata


class CodedFrame(NamedTuple):
    form: Form
    metadata: Metadata
    grid: Grid
    lossy: bool
    tiles: Iterable[Sequence[Part]]  # in the grid's order; may be a generator that codes them as they are written


def _blank_record(frame: CodedFrame) -> head.Frame:
    index = bytes(frame.grid.tiles * head.INDEX_ENTRY.size)
    return head.Frame(frame.form, frame.grid, chunks.from_metadata(frame.metadata), frame.lossy, 0, index)


def head_size(frames: Sequence[CodedFrame]) -> int:
    """The bytes of a file that are not tiles. A tile takes len(parts.pack(tile))."""
    return len(head.pack([_blank_record(frame) for frame in frames]))


def write(file: IO[bytes], frames: Sequence[CodedFrame]) -> None:
    """Fills an empty, seekable file."""
    records = [_blank_record(frame) for frame in frames]
    file.write(bytes(len(head.pack(records))))
    for number, frame in enumerate(frames):
        index, methods = bytearray(), 0
        for tile in frame.tiles:
            packed = parts.pack(tile)
            file.write(packed)
            index += head.INDEX_ENTRY.pack(len(packed), zlib.crc32(packed))
            for part in tile:
                methods |= 1 << part.method
        records[number] = records[number]._replace(methods=methods, entries=bytes(index))
    file.seek(0)
    file.write(head.pack(records))
