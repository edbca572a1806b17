"""Packs the JPEG chunk and its sections (spec/jpeg.md)."""

import re
import zlib
from collections.abc import Sequence
from typing import NamedTuple

from codec.container.wire import sized, varint
from codec.kernels.jpeg import DICTIONARY

NO_PIXELS = 0
MAX_SPANS = 255
USUAL_SUFFIX = ".jpg"

_BYTES = b"\0"
_SUFFIX = re.compile(r"\.([A-Za-z0-9]{1,8})")
# Beyond this the records are mostly an attachment, on which zlib's slowest level is wasted.
_THOROUGH_BYTES = 1 << 18

Spans = Sequence[range]


class Section(NamedTuple):
    """Some of a JPEG file: its records, and the payloads of the tiles of its embedded images."""

    records: list[bytes | memoryview]
    payloads: list[bytes]

    def add_bytes(self, data: bytes | memoryview) -> None:
        if data:
            self.records.extend([_BYTES + varint(len(data)), data])

    def deflated(self) -> list[bytes | memoryview]:
        level = 9 if sum(map(len, self.records)) < _THOROUGH_BYTES else 5
        deflater = zlib.compressobj(level, wbits=-zlib.MAX_WBITS, zdict=DICTIONARY)
        return [*map(deflater.compress, self.records), deflater.flush()]

    def pack(self) -> bytes:
        size, deflated = sum(map(len, self.records)), self.deflated()
        kept = deflated if sum(map(len, deflated)) < size else self.records
        return b"".join([varint(size), varint(sum(map(len, kept))), *kept, *map(sized, self.payloads)])


def pack_chunk(jpeg: bytes, colours: int, metadata: Sequence[Spans], suffix: str, head: bytes, tail: bytes) -> bytes:
    """`metadata` locates the ICC profile, EXIF and XMP. A suffix that the format has no place for is left out."""
    flags = colours | sum(4 << kind for kind, spans in enumerate(metadata) if spans)
    letters = _SUFFIX.fullmatch(suffix) if suffix != USUAL_SUFFIX else None
    fields = [bytes([flags]), varint(len(jpeg)), zlib.crc32(jpeg).to_bytes(4, "little"), varint(len(tail))]
    fields.append(sized(letters[1].encode() if letters else b""))
    for spans in filter(None, metadata):
        fields += [bytes([len(spans)]), *(varint(span.start) + varint(len(span)) for span in spans)]
    return b"".join([*fields, head])
