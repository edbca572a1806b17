"""Codes the images of a JPEG file: the main one, and those that lie within or after it."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from codec.container.jpeg import Section
from codec.container.markers import SIGNATURE
from codec.core.threads import in_order
from codec.kernels.jpeg import Band, Parser, UnmodelledError

# Each try may walk through all the bytes that follow.
_MOST_FAILURES = 32


class Coded(NamedTuple):
    covered: range  # of the file, by the records
    records: bytes
    payloads: list[bytes]


class ImageCoder(NamedTuple):
    jpeg: bytes
    threads: int
    tile_side_log2: int

    def parser(self, offset: int, end: int) -> Parser:
        return Parser(self.jpeg, offset, end, self.tile_side_log2)

    def code(self, parser: Parser, is_main: bool) -> Coded:
        """This thread parses a band while the others code the tiles of the one before."""

        def tiles() -> Iterator[tuple[Band, int]]:
            for _ in range(parser.rows):
                band = parser.read_band()
                yield from ((band, column) for column in range(parser.columns))

        threads = min(self.threads, parser.rows * parser.columns)
        payloads = list(in_order(lambda tile: parser.encode_tile(*tile), tiles(), threads))
        records, end = parser.finish(is_main)
        return Coded(range(parser.start, end), records, payloads)

    def section(self, covered: range, hosts: Iterable[range], most_blocks: int | None = None) -> Section:
        """Some of the file, with the images modelled that lie wholly in any of the `hosts`."""
        section, done, view = Section([], []), covered.start, memoryview(self.jpeg)
        for image in self._embedded(hosts, most_blocks):
            section.add_bytes(view[done : image.covered.start])
            section.records.append(image.records)
            section.payloads.extend(image.payloads)
            done = image.covered.stop
        section.add_bytes(view[done : covered.stop])
        return section

    def _embedded(self, hosts: Iterable[range], most_blocks: int | None) -> Iterator[Coded]:
        failures = blocks = 0
        for host in hosts:
            offset = host.start
            while failures < _MOST_FAILURES and (offset := self.jpeg.find(SIGNATURE, offset, host.stop)) >= 0:
                image = None
                with suppress(UnmodelledError):
                    parser = self.parser(offset, host.stop)
                    if most_blocks is None or blocks + parser.blocks <= most_blocks:
                        image = self.code(parser, is_main=False)
                if image is None:
                    failures, offset = failures + 1, offset + 1
                    continue
                blocks += parser.blocks
                # Its own thumbnail lies before its tables.
                if most_blocks is None and self.jpeg.find(SIGNATURE, offset + 1, parser.start) >= 0:
                    yield from self._embedded([range(offset + 1, parser.start)], parser.blocks)
                yield image
                offset = image.covered.stop
