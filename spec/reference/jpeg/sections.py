"""jpeg.md, "Sections"."""

import zlib
from typing import NamedTuple

from ..notation import Fields, InvalidError, Shape, limit, require
from .images import START_OF_SCAN, Image, Scan, big_endian, dictionary
from .scans import write_scan

BYTES, EMBEDDED_IMAGE, MAIN_IMAGE, SEGMENT = 0, 1, 2, 255


class PlacedScan(NamedTuple):
    image: Image
    scan: Scan
    offset: int  # in the bytes that its section makes


def unpack(packed: bytes, length: int) -> bytes:
    if len(packed) == length:
        return packed
    inflater = zlib.decompressobj(-15, dictionary())
    try:
        records = inflater.decompress(packed, length + 1)
    except zlib.error:
        raise InvalidError("a section's records are not a deflate stream") from None
    require(len(records) == length, "a section's records do not inflate to their length")
    require(inflater.eof and not inflater.unused_data, "a section's records are not one whole deflate stream")
    return records


def embedded_tiles(image: Image, tile_size: int) -> list[list[Shape]]:
    width_log, height_log = divmod(tile_size, 16)
    require(min(width_log, height_log) >= 4, "an embedded image's tiles are too small")
    return image.tiles(1 << width_log, 1 << height_log)


class Section:
    def __init__(self, data: bytes, max_length: int) -> None:
        fields = Fields(data)
        length = fields.varint()
        limit(length, max_length, "bytes of a section's records")
        self.pieces: list[bytes | PlacedScan] = []
        self.size = 0  # of the bytes that it makes
        self.images: list[Image] = []
        records = Fields(unpack(fields.sized(), length))
        while records.left:
            self.read_record(records)
        for image in self.images:
            image.finish()
        self.embedded: list[tuple[Image, list[list[Shape]], list[bytes]]] = []  # each with its tiles and their payloads
        for image in self.images:
            if image.tile_size is not None:
                tiles = embedded_tiles(image, image.tile_size)
                self.embedded.append((image, tiles, [fields.sized() for row in tiles for _ in row]))
        fields.finish()

    def add(self, piece: bytes | PlacedScan) -> None:
        self.pieces.append(piece)
        self.size += len(piece) if isinstance(piece, bytes) else piece.scan.size

    def read_record(self, records: Fields) -> None:
        start, kind = records.position, records.u8()
        if kind == BYTES:
            self.add(records.sized())
        elif kind in (EMBEDDED_IMAGE, MAIN_IMAGE):
            self.images.append(Image(records.u8() if kind == EMBEDDED_IMAGE else None))
        else:
            require(kind == SEGMENT, "unknown kind of record")
            require(self.images, "a segment comes before the first image")
            marker, length, image = records.u8(), big_endian(records), self.images[-1]
            require(length >= 2, "a segment's length is below 2")
            body = records.take(length - 2)
            self.add(records.data[start : records.position])
            if marker == START_OF_SCAN:
                image.read_segment(marker, body, records.varint(), records.sized())
                self.add(PlacedScan(image, image.scans[-1], self.size))
            else:
                image.read_segment(marker, body)

    def scans_of(self, image: Image) -> range:
        """The offsets from the start of its first scan up to the end of its last."""
        own = [piece for piece in self.pieces if isinstance(piece, PlacedScan) and piece.image is image]
        return range(own[0].offset, own[-1].offset + own[-1].scan.size)

    def make(self, without: Image | None = None) -> bytes:
        """The scans of one image may be left as zeros. Otherwise the main image's tiles must have been read."""
        for image, tiles, payloads in self.embedded:
            image.read_tiles(tiles, payloads)
        made = []
        for piece in self.pieces:
            if isinstance(piece, bytes):
                made.append(piece)
            else:
                made.append(bytes(piece.scan.size) if piece.image is without else write_scan(piece.image, piece.scan))
        return b"".join(made)
