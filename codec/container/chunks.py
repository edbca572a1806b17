"""Metadata as chunks: each key of an image's metadata is one kind of chunk."""

import struct
import zlib
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from codec.container.wire import Cursor, sized, varint
from codec.core.axes import Layout, groups_of
from codec.core.image import Metadata, Record, SourceMetadata
from codec.core.limits import MAX_METADATA_BYTES, MAX_SOURCE_RECORDS, MAX_TEXTS

_REQUIRED, _DEFLATED, _KIND_SHIFT = 1, 2, 2
_WORTH_DEFLATING = 48
DURATION = 7
# The conformance files use kinds 13 to 268 as unknown ones.
SOURCE = 269
ARRAY = 270
JPEG = 271
_FRACTION_UNIT = 100_000  # as in PNG
_INDEX_OR_GREY, _ALPHA_TABLE, _COLOUR_KEY = range(3)


class Chunk(NamedTuple):
    kind: int
    flags: int
    body: bytes


def _pack_palette(palette: tuple[tuple[int, ...], ...]) -> bytes:
    return bytes([len(palette[0]), *(value for colour in palette for value in colour)])


def _unpack_palette(body: Cursor) -> tuple[tuple[int, ...], ...]:
    return tuple(struct.iter_unpack(f"{body.byte()}B", body.take(body.remaining)))


def _pack_transparency(value: int | bytes | tuple[int, ...]) -> bytes:
    if isinstance(value, bytes):
        return bytes([_ALPHA_TABLE]) + value
    if isinstance(value, int):
        return bytes([_INDEX_OR_GREY]) + varint(value)
    return bytes([_COLOUR_KEY, len(value)]) + b"".join(map(varint, value))


def _unpack_transparency(body: Cursor) -> int | bytes | tuple[int, ...]:
    form = body.byte()
    if form == _INDEX_OR_GREY:
        return body.varint()
    if form == _ALPHA_TABLE:
        return _unpack_bytes(body)
    return tuple(body.varint() for _ in range(body.byte()))


def _unpack_bytes(body: Cursor) -> bytes:
    return bytes(body.take(body.remaining))


def _pack_text(text: Mapping[str, str]) -> bytes:
    if len(text) > MAX_TEXTS:
        raise ValueError(f"text has {len(text)} entries, more than the limit of {MAX_TEXTS}")
    return b"".join(sized(word.encode()) for entry in text.items() for word in entry)


def _unpack_text(body: Cursor) -> dict[str, str]:
    text = {}
    while body.remaining:
        key = str(body.sized(), "utf-8")
        text[key] = str(body.sized(), "utf-8")
    return text


def _unpack_duration(body: Cursor) -> float:
    microseconds = body.varint()
    return microseconds / 1000 if microseconds % 1000 else microseconds // 1000


def _pack_fraction(value: float) -> bytes:
    return varint(round(value * _FRACTION_UNIT))


def _unpack_fraction(body: Cursor) -> float:
    return body.varint() / _FRACTION_UNIT


def _unpack_chromaticity(body: Cursor) -> tuple[float, ...]:
    return tuple(_unpack_fraction(body) for _ in range(8))


def _pack_source(source: SourceMetadata) -> bytes:
    if len(source.records) > MAX_SOURCE_RECORDS:
        raise ValueError(f"the source metadata has more than the limit of {MAX_SOURCE_RECORDS} records")
    records = (sized(name.encode()) + sized(value) for name, value in source.records)
    return b"".join([sized(source.format.encode()), *records])


def _unpack_source(body: Cursor) -> SourceMetadata:
    format_name, records = str(body.sized(), "utf-8"), []
    while body.remaining:
        records.append(Record(str(body.sized(), "utf-8"), bytes(body.sized())))
    return SourceMetadata(format_name, tuple(records))


def _pack_array(layout: Layout) -> bytes:
    fastest_first = [position for group in groups_of(layout) for position in reversed(group)]
    entries = (bytes([ord(layout[p].name), layout[p].along << 4 | p]) + varint(layout[p].length) for p in fastest_first)
    return b"".join([bytes([len(layout)]), *entries])


class _Kind(NamedTuple):
    key: str
    pack: Callable[[Any], bytes]
    unpack: Callable[[Cursor], Any]
    flags: int = 0


_KINDS = {
    0: _Kind("palette", _pack_palette, _unpack_palette, _REQUIRED),
    1: _Kind("transparency", _pack_transparency, _unpack_transparency, _REQUIRED),
    2: _Kind("icc_profile", bytes, _unpack_bytes),
    3: _Kind("exif", bytes, _unpack_bytes),
    4: _Kind("xmp", bytes, _unpack_bytes),
    5: _Kind("dpi", lambda dpi: struct.pack("<2d", *dpi), lambda body: struct.unpack("<2d", body.take(16))),
    6: _Kind("text", _pack_text, _unpack_text),
    DURATION: _Kind("duration", lambda milliseconds: varint(round(1000 * milliseconds)), _unpack_duration),
    8: _Kind("loop", varint, Cursor.varint),
    9: _Kind("gamma", _pack_fraction, _unpack_fraction),
    10: _Kind("chromaticity", lambda points: b"".join(map(_pack_fraction, points)), _unpack_chromaticity),
    11: _Kind("srgb", lambda intent: bytes([intent]), Cursor.byte),
    12: _Kind("cicp", bytes, lambda body: tuple(body.take(4))),
    SOURCE: _Kind("source", _pack_source, _unpack_source),
    # libtriad parses it, since it must agree with the frames.
    ARRAY: _Kind("array", _pack_array, _unpack_bytes, _REQUIRED),
    # It deflates its own records, with a dictionary.
    JPEG: _Kind("jpeg", bytes, _unpack_bytes, _REQUIRED),
}


def from_metadata(metadata: Metadata, latest: dict[int, tuple[bytes, Chunk]] | None = None) -> tuple[Chunk, ...]:
    """`latest` remembers a body and its chunk for each kind, so that what frames repeat is deflated and held once."""
    if not metadata:
        return ()
    chunks, total, latest = [], 0, {} if latest is None else latest
    for number, kind in _KINDS.items():
        if kind.key in metadata:
            total += len(body := kind.pack(metadata[kind.key]))
            if total > MAX_METADATA_BYTES:
                raise ValueError(f"{kind.key} takes the metadata past its limit of {MAX_METADATA_BYTES} bytes")
            if number not in latest or latest[number][0] != body:
                latest[number] = body, _chunk_of(number, body)
            chunks.append(latest[number][1])
    return tuple(chunks)


def _chunk_of(kind: int, body: bytes) -> Chunk:
    if len(body) >= _WORTH_DEFLATING and kind != JPEG and len(deflated := _deflate(body)) < len(body):
        return Chunk(kind, _KINDS[kind].flags | _DEFLATED, deflated)
    return Chunk(kind, _KINDS[kind].flags, body)


def key_of(kind: int) -> str:
    return _KINDS[kind].key


def value_of(kind: int, body: bytes) -> Any:
    """The body has passed libtriad's checks."""
    return _KINDS[kind].unpack(Cursor(body, "a chunk"))


def as_read_back(metadata: Metadata) -> dict[str, Any]:
    """The metadata with the types and the rounding that a reader finds."""
    present = {number: kind for number, kind in _KINDS.items() if kind.key in metadata}
    return {kind.key: value_of(number, kind.pack(metadata[kind.key])) for number, kind in present.items()}


def _deflate(body: bytes) -> bytes:
    return varint(len(body)) + zlib.compress(body)


def pack(chunks: tuple[Chunk, ...]) -> bytes:
    if not chunks:
        return b"\0"
    return varint(len(chunks)) + b"".join(varint(c.kind << _KIND_SHIFT | c.flags) + sized(c.body) for c in chunks)
