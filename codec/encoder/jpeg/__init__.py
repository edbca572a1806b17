"""A JPEG file as a TRIAD file from which its bytes come back (spec/jpeg.md)."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from codec import methods
from codec.container import chunks
from codec.container import jpeg as layout
from codec.container.jpeg import NO_PIXELS, USUAL_SUFFIX, Pieces, Section
from codec.container.markers import SIGNATURE
from codec.core.geometry import Grid
from codec.core.image import ImageSpec, Metadata
from codec.encoder.jpeg.header import MAX_HEAD_BYTES, Header, read_header, spec_of
from codec.encoder.jpeg.images import Coded, ImageCoder
from codec.errors import LimitError
from codec.kernels.jpeg import MAX_EMBEDDED_BLOCKS_IN_HEAD, MAX_FILE_BYTES, Parser, UnmodelledError
from codec.kernels.libtriad import crc32

MAX_GROWTH = 100

# So few bytes after the last scan are cheaper in the head than in a section of their own.
_SHORT_TAIL = 1 << 10
_LARGEST_TILE_SIDE = 1 << 12
_UNKNOWN = spec_of(1, 1, 1)


def encode(
    jpeg: bytes,
    threads: int,
    suffix: str = USUAL_SUFFIX,
    beside: Metadata | None = None,
    tile_side_log2: int = 9,
    note: Callable[[str], None] = lambda remark: None,
) -> bytes:
    """`suffix` is that of the file's name, and `beside` is metadata for chunks of their own."""
    if not jpeg.startswith(SIGNATURE):
        raise ValueError("the data is not a JPEG file: it does not start with FF D8 FF")
    if len(jpeg) > MAX_FILE_BYTES:
        raise LimitError(f"the JPEG file has more than the limit of {MAX_FILE_BYTES} bytes")
    try:
        coder = ImageCoder(jpeg, threads, tile_side_log2)
        choices = _choices(coder, read_header(jpeg), suffix, beside or {}, note)
        most = len(jpeg) + MAX_GROWTH + len(chunks.pack(chunks.from_metadata(beside or {}))) - 1
        return next(file for file in choices if len(file) <= most)
    except MemoryError as error:
        raise LimitError("there is not enough memory to encode this JPEG") from error


def _choices(
    coder: ImageCoder, header: Header, suffix: str, beside: Metadata, note: Callable[[str], None]
) -> Iterator[bytes]:
    """From the most useful file to the one that adds the fewest bytes, which is always short enough."""
    jpeg, first = coder.jpeg, None
    header = header._replace(beside={**header.beside, **beside})
    with suppress(UnmodelledError):
        parser = coder.parser(0, len(jpeg))
        first = coder.code(parser, is_main=parser.colours != NO_PIXELS)
    if first and parser.colours != NO_PIXELS:
        if first.covered.start + len(first.records) <= MAX_HEAD_BYTES:
            yield _with_pixels(coder, header, suffix, parser, first)
            first = None
        else:
            first = coder.code(coder.parser(0, len(jpeg)), is_main=False)
    head = coder.section(range(header.end), header.hosts, MAX_EMBEDDED_BLOCKS_IN_HEAD).pack()
    yield _without_pixels(jpeg, header, suffix, head, _rest(coder, header.end, first).pieces())
    if any(header.metadata):
        note(f"only the restored JPEG has its ICC profile, EXIF and XMP: an index would add over {MAX_GROWTH} bytes")
    bare = header._replace(metadata=((), (), ()), beside=beside)
    head, tail = Section([], []).pack(), coder.section(range(len(jpeg)), []).pieces()
    yield _without_pixels(jpeg, bare, suffix, head, list(tail))
    yield _without_pixels(jpeg, bare._replace(spec=None), suffix, head, tail)


def _with_pixels(coder: ImageCoder, header: Header, suffix: str, parser: Parser, main: Coded) -> bytes:
    hosts = [host for host in header.hosts if host.stop <= main.covered.start]
    head = coder.section(range(main.covered.start), hosts, MAX_EMBEDDED_BLOCKS_IN_HEAD)
    head.records.append(main.records)
    rest, tail = range(main.covered.stop, len(coder.jpeg)), Pieces()
    if len(rest) <= _SHORT_TAIL:
        head.add_bytes(coder.jpeg[rest.start :])
    else:
        tail = coder.section(rest, [rest]).pieces()
    original = len(coder.jpeg), crc32(coder.jpeg)
    chunk = layout.pack_chunk(*original, parser.colours, header.metadata, suffix, head.pack(), tail)
    grid = Grid(parser.width, parser.height, parser.tile_width, parser.tile_height)
    return _file(spec_of(parser.width, parser.height, parser.channels), grid, header, chunk, main.payloads, tail)


def _rest(coder: ImageCoder, start: int, first: Coded | None) -> Section:
    """The tail of a file that has no main image. Its first image may still be modelled, as if it were embedded."""
    end = len(coder.jpeg)
    if first is None or first.covered.start < start:
        return coder.section(range(start, end), [range(max(start, 1), end)])
    before = coder.section(range(start, first.covered.start), [])
    after = coder.section(range(first.covered.stop, end), [range(first.covered.stop, end)])
    return Section([*before.records, first.records, *after.records], first.payloads + after.payloads)


def _without_pixels(jpeg: bytes, header: Header, suffix: str, head: bytes, tail: Pieces) -> bytes:
    spec = header.spec or _UNKNOWN
    grid = Grid(spec.width, spec.height, _LARGEST_TILE_SIDE, _LARGEST_TILE_SIDE)
    chunk = layout.pack_chunk(len(jpeg), crc32(jpeg), NO_PIXELS, header.metadata, suffix, head, tail)
    return _file(spec, grid, header, chunk, [b""] * grid.tiles, tail)


def _file(spec: ImageSpec, grid: Grid, header: Header, chunk: bytes, payloads: list[bytes], tail: Pieces) -> bytes:
    """It empties `payloads` and `tail`, so that each piece is freed once it is written."""
    tiles: list[Pieces] = [[payload] for payload in payloads]
    tiles[-1] += tail
    payloads.clear()
    tail.clear()
    return layout.pack_file(spec, grid, {**header.beside, "jpeg": chunk}, methods.JPEG, tiles)
