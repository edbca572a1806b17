"""Writes a file tile by tile, so that only the index stays in memory."""

import io
import zlib
from collections.abc import Iterable, Sequence
from typing import IO, NamedTuple

from codec.container import chunks, head, parts
from codec.container.parts import Part
from codec.geometry import Grid
from codec.picture import Form, Metadata

# glibc grows a smaller block within its heap, and a copy stays there when the block outgrows that.
_BEYOND_THE_HEAP = 1 << 25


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


def _write_tiles(file: IO[bytes], frame: CodedFrame, blank: head.Frame) -> head.Frame:
    index, methods = bytearray(), 0
    for tile in frame.tiles:
        packed = parts.pack(tile)
        file.write(packed)
        index += head.INDEX_ENTRY.pack(len(packed), zlib.crc32(packed))
        for part in tile:
            methods |= 1 << part.method
    return blank._replace(methods=methods, entries=bytes(index))


def write(file: IO[bytes], frames: Sequence[CodedFrame]) -> None:
    """Fills a seekable file from its start, and leaves the position at the end."""
    blanks = [_blank_record(frame) for frame in frames]
    file.write(bytes(len(head.pack(blanks))))
    records = [_write_tiles(file, frame, blank) for frame, blank in zip(frames, blanks, strict=True)]
    end = file.tell()
    file.seek(0)
    file.write(head.pack(records))
    file.seek(end)


def to_bytes(frames: Iterable[CodedFrame]) -> bytes:
    """The file. The frames of an iterator are taken one at a time, and the tiles then move up to let the head in."""
    if isinstance(frames, Sequence):
        raw = sum(form.width * form.height * form.pixel_bytes for form, *_ in frames)
        file = io.BytesIO(bytes(_BEYOND_THE_HEAP if 2 * raw > _BEYOND_THE_HEAP else 0))  # unwritten pages are free
        write(file, frames)
        file.truncate()
        return file.getvalue()
    file = io.BytesIO()
    packed = head.pack([_write_tiles(file, frame, _blank_record(frame)) for frame in frames])
    file.write(packed)
    with file.getbuffer() as view:
        view[len(packed) :] = view[: -len(packed)]
        view[: len(packed)] = packed
    return file.getvalue()
