"""The directories of TIFF and EXIF, with each tag's type and bytes as they are.

tifffile and Pillow interpret tags as they read them, and refuse to write many, so neither can carry one unchanged.
"""

import io
import struct
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import IO, Any, NamedTuple

import numpy as np

BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED, DOUBLE, IFD, LONG8, IFD8 = 1, 2, 3, 4, 5, 7, 12, 13, 16, 18
EXIF_PREFIX = b"Exif\0\0"
SUB_IFDS, EXIF_IFD, GPS_IFD = 330, 34665, 34853

# For each type, the dtype of its numbers and how many make one value.
_TYPES = {
    **{number: (np.dtype(f"<{code}"), 1) for number, code in enumerate("BBHIIbBhiifdI", 1)},
    RATIONAL: (np.dtype("<u4"), 2),
    10: (np.dtype("<i4"), 2),
    LONG8: (np.dtype("<u8"), 1),
    17: (np.dtype("<i8"), 1),
    IFD8: (np.dtype("<u8"), 1),
}
# Tags that point to a directory even if their type does not say so.
_DIRECTORY_TAGS = (400, EXIF_IFD, GPS_IFD, 40965)
_DEEPEST = 3
_LARGEST_LONG = (1 << 32) - 1
_SPARE_BYTES = 1 << 24


class InvalidError(ValueError):
    """The bytes are no TIFF structure."""


class Tag(NamedTuple):
    code: int
    type: int
    data: bytes  # little-endian
    children: tuple["Tag", ...] = ()  # with type IFD, the directory that it points to

    @property
    def numbers(self) -> list[Any]:
        """A rational is a float, and 0 if its denominator is."""
        dtype, parts = _TYPES[self.type]
        values: list[Any] = np.frombuffer(self.data, dtype).tolist()
        return values if parts == 1 else [a / b if b else 0.0 for a, b in zip(values[::2], values[1::2], strict=True)]


def make(code: int, type: int, values: Iterable[float]) -> Tag:
    if type == RATIONAL:
        values = [part for value in values for part in _ratio(value)]
    return Tag(code, type, np.array(list(values), _TYPES[type][0]).tobytes())


def _ratio(value: float) -> tuple[int, int]:
    ratio = Fraction(min(max(value, 0), _LARGEST_LONG)).limit_denominator(max(int(_LARGEST_LONG / (value + 1)), 1))
    return ratio.numerator, ratio.denominator


def find(tags: Iterable[Tag], code: int) -> Tag | None:
    return next((tag for tag in tags if tag.code == code), None)


def numbers(tags: Iterable[Tag], code: int) -> list[Any]:
    return tag.numbers if (tag := find(tags, code)) else []


def is_whole(tag: Tag) -> bool:
    """Whether the type is known and the data is a whole number of its values."""
    return tag.type in _TYPES and len(tag.data) % _value_bytes(tag.type) == 0


def _value_bytes(type: int) -> int:
    return _TYPES[type][0].itemsize * _TYPES[type][1]


class Flavour(NamedTuple):
    order: str = "<"
    is_big: bool = False  # BigTIFF

    @property
    def offset(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.is_big else "I"))

    @property
    def tag_count(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.is_big else "H"))

    @property
    def entry(self) -> struct.Struct:
        return struct.Struct(self.order + ("HHQ8s" if self.is_big else "HHI4s"))

    def header(self, first: int) -> bytes:
        version = struct.pack(self.order + "HHH", 43, 8, 0) if self.is_big else struct.pack(self.order + "H", 42)
        return (b"II" if self.order == "<" else b"MM") + version + self.offset.pack(first)

    def swapped(self, type: int, data: bytes) -> bytes:
        """From the file's byte order to little-endian, or back."""
        return data if self.order == "<" else np.frombuffer(data, _TYPES[type][0]).byteswap().tobytes()


class Directory(NamedTuple):
    offset: int
    tags: tuple[Tag, ...]
    unreadable: tuple[int, ...]  # the codes of tags, here or below, whose type or place is invalid
    next: int


class Parser:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.size = file.seek(0, io.SEEK_END)
        self.extents: dict[tuple[int, int], bytes] = {}  # all that was read, by offset and length
        self.shared: set[bytes] = set()  # the values that were reached more than once
        # Values may overlap, so a small file could otherwise claim any amount of memory.
        self._allowance = self.size + _SPARE_BYTES
        self._seen: set[int] = set()
        start = self._bytes(0, 8)
        if start[:4] not in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
            raise InvalidError("its signature is missing")
        self.flavour = Flavour("<" if start[:2] == b"II" else ">", b"+" in start[:4])
        self.first: int = self.flavour.offset.unpack(self._bytes(8, 8) if self.flavour.is_big else start[4:])[0]

    def _bytes(self, offset: int, count: int) -> bytes:
        if offset + count > self.size:
            raise InvalidError(f"it ends before byte {offset + count:,}")
        if (offset, count) not in self.extents:
            if count > self._allowance:
                raise InvalidError("its tags overlap")
            self._allowance -= count
            self._file.seek(offset)
            self.extents[offset, count] = self._file.read(count)
        else:
            self.shared.add(self.extents[offset, count])
        return self.extents[offset, count]

    def directory(self, offset: int, depth: int = 0) -> Directory:
        if offset < 8 or depth > _DEEPEST:
            raise InvalidError(f"there is no directory at byte {offset:,}")
        self._seen.add(offset)
        counter, entry, link = self.flavour.tag_count, self.flavour.entry, self.flavour.offset
        length = counter.unpack(self._bytes(offset, counter.size))[0] * entry.size
        tags: list[Tag] = []
        unreadable: list[int] = []
        for code, type, count, field in entry.iter_unpack(self._bytes(offset + counter.size, length)):
            try:
                tag = self._tag(code, type, count, field)
                if code != SUB_IFDS and (type in (IFD, IFD8) or code in _DIRECTORY_TAGS):
                    if count != 1 or type not in (LONG, LONG8, IFD, IFD8):
                        raise InvalidError("it is not one directory")
                    if not tag.numbers[0]:
                        continue
                    below = self._directory_below(tag.numbers[0], depth + 1)
                    tag = Tag(code, IFD, b"", below.tags)
                    unreadable += below.unreadable
                tags.append(tag)
            except InvalidError:
                unreadable.append(code)
        end = offset + counter.size + length
        # Some writers leave the last link off the end of the file.
        following = link.unpack(self._bytes(end, link.size))[0] if end != self.size else 0
        return Directory(offset, tuple(tags), tuple(unreadable), following)

    def _directory_below(self, offset: int, depth: int) -> Directory:
        # Pages may share a directory, so each visit is charged, or nesting would multiply the work.
        if offset in self._seen:
            self._allowance -= 1 << 10
            if self._allowance < 0:
                raise InvalidError("its directories overlap")
        return self.directory(offset, depth)

    def _tag(self, code: int, type: int, count: int, field: bytes) -> Tag:
        if type not in _TYPES:
            raise InvalidError(f"tag {code} has the unknown type {type}")
        size = count * _value_bytes(type)
        data = field[:size] if size <= len(field) else self._bytes(self.flavour.offset.unpack(field)[0], size)
        return Tag(code, type, self.flavour.swapped(type, data))


def pack(tags: Sequence[Tag], offset: int, flavour: Flavour, is_last: bool = True) -> bytes:
    """A directory and its values, to lie at this even offset. Unless it is the last, the next must follow at once."""
    link = flavour.offset
    start = offset + flavour.tag_count.size + len(tags) * flavour.entry.size + link.size
    entries, values = bytearray(flavour.tag_count.pack(len(tags))), bytearray()
    for code, type, data, children in sorted(tags, key=lambda tag: tag.code):
        place = link.pack(start + len(values))
        if type == IFD and not data:
            values += pack(children, start + len(values), flavour)
            plain = LONG8 if flavour.is_big else LONG
            marked = IFD8 if flavour.is_big else IFD
            entries += flavour.entry.pack(code, plain if code in _DIRECTORY_TAGS else marked, 1, place)
            continue
        field = flavour.swapped(type, data)
        if len(field) > link.size:
            values += field + bytes(len(field) % 2)
            field = place
        entries += flavour.entry.pack(code, type, len(data) // _value_bytes(type), field)
    return bytes(entries + link.pack(0 if is_last else start + len(values)) + values)


def to_exif(tags: Sequence[Tag], order: str = "<") -> bytes:
    flavour = Flavour(order)
    return EXIF_PREFIX + flavour.header(8) + pack(tags, 8, flavour)


def from_exif(exif: bytes) -> tuple[Directory, str]:
    """The first directory, and the byte order. A second directory is the thumbnail's."""
    parser = Parser(io.BytesIO(exif.removeprefix(EXIF_PREFIX)))
    return parser.directory(parser.first), parser.flavour.order
