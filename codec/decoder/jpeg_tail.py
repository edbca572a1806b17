"""Inflates a JPEG's tail piece by piece, and sends its plain bytes straight to their place, so none is held twice."""

import zlib
from collections.abc import Iterator

from codec.container.wire import Cursor, varint
from codec.errors import DecodeError, LimitError
from codec.kernels.jpeg import DICTIONARY, Restorer

_BYTES, _EMBEDDED_IMAGE, _SEGMENT = 0, 1, 255
_START_OF_SCAN = 0xDA
_MOST_RECORD_BYTES = (1 << 32) - 1
_PIECE_BYTES = 1 << 20
# Any further records are left whole for the kernel, which is quicker over many short ones.
_MOST_RECORDS = 1 << 18


def open_tail(restorer: Restorer, tail: memoryview, most_bytes: int | None) -> None:
    """The kernel checks the records. This reads only enough of them to know where their bytes go."""
    section = Cursor(tail, "a section of the JPEG")
    length, packed = section.varint(), section.sized()
    if length > (most := min(most_bytes or _MOST_RECORD_BYTES, _MOST_RECORD_BYTES)):
        raise LimitError(f"the JPEG's records are larger than the limit of {most} bytes")
    records = _Records(iter([packed]) if len(packed) == length else _inflated(packed, length))
    offset, placed = restorer.offset, 0
    for _ in range(_MOST_RECORDS):
        kind = records.next_kind()
        if kind == _BYTES:
            placed += 1
            for piece in records.pieces(records.varint()):
                restorer.place(offset, piece)
                offset += len(piece)
        elif kind == _EMBEDDED_IMAGE:
            records.byte()
        elif kind == _SEGMENT:
            offset += _pass_segment(records)
        else:
            break
    restorer.open_tail(records.as_section(), placed, section.take(section.remaining))


def _pass_segment(records: "_Records") -> int:
    """Returns how many bytes it makes."""
    marker, length = records.byte(), int.from_bytes(records.take(2))
    records.take(max(length - 2, 0))
    if marker != _START_OF_SCAN:
        return 2 + length
    scan = records.varint()
    records.sized()
    return 2 + length + scan


def _inflated(packed: memoryview, length: int) -> Iterator[memoryview]:
    inflater, left = zlib.decompressobj(-zlib.MAX_WBITS, DICTIONARY), length
    fault = DecodeError(f"the JPEG's records are not a deflate stream of the {length} bytes that they claim")
    for start in range(0, len(packed), _PIECE_BYTES):
        data: bytes | memoryview = packed[start : start + _PIECE_BYTES]
        try:
            while piece := inflater.decompress(data, _PIECE_BYTES):
                if (left := left - len(piece)) < 0:
                    raise fault
                yield memoryview(piece)
                data = b"" if inflater.eof else inflater.unconsumed_tail
        except zlib.error:
            raise fault from None
        if inflater.unused_data:
            raise fault
    if left or not inflater.eof:
        raise fault


class _Records(Cursor):
    """Reads from a series of pieces. What it reads is kept, unless it is handed out by `pieces`."""

    def __init__(self, source: Iterator[memoryview]) -> None:
        super().__init__(b"", "a record of the JPEG")
        self._source, self._kept = source, bytearray()

    def _has_more(self) -> bool:
        if not self.remaining:
            self._data, self.position = next(self._source, memoryview(b"")), 0
        return bool(self.remaining)

    def pieces(self, count: int) -> Iterator[memoryview]:
        while count:
            yield (piece := super().take(min(count, self.remaining, _PIECE_BYTES) if self._has_more() else count))
            count -= len(piece)

    def take(self, count: int) -> memoryview:
        self._kept += (taken := b"".join(self.pieces(count)))
        return memoryview(taken)

    def byte(self) -> int:
        self._has_more()
        self._kept.append(value := super().byte())
        return value

    def next_kind(self) -> int | None:
        return self.byte() if self._has_more() else None

    def as_section(self) -> bytearray:
        """All that is kept and all that is left, as a section that is not deflated and has no payloads."""
        while self._has_more():
            self.take(min(self.remaining, _PIECE_BYTES))
        self._kept[:0] = 2 * varint(len(self._kept))
        return self._kept
