"""Images as TIFF pages: Deflate, with the layout and the tags of their source."""

import io
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.convert import ifd, records
from codec.convert.base import TIMING, Note, lacking, note_lacking, with_alpha
from codec.convert.ifd import LONG, SHORT, Flavour, Tag
from codec.convert.tiff import descriptions, layout, resolution, skeleton
from codec.convert.tiff import tags as t
from codec.convert.triad import Frames
from codec.convert.triad_arrays import ArrayFrames
from codec.core.geometry import Grid
from codec.core.image import Image, Metadata, palette_colours
from codec.core.limits import MAX_CHANNELS

_CLASSIC_BYTES = 3 << 30
_STRIP_BYTES = 1 << 18
_LARGEST_TILE_SIDE = 1 << 13
_DEFLATE, _HORIZONTAL_DIFFERENCES = 8, 2
_SAMPLE_FORMATS = {"i": 2, "f": 3}
_KEPT = ("icc_profile", "exif", "xmp", "dpi", *records.COMMON)


class _Page(NamedTuple):
    number: int  # of its first frame in the TRIAD file
    parent: int | None
    tags: list[Tag]


def write(file: IO[bytes], frames: Frames, note: Note) -> None:
    images = iter(frames)
    first = next(images)
    if (bones := records.get(first.metadata, skeleton.SKELETON, t.FORMAT)) is not None:
        if skeleton.fits(frames.specs, frames.metadata):
            for metadata in frames.metadata:
                note_lacking(t.FORMAT, lacking(t.FORMAT, metadata, _KEPT), note)
            return skeleton.restore(file, bones, chain([first], images))
        note_lacking(t.FORMAT, (name for name, _ in records.of(first.metadata) if name == skeleton.PRIVATE), note)
    is_big = frames.most_bytes > _CLASSIC_BYTES or _has(first.metadata, t.BIGTIFF)
    flavour = Flavour(">" if _has(first.metadata, t.BIG_ENDIAN) else "<", is_big)
    file.write(flavour.header(0))
    pages: list[_Page] = []
    done = 0
    for image in chain([first], images):
        depth = records.get_number(image.metadata, t.SLICES, t.FORMAT) or 1
        if frames.specs[done : done + depth].count(frames.specs[done]) != depth:
            depth = 1
        tags = _write_page(file, flavour, image, islice(images, depth - 1), depth, frames, note)
        if isinstance(frames, ArrayFrames) and not pages:
            tags = _with_axes(tags, frames, image.metadata, note)
        pages.append(_Page(frames.numbers[done], records.get_number(image.metadata, t.PARENT, t.FORMAT), tags))
        done += depth
    start = _write_directories(file, flavour, pages)
    file.seek(0)
    file.write(flavour.header(start))
    return None


def _has(metadata: Metadata, name: str) -> bool:
    return records.get(metadata, name, t.FORMAT) is not None


def _with_axes(tags: list[Tag], frames: ArrayFrames, metadata: Metadata, note: Note) -> list[Tag]:
    old = ifd.find(tags, t.DESCRIPTION)
    text = old.data.rstrip(b"\0") if old else b""
    # Pages of many bands are an array only in TRIAD, and go back as they came.
    is_as_source = frames.axes in ("YXC", "TYXC") and frames.specs[0].channels > MAX_CHANNELS and records.of(metadata)
    if is_as_source or descriptions.gives_axes(text):
        return tags
    if (described := descriptions.for_array(text, frames.shape, frames.axes)) is None:
        note_lacking(t.FORMAT, ["the axes, whose place the source's description has"], note)
        return tags
    return [*(tag for tag in tags if tag is not old), Tag(t.DESCRIPTION, ifd.ASCII, described + b"\0")]


def _write_directories(file: IO[bytes], flavour: Flavour, pages: Sequence[_Page]) -> int:
    """Children go before their parents, which then know their offsets. Returns that of the first page."""
    numbers = {page.number for page in pages}
    chains: dict[int, list[_Page]] = defaultdict(list)
    for page in pages:
        is_child = page.parent is not None and page.parent in numbers and page.parent < page.number
        chains[page.parent if is_child and page.parent is not None else -1].append(page)
    offsets: dict[int, list[int]] = defaultdict(list)
    file.write(bytes(file.seek(0, io.SEEK_END) % 2))
    for parent in sorted(chains, reverse=True):
        for page in chains[parent]:
            below = offsets.get(page.number)
            links = [ifd.make(ifd.SUB_IFDS, ifd.IFD8 if flavour.is_big else ifd.IFD, below)] if below else []
            offsets[parent].append(file.tell())
            file.write(ifd.pack(page.tags + links, file.tell(), flavour, is_last=page is chains[parent][-1]))
    return offsets[-1][0]


def _write_page(
    file: IO[bytes], flavour: Flavour, image: Image, more: Iterator[Image], depth: int, frames: Frames, note: Note
) -> list[Tag]:
    """Writes the samples of `image` and of `more` slices, and returns the page's tags."""
    source = list(t.in_records(records.of(image.metadata, t.FORMAT)))
    has_layout = _has_channel_tags(image, source)
    keeps_palette = image.spec.mode == "P" and palette_colours(image.metadata).shape[1] == 3
    slices = (each if has_layout or keeps_palette else with_alpha(each) for each in chain([image], more))
    image = next(slices)
    if has_layout:
        tags = source
    else:
        tags = [tag for tag in source if tag.code not in t.CHANNEL_TAGS] + _default_tags(image, note)
    coder = _Coder(file, flavour, image, tags)
    for each in chain([image], slices):
        coder.add(np.asarray(each.samples))
    tags = [tag for tag in tags if tag.code not in (t.TILE_WIDTH, t.TILE_HEIGHT)] + coder.tags(depth)

    lost = list(lacking(t.FORMAT, image.metadata, (*_KEPT, *(TIMING if len(frames) == 1 else ()))))
    tags = _with_metadata(tags, image.metadata, lost)
    shape = (depth, image.spec.height, image.spec.width)
    shape_of_page = (image.spec.channels, *shape) if coder.is_planar else (*shape, image.spec.channels)
    tags = list(_with_true_descriptions(tags, shape_of_page, len(frames), lost))
    note_lacking(t.FORMAT, lost, note)
    return tags


def _has_channel_tags(image: Image, source: Sequence[Tag]) -> bool:
    """The source's no longer fit once its palette has been expanded."""
    bits, most = ifd.numbers(source, t.BITS), 1 if image.spec.sample_type == "bool" else 8 * image.spec.dtype.itemsize
    least = most if image.spec.dtype.kind != "u" else 1 if most == 8 else most // 2 + 1
    return len(bits) == image.spec.channels and len(set(bits)) == 1 and bits[0] in range(least, most + 1)


def _default_tags(image: Image, note: Note) -> list[Tag]:
    _, spec, metadata = image
    words = b"HSV" if spec.mode == "HSV" else records.get(metadata, records.CHANNELS)
    if words not in (None, b"bands") and not records.of(metadata, t.FORMAT):
        note(f"the samples are kept, but the TIFF output does not mark them as {words.decode(errors='replace')}")
    maximum = records.get_number(metadata, records.MAXIMUM)
    if maximum is None or maximum >= 1 << 16:
        return layout.default_tags(spec, metadata)
    return [*layout.default_tags(spec, metadata), ifd.make(t.MAX_SAMPLE, SHORT, [maximum] * spec.channels)]


def _with_metadata(tags: list[Tag], metadata: Metadata, lost: list[str]) -> list[Tag]:
    exif: list[Tag] = []
    try:
        if "exif" in metadata:
            directory, _ = ifd.from_exif(metadata["exif"])
            lost += [f"EXIF tag {code}" for code in directory.unreadable] + ["the EXIF thumbnail"] * bool(
                directory.next
            )
            # Those of the layout describe the file that the EXIF came from.
            exif = [tag for tag in directory.tags if not any(tag.code in c for c in (t.CODING, t.LAYOUT_TAGS))]
    except ifd.InvalidError:
        lost.append("EXIF that cannot be parsed")
    blocks = [(t.ICC_PROFILE, ifd.UNDEFINED, "icc_profile"), (t.XMP, ifd.BYTE, "xmp")]
    own = [Tag(code, type, metadata[key]) for code, type, key in blocks if key in metadata]
    exif = [tag for tag in exif if tag.code not in t.POINTER_TAGS and not ifd.find(own, tag.code)]
    scale = resolution.chosen(metadata.get("dpi"), exif, tags, may_omit=_has(metadata, t.NO_RESOLUTION))
    return [tag for tag in (*exif, *own, *tags) if tag.code not in t.RESOLUTION] + scale


def _with_true_descriptions(tags: list[Tag], shape: Sequence[int], pages: int, lost: list[str]) -> Iterator[Tag]:
    for tag in tags:
        if tag.code != t.DESCRIPTION:
            yield tag
        elif (text := descriptions.for_pages(old := tag.data.rstrip(b"\0"), shape, pages)) is None:
            lost.append("a description that gives another shape")
        else:
            yield tag if text == old else tag._replace(data=text + b"\0")


class _Coder:
    """Writes the strips or tiles of one page."""

    def __init__(self, file: IO[bytes], flavour: Flavour, image: Image, tags: Sequence[Tag]) -> None:
        self._file, self._flavour, self._spec = file, flavour, image.spec
        spec = image.spec
        self.is_planar = ifd.numbers(tags, t.PLANAR) == [t.SEPARATE_PLANES]
        self._bits = int(ifd.numbers(tags, t.BITS)[0])
        self._photometric = ifd.numbers(tags, t.PHOTOMETRIC)
        is_plain = self._photometric in ([t.BLACK_IS_ZERO], [t.RGB]) and self._bits in (8, 16)
        self._predicts = is_plain and spec.dtype.kind in "ui"
        sides = [int(side) for code in (t.TILE_WIDTH, t.TILE_HEIGHT) for side in ifd.numbers(tags, code)]
        self._is_tiled = len(sides) == 2 and all(0 < side <= _LARGEST_TILE_SIDE for side in sides)
        rows = min(max(_STRIP_BYTES // (spec.width * spec.pixel_bytes), 1), spec.height)
        self._grid = Grid(spec.width, spec.height, *(sides if self._is_tiled else (spec.width, rows)))
        self._extents: list[list[skeleton.Extent]] = [[] for _ in range(spec.channels if self.is_planar else 1)]

    def add(self, samples: NDArray[Any]) -> None:
        planes = np.split(samples, len(self._extents), axis=2)
        for plane, extents in zip(planes, self._extents, strict=True):
            for box in self._grid.boxes():
                piece = plane[box.slices]
                if self._is_tiled:
                    spare = (0, self._grid.tile_height - box.height), (0, self._grid.tile_width - box.width), (0, 0)
                    piece = np.pad(piece, spare)
                extents.append((self._file.tell(), self._file.write(zlib.compress(self._bytes(piece)))))

    def _bytes(self, piece: NDArray[Any]) -> bytes:
        if self._bits < 8 * piece.itemsize:
            if piece.max() >> self._bits:
                raise ValueError(f"the source metadata is invalid: the samples have more than its {self._bits} bits")
            words = piece.astype(f">u{piece.itemsize}", order="C")[..., None].view(np.uint8)
            bits = np.unpackbits(words, axis=3)[..., -self._bits :]
            return np.packbits(bits.reshape(len(piece), -1), axis=1).tobytes()
        if self._predicts:
            piece = np.diff(piece, axis=1, prepend=np.zeros_like(piece[:, :1]))
        return piece.astype(self._flavour.order + piece.dtype.char, copy=False).tobytes()

    def tags(self, depth: int) -> list[Tag]:
        spec, grid = self._spec, self._grid
        offsets, lengths = zip(*chain(*self._extents), strict=True)
        wide = ifd.LONG8 if self._flavour.is_big else LONG
        fields = [(t.WIDTH, LONG, [spec.width]), (t.HEIGHT, LONG, [spec.height]), (t.COMPRESSION, SHORT, [_DEFLATE])]
        if self._is_tiled:
            fields += [(t.TILE_WIDTH, LONG, [grid.tile_width]), (t.TILE_HEIGHT, LONG, [grid.tile_height])]
            fields += [(t.TILE_OFFSETS, wide, list(offsets)), (t.TILE_BYTES, wide, list(lengths))]
        else:
            fields += [(t.ROWS_PER_STRIP, LONG, [grid.tile_height])]
            fields += [(t.STRIP_OFFSETS, wide, list(offsets)), (t.STRIP_BYTES, wide, list(lengths))]
        if spec.dtype.kind in _SAMPLE_FORMATS:
            fields.append((t.SAMPLE_FORMAT, SHORT, [_SAMPLE_FORMATS[spec.dtype.kind]] * spec.channels))
        if self._predicts:
            fields.append((t.PREDICTOR, SHORT, [_HORIZONTAL_DIFFERENCES]))
        if self._photometric == [t.YCBCR]:
            fields.append((t.SUBSAMPLING, SHORT, [1, 1]))
        if depth > 1:
            fields.append((t.DEPTH, LONG, [depth]))
        return [ifd.make(*field) for field in fields]
