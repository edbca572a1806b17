"""Metadata as chunks: each key of an image's metadata is one kind of chunk."""

import math
import struct
import zlib
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any, NamedTuple

from codec.container.wire import Cursor, sized, varint
from codec.core.image import Metadata, Record, SourceMetadata
from codec.core.limits import MAX_CHUNKS, MAX_METADATA_BYTES, MAX_SOURCE_RECORDS, MAX_TEXTS
from codec.errors import DecodeError, LimitError

_REQUIRED, _DEFLATED, _KIND_SHIFT = 1, 2, 2
_WORTH_DEFLATING = 48
_DURATION = 7
# The conformance files use kinds 13 to 268 as unknown ones.
_SOURCE = 269
_FRACTION_UNIT = 100_000  # as in PNG
_INDEX_OR_GREY, _ALPHA_TABLE, _COLOUR_KEY = range(3)


class Chunk(NamedTuple):
    kind: int
    flags: int
    body: bytes


def _pack_palette(palette: tuple[tuple[int, ...], ...]) -> bytes:
    return bytes([len(palette[0]), *(value for colour in palette for value in colour)])


def _unpack_palette(body: Cursor) -> tuple[tuple[int, ...], ...]:
    channels = body.byte()
    if channels not in (3, 4) or not 0 < body.remaining <= 256 * channels:
        raise DecodeError("a palette must hold 1 to 256 colours of 3 or 4 channels")
    return tuple(struct.iter_unpack(f"{channels}B", body.take(body.remaining // channels * channels)))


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
    if form == _COLOUR_KEY:
        return tuple(body.varint() for _ in range(body.byte()))
    raise DecodeError(f"unknown form of transparency {form}")


def _unpack_bytes(body: Cursor) -> bytes:
    return bytes(body.take(body.remaining))


def _unpack_dpi(body: Cursor) -> tuple[float, ...]:
    dpi = struct.unpack("<2d", body.take(16))
    if not all(math.isfinite(value) and value >= 0 for value in dpi):
        raise DecodeError(f"dpi {dpi} is not a resolution")
    return dpi


def _pack_text(text: Mapping[str, str]) -> bytes:
    if len(text) > MAX_TEXTS:
        raise ValueError(f"text has {len(text)} entries, more than the limit of {MAX_TEXTS}")
    return b"".join(sized(word.encode()) for entry in text.items() for word in entry)


def _unpack_text(body: Cursor) -> dict[str, str]:
    text = {}
    try:
        for _ in range(MAX_TEXTS):
            if not body.remaining:
                break
            key = str(body.sized(), "utf-8")
            text[key] = str(body.sized(), "utf-8")
    except UnicodeDecodeError as error:
        raise DecodeError("the text chunk is not UTF-8") from error
    if body.remaining:
        raise LimitError(f"the text chunk has more than the limit of {MAX_TEXTS} entries")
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
    records: list[Record] = []
    try:
        format_name = str(body.sized(), "utf-8")
        while body.remaining and len(records) < MAX_SOURCE_RECORDS:
            records.append(Record(str(body.sized(), "utf-8"), bytes(body.sized())))
    except UnicodeDecodeError as error:
        raise DecodeError("a name in the source chunk is not UTF-8") from error
    if body.remaining:
        raise LimitError(f"the source chunk has more than the limit of {MAX_SOURCE_RECORDS} records")
    return SourceMetadata(format_name, tuple(records))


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
    5: _Kind("dpi", lambda dpi: struct.pack("<2d", *dpi), _unpack_dpi),
    6: _Kind("text", _pack_text, _unpack_text),
    _DURATION: _Kind("duration", lambda milliseconds: varint(round(1000 * milliseconds)), _unpack_duration),
    8: _Kind("loop", varint, Cursor.varint),
    9: _Kind("gamma", _pack_fraction, _unpack_fraction),
    10: _Kind("chromaticity", lambda points: b"".join(map(_pack_fraction, points)), _unpack_chromaticity),
    11: _Kind("srgb", lambda intent: bytes([intent]), Cursor.byte),
    12: _Kind("cicp", bytes, lambda body: tuple(body.take(4))),
    _SOURCE: _Kind("source", _pack_source, _unpack_source),
}


def from_metadata(metadata: Metadata) -> tuple[Chunk, ...]:
    chunks, total = [], 0
    for number, kind in _KINDS.items():
        if kind.key in metadata:
            chunk = Chunk(number, kind.flags, kind.pack(metadata[kind.key]))
            total += len(chunk.body)
            if total > MAX_METADATA_BYTES:
                raise ValueError(f"{kind.key} takes the metadata past its limit of {MAX_METADATA_BYTES} bytes")
            if len(chunk.body) >= _WORTH_DEFLATING and len(deflated := _deflate(chunk.body)) < len(chunk.body):
                chunk = Chunk(number, kind.flags | _DEFLATED, deflated)
            chunks.append(chunk)
    return tuple(chunks)


def to_metadata(chunks: Iterable[Chunk], with_source: bool = False) -> dict[str, Any]:
    """Only a converter has a use for the source metadata, which may be large."""
    effective = _effective(chunks)
    if sum(map(_plain_length, effective)) > MAX_METADATA_BYTES:
        raise LimitError(f"the metadata is larger than the limit of {MAX_METADATA_BYTES} bytes")
    return {_KINDS[chunk.kind].key: _value(chunk) for chunk in effective if with_source or chunk.kind != _SOURCE}


def unknown_kinds(chunks: Iterable[Chunk]) -> list[int]:
    return [chunk.kind for chunk in chunks if chunk.kind not in _KINDS]


def durations(frames: Iterable[Iterable[Chunk]]) -> list[float | None]:
    """Each frame's milliseconds, without the cost of its other chunks, or of a shared chunk many times over."""
    milliseconds = cache(lambda chunks: to_metadata(chunks).get("duration"))
    return [milliseconds(tuple(chunk for chunk in chunks if chunk.kind == _DURATION)[-1:]) for chunks in frames]


def _effective(chunks: Iterable[Chunk]) -> tuple[Chunk, ...]:
    """The last of each known kind."""
    return tuple({chunk.kind: chunk for chunk in chunks if chunk.kind in _KINDS}.values())


def _cursor(chunk: Chunk, body: bytes) -> Cursor:
    return Cursor(body, f"the {_KINDS[chunk.kind].key} chunk")


def _plain_length(chunk: Chunk) -> int:
    return _cursor(chunk, chunk.body).varint() if chunk.flags & _DEFLATED else len(chunk.body)


def _value(chunk: Chunk) -> Any:
    body = _cursor(chunk, _inflate(chunk) if chunk.flags & _DEFLATED else chunk.body)
    value = _KINDS[chunk.kind].unpack(body)
    body.finish()
    return value


def _deflate(body: bytes) -> bytes:
    return varint(len(body)) + zlib.compress(body)


def _inflate(chunk: Chunk) -> bytes:
    deflated, inflater, key = _cursor(chunk, chunk.body), zlib.decompressobj(), _KINDS[chunk.kind].key
    length = deflated.varint()
    try:
        body = inflater.decompress(deflated.take(deflated.remaining), length + 1)
    except zlib.error as error:
        raise DecodeError(f"the {key} chunk is not a zlib stream: {error}") from error
    if len(body) != length or not inflater.eof or inflater.unused_data:
        raise DecodeError(f"the {key} chunk is not exactly one zlib stream of the {length} bytes that it claims")
    return body


def pack(chunks: tuple[Chunk, ...]) -> bytes:
    return varint(len(chunks)) + b"".join(varint(c.kind << _KIND_SHIFT | c.flags) + sized(c.body) for c in chunks)


def unpack(header: Cursor) -> tuple[Chunk, ...]:
    count = header.varint()
    if count > MAX_CHUNKS:
        raise LimitError(f"{count} chunks are more than the limit of {MAX_CHUNKS}")
    chunks = []
    for _ in range(count):
        tag = header.varint()
        chunk = Chunk(tag >> _KIND_SHIFT, tag & (_REQUIRED | _DEFLATED), bytes(header.sized()))
        if chunk.flags & _REQUIRED and chunk.kind not in _KINDS:
            raise DecodeError(f"unknown required chunk {chunk.kind}: a later version of codec may read this file")
        chunks.append(chunk)
    # One unknown chunk stays, without its body, so that a converter can say that it leaves something out.
    unknown = [chunk._replace(body=b"") for chunk in chunks if chunk.kind not in _KINDS]
    return (*_effective(chunks), *unknown[:1])
