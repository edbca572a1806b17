"""TIFF. tifffile keeps samples of every depth; Pillow reads the pages whose colours need interpreting."""

import io
import logging
import struct
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

import numpy as np
from PIL import Image, TiffImagePlugin

from codec.cli.formats import common
from codec.cli.formats.base import Note, check_size, note_left_out, with_alpha
from codec.cli.formats.triad import Frames
from codec.core.image import Image as Picture
from codec.core.image import from_array, in_memory, palette_colours
from codec.pil.images import DESCRIPTIVE_TAGS, EXIF_DIRECTORIES, exif_directory, exif_of_tiff, from_pillow

SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")

_BLACK_IS_ZERO, _RGB, _PALETTE, _SEPARATED, _YCBCR, _CIELAB = 1, 2, 3, 5, 6, 8
_PHOTOMETRICS = {"CMYK": _SEPARATED, "YCbCr": _YCBCR, "LAB": _CIELAB, "P": _PALETTE, "HSV": _BLACK_IS_ZERO}
_UNSPECIFIED, _PREMULTIPLIED, _ALPHA = range(3)
_DESCRIPTION, _ORIENTATION, _X_RESOLUTION, _Y_RESOLUTION, _XMP, _ICC_PROFILE = 270, 274, 282, 283, 700, 34675
_JPEG_COMPRESSIONS = (6, 7)
_UNITS_AN_INCH = {2: 1, 3: 2.54}
# What undoes the turn that Pillow gives a page of each orientation.
_UNTURN = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_90,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_270,
}
# Descriptions that give the shape of the whole stack.
_SHAPE_MARKS = ('{"shape"', "ImageJ=", "<?xml")
_CLASSIC_BYTES = 3 << 30


def read(file: IO[bytes], max_pixels: int | None, note: Note) -> Iterator[Picture]:
    import tifffile  # slow to import

    with ExitStack() as stack:
        with _flaws_raised():
            tiff = stack.enter_context(tifffile.TiffFile(file, name="input"))
            pages: list[Any] = list(tiff.pages)
        if not pages:
            raise ValueError("the TIFF file has no pages")
        image = None
        for number, page in enumerate(page.aspage() for page in pages):
            check_size(page.imagewidth, page.imagelength, max_pixels)
            if page.subifds:
                note("the sub-pictures of this TIFF file, such as reduced copies, are left out")
            metadata = _metadata(tiff, page, file)
            if _is_plain(page):
                mode = _mode(page, note)
                yield from (from_array(samples, mode, metadata) for samples in _planes(tiff, page, len(pages)))
            else:
                image = image or stack.enter_context(common.open_image(file))
                image.seek(number)
                picture = _as_stored(image, page.tags.valueof(_ORIENTATION))
                palette = {key: value for key, value in picture.metadata.items() if key == "palette"}
                yield picture._replace(metadata=metadata | palette)


class _Flaws(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.thread = threading.get_ident()
        self.found: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self.thread:
            self.found.append(record.getMessage().rpartition("> ")[2])


@contextmanager
def _flaws_raised() -> Iterator[None]:
    """tifffile only logs a broken chain of pages, and goes on with fewer."""
    logger, flaws = logging.getLogger("tifffile"), _Flaws()
    logger.addHandler(flaws)
    try:
        yield
    finally:
        logger.removeHandler(flaws)
    if flaws.found:
        raise ValueError(f"the TIFF file is damaged: {flaws.found[0]}")


def _is_plain(page: Any) -> bool:
    """Whether the page's samples are best kept just as they are stored."""
    if page.bitspersample != 8:
        return bool(page.bitspersample > 8)
    if page.photometric == _YCBCR:
        return page.subsampling == (1, 1) and page.compression not in _JPEG_COMPRESSIONS
    return page.photometric in (_BLACK_IS_ZERO, _RGB)


def _planes(tiff: Any, page: Any, page_count: int) -> Iterator[Any]:
    """A page may be a volume, and the only page may stand for a whole stack, as in ImageJ's large files."""
    with _flaws_raised():
        whole = tiff.series[0] if page_count == 1 and tiff.series[0].size > page.size else page
        volumes = whole.asarray(maxworkers=1).reshape(-1, *page.shaped)
    for volume in volumes:
        # From (planes, depth, height, width, samples), where planes or samples is 1.
        for samples in np.moveaxis(volume, 0, -1).reshape(*page.shaped[1:4], -1):
            yield samples[:, :, 0] if samples.shape[2] == 1 else samples


def _mode(page: Any, note: Note) -> str | None:
    extra = tuple(page.extrasamples)
    modes = {(_RGB, _PREMULTIPLIED): "RGBa", (_RGB, _UNSPECIFIED): "RGBX", (_BLACK_IS_ZERO, _PREMULTIPLIED): "La"}
    if page.dtype == np.uint8 and (page.photometric, page.samplesperpixel) == (_YCBCR, 3):
        return "YCbCr"
    if page.dtype == np.uint8 and len(extra) == 1:
        return modes.get((page.photometric, extra[0]))
    if page.photometric not in (_BLACK_IS_ZERO, _RGB) or _PREMULTIPLIED in extra:
        meaning = "premultiplied" if _PREMULTIPLIED in extra else getattr(page.photometric, "name", "special")
        note(f"the samples are kept, but TRIAD cannot mark {page.bitspersample}-bit ones as {meaning}")
    return None


def _as_stored(image: Image.Image, orientation: Any) -> Picture:
    image.load()
    return in_memory(from_pillow(image.transpose(_UNTURN[orientation]) if orientation in _UNTURN else image))


def _metadata(tiff: Any, page: Any, file: IO[bytes]) -> dict[str, Any]:
    tags = Image.Exif()
    if tiff.is_bigtiff and tiff.byteorder == ">":  # which Pillow cannot parse
        values = {tag: page.tags[tag].value for tag in DESCRIPTIVE_TAGS if tag in page.tags}
        tags.update({tag: value.encode() if isinstance(value, str) else value for tag, value in values.items()})
    else:
        tags.bigtiff, tags.endian = tiff.is_bigtiff, tiff.byteorder
        tags.load_from_fp(file, page.offset)
    metadata = {"exif": exif_of_tiff(tags)}
    for key, tag in ("icc_profile", _ICC_PROFILE), ("xmp", _XMP):
        if isinstance(value := page.tags.valueof(tag), bytes | str):
            metadata[key] = value.encode() if isinstance(value, str) else value
    if _X_RESOLUTION in page.tags and page.resolutionunit in _UNITS_AN_INCH:
        return metadata | {"dpi": tuple(side * _UNITS_AN_INCH[page.resolutionunit] for side in page.resolution)}
    return metadata


def write(file: IO[bytes], frames: Frames, note: Note) -> None:
    import tifffile

    coded, all_exif = io.BytesIO(), []
    is_big = frames.most_bytes > _CLASSIC_BYTES
    with tifffile.TiffWriter(coded, bigtiff=is_big, byteorder="<") as tiff:
        for picture in frames:
            note_left_out("TIFF", picture.metadata, ("icc_profile", "exif", "xmp", "dpi"), note)
            exif = _exif(picture, frames.is_whole, note)
            if is_big and exif.keys() & EXIF_DIRECTORIES:
                exif = {tag: value for tag, value in exif.items() if tag not in EXIF_DIRECTORIES}
                note("the BigTIFF output lacks the camera and GPS parts of EXIF")
            all_exif.append(exif)
            tiff.write(**_layout(picture, note), **_tags(picture, exif), metadata=None, maxworkers=1)
    if any(tag in exif for exif in all_exif for tag in EXIF_DIRECTORIES):
        coded.seek(0)
        with tifffile.TiffFile(coded) as written:
            for page, exif in zip(list(written.pages), all_exif, strict=True):
                _attach_directories(coded, page, exif)
    file.write(coded.getbuffer())


def _layout(picture: Picture, note: Note) -> dict[str, Any]:
    colours = palette_colours(picture.metadata)
    keeps_palette = picture.spec.mode == "P" and colours.shape[1] == 3
    samples, spec, _ = picture if keeps_palette else with_alpha(picture)
    if spec.sample_type == "bool" and spec.channels > 1:
        raise ValueError(f"TIFF cannot hold {spec.channels} channels of bool; use --format npy")
    if spec.mode == "HSV":
        note("the samples are kept, but TIFF cannot mark them as HSV")
    photometric = _PHOTOMETRICS.get(spec.mode or "", _RGB if spec.channels in (3, 4) else _BLACK_IS_ZERO)
    extra = spec.channels - {_BLACK_IS_ZERO: 1, _PALETTE: 1, _SEPARATED: 4}.get(photometric, 3)
    meaning = _PREMULTIPLIED if spec.mode in ("La", "RGBa") else _ALPHA if spec.has_alpha else _UNSPECIFIED
    return {
        "data": np.asarray(samples).squeeze(() if spec.channels > 1 else 2).view(spec.dtype),
        "photometric": photometric,
        "planarconfig": "contig" if spec.channels > 1 else None,
        "extrasamples": (meaning,) * extra or None,
        "colormap": colours.T * np.uint16(257) if keeps_palette else None,
        "subsampling": (1, 1) if photometric == _YCBCR else None,
        "compression": "zlib",
        "predictor": spec.sample_type in ("uint8", "uint16", "int16") and photometric in (_BLACK_IS_ZERO, _RGB),
    }


def _exif(picture: Picture, is_whole: bool, note: Note) -> dict[int, Any]:
    exif = Image.Exif()
    try:
        exif.load(picture.metadata.get("exif", b""))
        tags = {tag: exif[tag] for tag in (*DESCRIPTIVE_TAGS, _X_RESOLUTION, _Y_RESOLUTION) if tag in exif}
        tags |= {tag: directory for tag in EXIF_DIRECTORIES if (directory := exif_directory(exif, tag))}
    except (SyntaxError, OSError, ValueError, struct.error):
        note("the TIFF output lacks the EXIF, which cannot be parsed")
        return {}
    if not is_whole and str(tags.get(_DESCRIPTION)).startswith(_SHAPE_MARKS):
        del tags[_DESCRIPTION]
    return tags


def _tags(picture: Picture, exif: dict[int, Any]) -> dict[str, Any]:
    keys: dict[str, Any] = {"software": False, "iccprofile": picture.metadata.get("icc_profile")}
    if "dpi" in picture.metadata:
        keys |= {"resolution": picture.metadata["dpi"], "resolutionunit": "inch"}
    elif _X_RESOLUTION in exif and _Y_RESOLUTION in exif:
        keys |= {"resolution": (float(exif[_X_RESOLUTION]), float(exif[_Y_RESOLUTION])), "resolutionunit": "none"}
    extra = [_extra_tag(tag, exif[tag]) for tag in DESCRIPTIVE_TAGS if tag in exif]
    # tifffile refuses the tags of directories, so each gets a stand-in that sorts into the same place.
    extra += [(tag - 1, "I", 1, 0) for tag in EXIF_DIRECTORIES if tag in exif]
    if xmp := picture.metadata.get("xmp"):
        extra.append((_XMP, "B", len(xmp), xmp))
    return keys | {"extratags": extra}


def _extra_tag(tag: int, value: Any) -> tuple[int, str, int, Any]:
    if isinstance(value, str | bytes):
        return tag, "s", 0, value if isinstance(value, bytes) else value.encode("latin-1")
    values = value if isinstance(value, tuple) else (value,)
    if isinstance(values[0], TiffImagePlugin.IFDRational):
        return tag, "2I", len(values), [part for ratio in values for part in (ratio.numerator, ratio.denominator)]
    return tag, "H" if isinstance(values[0], int) else "d", len(values), values


def _attach_directories(file: IO[bytes], page: Any, exif: dict[int, Any]) -> None:
    """Appends the page's EXIF directories, and makes their stand-in tags point to them."""
    for tag in EXIF_DIRECTORIES:
        if tag in exif:
            directory = TiffImagePlugin.ImageFileDirectory_v2(prefix=b"II", group=tag)
            directory.update(exif[tag])
            file.write(bytes(file.seek(0, io.SEEK_END) % 2))
            start = file.tell()
            file.write(directory.tobytes(start))
            file.seek(page.tags[tag - 1].offset)
            file.write(struct.pack("<HHII", tag, 4, 1, start))  # one LONG
