"""Restores the JPEG file that a TRIAD file was made from."""

from collections.abc import Iterable, Iterator

from codec.container import chunks
from codec.container.wire import Cursor
from codec.core.image import SAMPLE_TYPES
from codec.core.limits import BYTES_PER_ALLOWED_PIXEL, MAX_METADATA_BYTES
from codec.core.threads import in_order
from codec.decoder.jpeg_tail import open_tail
from codec.decoder.reader import Reader
from codec.errors import DecodeError, LimitError
from codec.kernels.jpeg import Band, Chunk, Restorer


def chunk_of(reader: Reader) -> Chunk:
    if not reader.file.is_jpeg or (body := reader.file.chunk(0, chunks.JPEG)) is None:
        raise ValueError("this TRIAD file was not made from a JPEG's bytes")
    return Chunk(body)


def restore(reader: Reader, threads: int, max_pixels: int | None, without_scans: bool = False) -> bytes:
    """`without_scans` leaves zeros for those of the main image, which is quick, and enough to read its segments."""
    try:
        return _Restoration(reader, threads, max_pixels, without_scans).run()
    except MemoryError as error:
        raise LimitError("there is not enough memory to restore this JPEG") from error


class _Restoration:
    def __init__(self, reader: Reader, threads: int, max_pixels: int | None, without_scans: bool) -> None:
        self._reader, self._threads, self._chunk = reader, threads, chunk_of(reader)
        spec, grid, *_ = reader.frame(0)
        self._tile_count, self._tail = grid.tiles, memoryview(b"")
        self._max_pixels, self._pixels, self._without_scans = max_pixels, 0, without_scans
        if self._chunk.has_pixels and not without_scans:
            self._count_pixels(spec.width * spec.height)
        self._most_bytes = most = max_pixels and max(max_pixels * BYTES_PER_ALLOWED_PIXEL, MAX_METADATA_BYTES)
        if most and self._chunk.size > most:
            raise LimitError(f"the JPEG has {self._chunk.size} bytes, more than the {most} that max_pixels allows")
        samples = spec.channels, SAMPLE_TYPES[spec.sample_type]
        self._restorer = Restorer(self._chunk, spec.width, spec.height, *samples, grid.tile_width, grid.tile_height)

    def run(self) -> bytes:
        without_scans = self._without_scans
        payloads = self._payloads(range(self._tile_count - 1 if without_scans else 0, self._tile_count))
        self._write_section(None if without_scans else payloads)
        if any(list(payloads)) and not self._chunk.has_pixels:
            raise DecodeError("a tile holds coefficients, but the JPEG has no main image")
        if self._tail:
            open_tail(self._restorer, self._tail, self._most_bytes)
            self._write_section(None, is_tail=True)
        return self._restorer.finish(not without_scans)

    def _count_pixels(self, pixels: int) -> None:
        """The thumbnails of the head are not counted, since the format limits them."""
        self._pixels += pixels
        if self._max_pixels is not None and self._pixels > self._max_pixels:
            raise LimitError(f"the JPEG has at least {self._pixels} pixels, more than max_pixels, {self._max_pixels}")

    def _payloads(self, tiles: range) -> Iterator[memoryview]:
        for tile, data in self._reader.fetch(0, tiles):
            self._reader.file.check_tile(0, tile, data)
            payload = data[1:]
            if tile == self._tile_count - 1:
                payload, self._tail = self._chunk.split_tail(payload)
            yield payload

    def _write_section(self, main_payloads: Iterable[memoryview] | None, is_tail: bool = False) -> None:
        restorer = self._restorer
        while image := restorer.next_image():
            if is_tail:
                self._count_pixels(restorer.pixels)
            if isinstance(image, bytes):
                tiles = Cursor(image, "an embedded image")
                self._write_image([tiles.sized() for _ in range(restorer.columns * restorer.rows)])
            elif main_payloads is None:
                restorer.blank_image()
            else:
                self._write_image(main_payloads)

    def _write_image(self, payloads: Iterable[memoryview]) -> None:
        """This thread writes a band while the others decode the tiles of the next."""
        restorer, columns = self._restorer, self._restorer.columns

        def tiles() -> Iterator[tuple[Band, int, memoryview]]:
            remaining = iter(payloads)
            for row in range(restorer.rows):
                band = restorer.new_band(row)
                yield from ((band, column, payload) for column, payload in zip(range(columns), remaining, strict=False))

        def decode(tile: tuple[Band, int, memoryview]) -> Band | None:
            restorer.decode_tile(*tile)
            return tile[0] if tile[1] == columns - 1 else None

        for band in in_order(decode, tiles(), min(self._threads, columns * restorer.rows)):
            if band:
                restorer.write_band(band)
