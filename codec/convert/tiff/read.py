"""TIFF pages as images."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import IO, Any

import numpy as np

from codec.convert import ifd, records
from codec.convert.base import Note, damaged, image_of
from codec.convert.ifd import Tag
from codec.convert.tiff import layout, pages, private, resolution, skeleton
from codec.convert.tiff import tags as t
from codec.convert.tiff.pages import Page
from codec.convert.tiff.samples import frames
from codec.core.image import Image, Record
from codec.pil.images import DESCRIPTIVE_TAGS, EXIF_DIRECTORIES


def read(file: IO[bytes], max_pixels: int | None, note: Note) -> Iterator[Image]:
    try:
        parser = ifd.Parser(file)
        found = pages.directories(parser)
    except ifd.InvalidError as error:
        raise damaged(t.FORMAT, str(error)) from None
    if not found:
        raise ValueError("the TIFF file has no pages")
    with pages.open_tiff(file) as tiff:
        every = list(pages.parsed(file, tiff, found))
        for page in every:
            pages.check(page, parser.size, max_pixels)
        bones = private.kept(file, parser, every, note)
        flavour = [Record(t.BIG_ENDIAN, b"")] * (parser.flavour.order == ">")
        flavour += [Record(t.BIGTIFF, b"")] * parser.flavour.is_big
        starts = list(accumulate((page.frames for page in every), initial=0))
        for page, start in zip(every, starts, strict=False):
            own = flavour + ([] if page.parent is None else [records.number(t.PARENT, starts[page.parent])])
            for number, image in enumerate(_images(file, page, parser.flavour.order, own)):
                if bones:
                    place = skeleton.place(bones.places[start + number], page.parsed.shaped[0] > 1)
                    kept = [*records.of(image.metadata), place, *(bones.records if start + number == 0 else ())]
                    image = image._replace(metadata=records.attached(image.metadata, t.FORMAT, kept))
                yield image


def _images(file: IO[bytes], page: Page, order: str, own: list[Record]) -> Iterator[Image]:
    tags, channel_tags = page.directory.tags, _channel_tags(page)
    mode, palette, shared = layout.meaning(channel_tags, page.parsed.dtype)
    keys, rest = _sorted_out(tags, order)
    shared += own + [t.to_record(tag) for tag in tags if _is_page_layout(tag)]
    shared += [Record(t.NO_RESOLUTION, b"")] * (not any(tag.code in t.RESOLUTION for tag in tags))
    for number, samples in enumerate(frames(file, page)):
        samples = samples.astype(np.uint8, copy=False) if palette else samples
        image = image_of(samples, records.attached(keys | palette, t.FORMAT, shared), mode)
        kept = shared + _unless_default(channel_tags, image)
        if number == 0:
            kept += [records.number(t.SLICES, page.parsed.imagedepth)] * (page.parsed.imagedepth > 1)
            kept += map(t.to_record, rest)
        else:
            kept += (t.to_record(tag) for tag in rest if tag.code in t.RESOLUTION)
        yield image._replace(metadata=records.attached(image.metadata, t.FORMAT, kept))
        keys = {key: value for key, value in keys.items() if key in ("icc_profile", "dpi")}


def _unless_default(tags: list[Tag], image: Image) -> list[Record]:
    return [] if tags == layout.default_tags(image.spec, image.metadata) else list(map(t.to_record, tags))


def _is_page_layout(tag: Tag) -> bool:
    return tag.code in t.LAYOUT_TAGS - t.CHANNEL_TAGS and any(tag.data)


def _channel_tags(page: Page) -> list[Tag]:
    """Those that describe the samples as tifffile decodes them."""
    parsed = page.parsed
    tags = {tag.code: tag for tag in reversed(page.directory.tags) if tag.code in t.CHANNEL_TAGS}
    channels = parsed.shaped[0] * parsed.shaped[4]
    bits = 8 * parsed.dtype.itemsize if parsed.dtype.kind == "f" else parsed.bitspersample
    planar = t.SEPARATE_PLANES if parsed.shaped[0] > 1 else t.CONTIGUOUS
    values = {t.BITS: [bits] * channels, t.SAMPLES: [channels], t.PLANAR: [planar]}
    is_jpeg = parsed.compression in pages.JPEG_COMPRESSIONS
    if is_jpeg and parsed.photometric == t.YCBCR and planar == t.CONTIGUOUS and not parsed.extrasamples:
        tags = {code: tag for code, tag in tags.items() if code not in t.YCBCR_TAGS}
        values[t.PHOTOMETRIC] = [t.RGB]
    return sorted((tags | {code: ifd.make(code, ifd.SHORT, each) for code, each in values.items()}).values())


def _sorted_out(tags: Sequence[Tag], order: str) -> tuple[dict[str, Any], list[Tag]]:
    """The metadata keys that the tags give, and the tags that only a record can carry."""
    keys, exif, rest = resolution.sorted_out(tags)
    for tag in tags:
        key = {t.ICC_PROFILE: "icc_profile", t.XMP: "xmp"}.get(tag.code)
        if key and key not in keys and tag.data and tag.type in (ifd.BYTE, ifd.ASCII, ifd.UNDEFINED):
            keys[key] = tag.data.rstrip(b"\0") if tag.type == ifd.ASCII else tag.data
        elif tag.code in (*DESCRIPTIVE_TAGS, *EXIF_DIRECTORIES) and not ifd.find(exif, tag.code):
            exif.append(tag)
        elif not any(tag.code in codes for codes in (t.CODING, t.LAYOUT_TAGS, t.POINTER_TAGS, t.RESOLUTION)):
            rest.append(tag)
    return keys | ({"exif": ifd.to_exif(exif, order)} if exif else {}), rest
