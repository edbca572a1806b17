"""Puts files of the method `jpeg` together record by record, with random coefficients."""

import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from random import Random

from spec.reference import jpeg_coefficients
from spec.reference.jpeg.images import START_OF_SCAN, Image, dictionary
from spec.reference.jpeg.scans import scan_bytes
from spec.reference.jpeg_coefficients.blocks import Distribution
from tools.conformance.assembly import JPEG, Frame, chunk, sized, varints
from tools.conformance.random_coders import encode_rans

JPEG_CHUNK = 271


@dataclass(frozen=True)
class Record:
    coded: bytes
    made: bytes = b""


@dataclass(frozen=True)
class Segment:
    """A scan also has quirks and data."""

    marker: int
    body: bytes
    quirks: bytes = b""
    data: bytes = b""

    @property
    def header(self) -> bytes:
        return struct.pack(">BBH", 255, self.marker, len(self.body) + 2) + self.body

    @property
    def coded(self) -> bytes:
        return self.header + (varints(len(self.data)) + sized(self.quirks) if self.marker == START_OF_SCAN else b"")

    @property
    def made(self) -> bytes:
        return self.header + self.data


Records = Sequence[Record | Segment]
MAIN = Record(b"\2")


def raw(data: bytes) -> Record:
    return Record(b"\0" + sized(data), data)


def frame_header(width: int, height: int, sampling: Sequence[int] = (0x11,), marker: int = 0xC0) -> Segment:
    components = b"".join(bytes([n + 1, factors, 0]) for n, factors in enumerate(sampling))
    return Segment(marker, struct.pack(">BHHB", 8, height, width, len(sampling)) + components)


def scan(
    ids: Sequence[int] = (1,), first: int = 0, last: int = 63, high: int = 0, shift: int = 0, quirks: bytes = b""
) -> Segment:
    components = b"".join(bytes([each, 0]) for each in ids)
    return Segment(START_OF_SCAN, bytes([len(ids)]) + components + bytes([first, last, 16 * high + shift]), quirks)


def huffman(kind: int, symbols: Sequence[int]) -> Segment:
    """Table 0 of that class, with codes of 8 and 9 bits."""
    counts = [0] * 7 + [len(symbols) // 2, (len(symbols) + 1) // 2] + [0] * 7
    return Segment(0xC4, bytes([16 * kind, *counts, *symbols]))


class RandomLanes(jpeg_coefficients.Lanes):
    """Each block has one of `lengths`. `wildness` is the probability of an escape, whose value is one of `escapes`."""

    def __init__(
        self, random: Random, lengths: Sequence[int], wildness: float = 0, escapes: Sequence[int] = range(-32767, 32768)
    ) -> None:
        self.random, self.lengths, self.wildness, self.escapes = random, lengths, wildness, escapes
        self.states = [0] * 16
        self.reads: list[tuple[int, int, int, int]] = []

    def advance(self, lane: int, start: int, end: int) -> None:
        self.reads.append((lane, start, end - start, 15))

    def length(self, lane: int, starts: list[int]) -> int:
        self.states[lane] = starts[self.random.choice(self.lengths)]
        return super().length(lane, starts)

    def symbol(self, lane: int, distribution: Distribution) -> int | None:
        self.states[lane] = 32767 if self.random.random() < self.wildness else self.random.randrange(32766)
        return super().symbol(lane, distribution)

    def escaped(self) -> int:
        value = self.random.choice(self.escapes)
        self.reads.append((-1, value % 2**16, 0, 0))
        return value

    def payload(self, planes: list[jpeg_coefficients.Plane]) -> bytes:
        self.reads = []
        jpeg_coefficients.read_planes(self, planes)
        states, words = encode_rans(self.reads, jpeg_coefficients.lane_count(planes), 16)
        return struct.pack(f"<{len(states)}I{len(words)}H", *states, *words)


def draw(segments: Sequence[Segment], lanes: RandomLanes, tile_size: int = 0x99) -> tuple[list[Segment], list[bytes]]:
    """The segments of an image with the data of its scans, and the payloads of its tiles."""
    image = Image(tile_size)
    for each in segments:
        image.read_segment(each.marker, each.body, 0, each.quirks)
    tiles = image.tiles(1 << (tile_size >> 4), 1 << (tile_size & 15))
    payloads = [lanes.payload(image.planes(tile)) for row in tiles for tile in row]
    image.read_tiles(tiles, payloads)
    data = (scan_bytes(image, each) for each in image.scans)
    return [replace(each, data=next(data)) if each.marker == START_OF_SCAN else each for each in segments], payloads


def made(records: Records) -> bytes:
    return b"".join(record.made for record in records)


def deflate(data: bytes) -> bytes:
    packer = zlib.compressobj(9, wbits=-15, zdict=dictionary())
    return packer.compress(data) + packer.flush()


def section(records: Records, payloads: Sequence[bytes] = ()) -> bytes:
    coded = b"".join(record.coded for record in records)
    return varints(len(coded)) + sized(min(coded, deflate(coded), key=len)) + b"".join(map(sized, payloads))


@dataclass(frozen=True)
class Jpeg:
    head: Records
    payloads: Sequence[bytes]
    width: int = 8
    height: int = 8
    channels: int = 1
    tile_size: int = 0x99
    flags: int = 1
    suffix: bytes = b""
    spans: bytes = b""
    embedded: Sequence[bytes] = ()  # the payloads of the head
    tail: Records = ()
    tail_embedded: Sequence[bytes] = ()
    # These replace what the records give.
    size: int | None = None
    checksum: int | None = None
    tail_size: int | None = None
    head_section: bytes | None = None

    def frame(self) -> Frame:
        original = made([*self.head, *self.tail])
        tail = section(self.tail, self.tail_embedded) if self.tail else b""
        body = bytes([self.flags]) + varints(self.size or len(original))
        body += struct.pack("<I", self.checksum or zlib.crc32(original)) + varints(self.tail_size or len(tail))
        body += sized(self.suffix) + self.spans + (self.head_section or section(self.head, self.embedded))
        tiles = [bytes([JPEG]) + payload for payload in self.payloads]
        tiles[-1] += tail
        chunks = [chunk(JPEG_CHUNK, body, required=True)]
        return Frame(tiles, self.width, self.height, 1, self.channels, 0, self.tile_size, [JPEG], chunks)
