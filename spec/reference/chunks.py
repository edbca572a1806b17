"""container.md, "Chunks"."""

import math
import struct
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .notation import Fields, InvalidError, Samples, limit, require
from .source_metadata import read_source

SOURCE, ARRAY, JPEG = 269, 270, 271
MOST_CHUNKS = 256
MOST_BYTES = 2**26
MOST_TEXTS = 2**12


@dataclass(frozen=True)
class Chunk:
    kind: int
    deflated: bool
    body: bytes

    @property
    def length(self) -> int:
        return Fields(self.body).varint() if self.deflated else len(self.body)

    def fields(self) -> Fields:
        limit(self.length, MOST_BYTES, "bytes of chunks")
        return Fields(inflate(self.body) if self.deflated else self.body)


def palette(fields: Fields) -> list[list[int]]:
    n = fields.u8()
    require(n in (3, 4) and fields.left % n == 0 and 1 <= fields.left // n <= 256, "a palette is malformed")
    return [list(fields.take(n)) for _ in range(fields.left // n)]


def transparency(fields: Fields) -> int | bytes | list[int]:
    form = fields.u8()
    require(form <= 2, "unknown form of transparency")
    if form == 0:
        return fields.varint()
    return fields.rest() if form == 1 else [fields.varint() for _ in range(fields.u8())]


def dpi(fields: Fields) -> list[float]:
    values = list(struct.unpack("<dd", fields.take(16)))
    require(all(math.isfinite(value) and value >= 0 for value in values), "the dpi are out of range")
    return values


def text(fields: Fields) -> dict[str, str]:
    pairs = []
    while fields.left:
        pairs.append((fields.sized(), fields.sized()))
        limit(len(pairs), MOST_TEXTS, "pairs of text")
    try:
        return {key.decode(): value.decode() for key, value in pairs}
    except UnicodeDecodeError:
        raise InvalidError("text is not UTF-8") from None


KINDS: dict[int, tuple[str, Callable[[Fields], object]]] = {
    0: ("palette", palette),
    1: ("transparency", transparency),
    2: ("icc_profile", Fields.rest),
    3: ("exif", Fields.rest),
    4: ("xmp", Fields.rest),
    5: ("dpi", dpi),
    6: ("text", text),
    7: ("duration", Fields.varint),
    8: ("loop", Fields.varint),
    9: ("gamma", Fields.varint),
    10: ("chromaticity", lambda fields: [fields.varint() for _ in range(8)]),
    11: ("srgb", Fields.u8),
    12: ("cicp", lambda fields: fields.take(4)),
    SOURCE: ("source", read_source),
}


def read_chunk_list(fields: Fields) -> list[Chunk]:
    """The chunks of known kinds."""
    count = fields.varint()
    limit(count, MOST_CHUNKS, "chunks in a list")
    chunks = []
    for _ in range(count):
        tag, body = fields.varint(), fields.sized()
        if tag >> 2 in (*KINDS, ARRAY, JPEG):
            chunks.append(Chunk(tag >> 2, bool(tag & 2), body))
        else:
            require(not tag & 1, f"unknown required chunk {tag >> 2}")
    return chunks


def inflate(body: bytes) -> bytes:
    fields = Fields(body)
    length, stream = fields.varint(), fields.rest()
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(stream, length + 1)
    except zlib.error:
        raise InvalidError("a chunk is not a zlib stream") from None
    require(len(data) == length, "a chunk does not inflate to its length")
    require(inflater.eof and not inflater.unused_data, "a chunk is not one whole zlib stream")
    return data


def read_metadata(chunks: list[Chunk]) -> dict[str, Any]:
    counted = {chunk.kind: chunk for chunk in chunks}.values()
    limit(sum(chunk.length for chunk in counted), MOST_BYTES, "bytes of chunks")
    metadata = {}
    for chunk in (chunk for chunk in counted if chunk.kind in KINDS):
        fields = chunk.fields()
        name, read = KINDS[chunk.kind]
        metadata[name] = read(fields)
        fields.finish()
    return metadata


def expand_palette(samples: Samples, metadata: dict[str, Any]) -> Samples:
    """From mode P or PA to RGB or RGBA."""
    entries, alphas = metadata.get("palette", []), metadata.get("transparency")
    colours = np.array([[0, 0, 0, 255]] * 256, np.uint8)
    for index, entry in enumerate(entries):
        colours[index, : len(entry)] = entry
    if isinstance(alphas, int) and alphas < 256:
        colours[alphas, 3] = 0
    elif isinstance(alphas, bytes):
        colours[: len(alphas), 3] = list(alphas[:256])
    expanded: Samples = colours[samples[..., 0]]
    if samples.shape[2] == 2:
        expanded[..., 3] = samples[..., 1]
    elif alphas is None and not (entries and len(entries[0]) == 4):
        return expanded[..., :3]
    return expanded
