"""jpeg.md: method 11. This module has "The JPEG chunk"."""

import zlib

from ..chunks import MOST_BYTES, Chunk
from ..container import JPEG_METHOD, Frame
from ..notation import Array, Fields, InvalidError, Shape, limit, require
from .images import Image
from .pixels import pixels
from .sections import Section


class Jpeg:
    def __init__(self, chunk: bytes, frame: Frame, tiles: list[bytes]) -> None:
        self.frame = frame
        fields = Fields(chunk)
        flags, self.size, self.checksum, tail_size = fields.u8(), fields.varint(), fields.u32(), fields.varint()
        self.colours = flags & 3
        require(flags < 32 and self.colours < 3, "the JPEG chunk has unknown flags")
        limit(self.size, 2**31 - 1, "bytes of a JPEG")
        limit(tail_size, 2**32 - 1, "bytes of the tail")
        suffix = fields.sized()
        require(len(suffix) <= 8 and (suffix.isalnum() or not suffix), "a JPEG's suffix is malformed")
        self.suffix = suffix.decode() or "jpg"
        self.spans = {kind: read_spans(fields) for kind in (2, 3, 4) if flags >> kind & 1}
        self.head = Section(fields.rest(), 2**26)
        require(self.head.size <= self.size, "the records make too many bytes")
        self.main = self.find_main_image()

        require(all(tile[:1] == bytes([JPEG_METHOD]) for tile in tiles), "a tile of a JPEG does not start with 11")
        self.payloads = [tile[1:] for tile in tiles]
        end = len(self.payloads[-1]) - tail_size
        require(end >= 0, "the tail is longer than the last payload")
        self.payloads[-1], self.tail = self.payloads[-1][:end], self.payloads[-1][end:]
        require(self.main or not any(self.payloads), "there are coefficients and no main image")

    def find_main_image(self) -> Image | None:
        images = self.head.images
        embedded = [image for image in images if image.tile_size is not None]
        in_place = images and embedded == images[:-1] if self.colours else embedded == images
        require(in_place, "the main image is missing or out of place")
        limit(sum(image.block_count for image in embedded), 2**18, "blocks of the head's embedded images")
        if not self.colours:
            return None
        main = images[-1]
        shape = Shape(main.width, main.height, len(main.components), "uint8")
        require(shape == self.frame.shape, "the main image is not the frame's")
        return main

    def chunks(self) -> list[Chunk]:
        """Those that the frame has from the JPEG's bytes."""
        wanted = {kind: spans for kind, spans in self.spans.items() if not self.frame.chunk(kind)}
        for span in (span for spans in wanted.values() for span in spans):
            require(span.stop <= self.head.size, "a span ends after the head")
            for image in self.head.images:
                scans = self.head.scans_of(image)
                holds_them = image is not self.main and span.start <= scans.start and scans.stop <= span.stop
                require(holds_them or span.start >= scans.stop or span.stop <= scans.start, "a span cuts into scans")
        made = self.head.make(without=self.main) if wanted else b""
        return [Chunk(kind, False, b"".join(made[s.start : s.stop] for s in spans)) for kind, spans in wanted.items()]

    def read_main_image(self) -> Image:
        if not self.main:
            raise InvalidError("a JPEG without a main image has no samples")
        self.main.read_tiles(self.main.tiles(self.frame.tile_width, self.frame.tile_height), self.payloads)
        return self.main

    def pixels(self) -> Array:
        return pixels(self.read_main_image(), self.colours)

    def restore(self) -> bytes:
        if self.main:
            self.read_main_image()
        data = self.head.make()
        if self.tail:
            tail = Section(self.tail, 2**32 - 1)
            require(
                all(image.tile_size is not None for image in tail.images), "the main image is missing or out of place"
            )
            require(self.head.size + tail.size <= self.size, "the records make too many bytes")
            data += tail.make()
        require(len(data) == self.size, "a JPEG does not have its size")
        require(zlib.crc32(data) == self.checksum, "a JPEG's checksum is wrong")
        return data


def read_spans(fields: Fields) -> list[range]:
    pairs = [(fields.varint(), fields.varint()) for _ in range(fields.u8())]
    limit(sum(length for _, length in pairs), MOST_BYTES, "bytes of spans")
    return [range(offset, offset + length) for offset, length in pairs]
