"""Packs the JPEG chunk, its sections, and the file that holds them (spec/jpeg.md)."""

import io
import re
import zlib
from collections.abc import Sequence
from typing import NamedTuple

from codec.container import chunks, header
from codec.container.wire import sized, varint
from codec.core.geometry import Grid
from codec.core.image import ImageSpec, Metadata
from codec.kernels.jpeg import DICTIONARY

NO_PIXELS = 0
MAX_SPANS = 255
USUAL_SUFFIX = ".jpg"

_BYTES = b"\0"
_SUFFIX = re.compile(r"\.([A-Za-z0-9]{1,8})")
# Beyond this the records are mostly an attachment, on which zlib's slowest level is wasted.
_THOROUGH_BYTES = 1 << 18
# zlib does not notice Ctrl-C within a call.
_DEFLATED_AT_ONCE = 1 << 20

Spans = Sequence[range]
Pieces = list[bytes | memoryview]


class Section(NamedTuple):
    """Some of a JPEG file: its records, and the payloads of the tiles of its embedded images."""

    records: Pieces
    payloads: list[bytes]

    def add_bytes(self, data: bytes | memoryview) -> None:
        if data:
            self.records.extend([_BYTES + varint(len(data)), data])

    def deflated(self) -> Pieces:
        level = 9 if sum(map(len, self.records)) < _THOROUGH_BYTES else 5
        deflater = zlib.compressobj(level, wbits=-zlib.MAX_WBITS, zdict=DICTIONARY)
        step, records = _DEFLATED_AT_ONCE, (memoryview(record) for record in self.records)
        pieces = (record[start : start + step] for record in records for start in range(0, len(record), step))
        return [*map(deflater.compress, pieces), deflater.flush()]

    def pieces(self) -> Pieces:
        size, deflated = sum(map(len, self.records)), self.deflated()
        kept = deflated if sum(map(len, deflated)) < size else self.records
        payloads = (piece for payload in self.payloads for piece in (varint(len(payload)), payload))
        return [varint(size), varint(sum(map(len, kept))), *kept, *payloads]

    def pack(self) -> bytes:
        return b"".join(self.pieces())


def pack_chunk(
    size: int, checksum: int, colours: int, metadata: Sequence[Spans], suffix: str, head: bytes, tail: Pieces
) -> bytes:
    """`metadata` locates the ICC profile, EXIF and XMP. A suffix that the format has no place for is left out."""
    flags = colours | sum(4 << kind for kind, spans in enumerate(metadata) if spans)
    letters = _SUFFIX.fullmatch(suffix) if suffix != USUAL_SUFFIX else None
    fields = [bytes([flags]), varint(size), checksum.to_bytes(4, "little"), varint(sum(map(len, tail)))]
    fields.append(sized(letters[1].encode() if letters else b""))
    for spans in filter(None, metadata):
        fields += [bytes([len(spans)]), *(varint(span.start) + varint(len(span)) for span in spans)]
    return b"".join([*fields, head])


def pack_file(spec: ImageSpec, grid: Grid, metadata: Metadata, method: int, tiles: list[Pieces]) -> bytes:
    """Each tile is the pieces of its payload. It empties them as it goes, so that the file is not held twice."""
    flags, index, size = bytes([method]), bytearray(), 0
    for tile in tiles:
        tile.insert(0, flags)
        length, checksum = sum(map(len, tile)), 0
        for piece in tile:
            checksum = zlib.crc32(piece, checksum)
        index += header.INDEX_ENTRY.pack(length, checksum)
        size += length
    start = header.pack([header.Frame(spec, grid, chunks.from_metadata(metadata), False, 1 << method, bytes(index))])
    file = io.BytesIO(bytes(len(start) + size))
    file.write(start)
    for tile in tiles:
        tile.reverse()
        while tile:
            file.write(tile.pop())
    return file.getvalue()
