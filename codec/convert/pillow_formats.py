"""The simple formats that Pillow reads without changing a sample, and the door to Pillow for the other modules."""

import io
import struct
from collections.abc import Callable, Iterator, Sequence
from typing import IO, Any

import numpy as np
import PIL.Image

from codec.convert import records
from codec.convert.animation import alike
from codec.convert.base import WAY_ROUND, Note, as_pillow, check_size, damaged, decoding, note_left_out, unsupported
from codec.core.image import Image, Metadata, in_memory
from codec.pil.images import from_pillow

_PLAIN_MODES = ("1", "L", "LA", "P", "RGB", "RGBA")
_HEADER_BYTES = 256
_EMBEDDED_PROFILE = b"DEBM"
_PSD_PROFILE = 1039


def opened(file: IO[bytes], format_name: str, max_pixels: int | None) -> PIL.Image.Image:
    """A file whose signature is that of this format."""
    try:
        with decoding(format_name):
            image = PIL.Image.open(file, formats=[format_name.upper()])
    except PIL.UnidentifiedImageError:
        raise ValueError(f"the header of this {format_name} file is cut short, or of a kind that is not read") from None
    check_size(*image.size, max_pixels)
    return image


def frames_of(source: PIL.Image.Image, max_pixels: int | None, plays: int) -> Iterator[Image]:
    """Every frame. Those of an animation come with their timing, and outlast the next."""
    count = getattr(source, "n_frames", 1)
    for number in range(count):
        source.seek(number)
        check_size(*source.size, max_pixels)
        with decoding(str(source.format)):
            image = from_pillow(source)
        if count > 1:
            timing = {"duration": source.info.get("duration", 0), "loop": plays}
            image = in_memory(image)._replace(metadata={**image.metadata, **timing})
        yield image


def saved(image: PIL.Image.Image, format_name: str, **keys: Any) -> bytes:
    PIL.Image.init()
    if format_name.upper() not in PIL.Image.SAVE:
        raise ValueError(f"this build of Pillow cannot write {format_name}")
    image.info = {}
    image.save(file := io.BytesIO(), format_name, **keys)
    return file.getvalue()


def keywords(metadata: Metadata) -> dict[str, Any]:
    return {key: metadata[key] for key in ("icc_profile", "exif", "xmp", "dpi") if key in metadata}


def read(file: IO[bytes], max_pixels: int | None, note: Note) -> Iterator[Image]:
    header = file.read(_HEADER_BYTES)
    try:
        source = PIL.Image.open(file)
    except PIL.UnidentifiedImageError:
        if name := next((name for start, name in _SIGNATURES.items() if header.startswith(start)), None):
            raise ValueError(
                f"this {name} file is cut short, or of a kind that codec does not read; {WAY_ROUND}"
            ) from None
        raise ValueError("not an image in a format that codec knows") from None
    with source:
        name = str(source.format)
        if name not in _CHECKS or source.mode not in (*_PLAIN_MODES, *(("CMYK",) if name == "PSD" else ())):
            raise ValueError(
                f"codec does not read {name} files{f' of mode {source.mode}' * (name in _CHECKS)}; {WAY_ROUND}"
            )
        check_size(*source.size, max_pixels)
        note_left_out(name, _CHECKS[name](source, header, file), note)
        yield in_memory(from_pillow(source))


def _bmp(source: Any, header: bytes, file: IO[bytes]) -> list[str]:
    start = 14 if source.format == "BMP" else 0
    length = int.from_bytes(header[start : start + 4], "little")
    tile = source.tile[0]
    if tile.codec_name == "raw" and tile.args[0] == "BGRX":
        # The fourth byte is meant to be unused, but many programs keep alpha there.
        file.seek(tile.offset)
        fourth = np.frombuffer(file.read(4 * source.width * source.height), np.uint8)[3::4]
        if fourth.any() and fourth.min() < 255:
            source._mode, source.tile = "RGBA", [tile._replace(args=("BGRA", *tile.args[1:]))]
    if length >= 124 and header[start + 56 : start + 60] == _EMBEDDED_PROFILE:
        offset, size = struct.unpack_from("<II", header, start + 112)
        if start + offset + size > file.seek(0, io.SEEK_END):
            raise damaged("BMP", "it ends before its colour profile does")
        file.seek(start + offset)
        source.info["icc_profile"] = file.read(size)
    is_calibrated = length >= 108 and not any(header[start + 56 : start + 60]) and any(header[start + 60 : start + 108])
    return ["its colour endpoints and gamma"] if is_calibrated else []


def _tga(source: Any, header: bytes, file: IO[bytes]) -> list[str]:
    if identifier := source.info.get("id_section"):
        source.info["comment"] = identifier
    file.seek(max(file.seek(0, io.SEEK_END) - 26, 0))
    has_areas = (footer := file.read()).endswith(b"TRUEVISION-XFILE.\0") and any(footer[:8])
    return ["its extension and developer areas"] if has_areas else []


def _qoi(source: Any, header: bytes, file: IO[bytes]) -> list[str]:
    if header[13] == 1:
        source.info["gamma"] = 1.0  # linear light
    return []


def _sgi(source: Any, header: bytes, file: IO[bytes]) -> list[str]:
    if header[3] != 1:
        raise unsupported("SGI", "16-bit samples")
    if name := header[24:104].rstrip(b"\0"):
        source.info["comment"] = name
    return []


def _psd(source: Any, header: bytes, file: IO[bytes]) -> list[str]:
    channels, colour_mode = int.from_bytes(header[12:14]), int.from_bytes(header[24:26])
    # Pillow gives only the merged image, in the channels of its mode, and takes duotone and multichannel for grey.
    if len(source.layers) > 1 or channels != len(source.getbands()) or colour_mode > 4:
        raise unsupported("PSD", "layers or extra channels")
    return [f"image resource {code}" for code, _, _ in source.resources if code != _PSD_PROFILE]


def _ico(source: Any, header: bytes, file: IO[bytes]) -> list[str]:
    if source.ico.nb_items > 1:
        raise unsupported("ICO", "several icons")
    file.seek(source.ico.entry[0].offset)
    if (start := file.read(25)).startswith(b"\x89PNG") and start[24:] == b"\x10":
        raise unsupported("ICO", "16-bit samples")
    return []


def _nothing(source: Any, header: bytes, file: IO[bytes]) -> list[str]:
    return []


# The formats that Pillow may read. Each check mends or refuses what Pillow would change, and names what it leaves out.
_CHECKS: dict[str, Callable[[Any, bytes, IO[bytes]], list[str]]] = {
    "BMP": _bmp,
    "DIB": _bmp,
    "TGA": _tga,
    "QOI": _qoi,
    "SGI": _sgi,
    "PSD": _psd,
    "ICO": _ico,
    **dict.fromkeys(("PCX", "SUN", "XBM", "XPM", "MSP"), _nothing),
}
# Pillow does not say which format it was that it could not open.
_SIGNATURES = {b"BM": "BMP", b"8BPS": "PSD", b"qoif": "QOI", b"\x01\xda": "SGI", b"DDS ": "DDS"}


def encode(format_name: str, images: Sequence[Image]) -> bytes:
    (image,) = alike(images)
    target, keys = as_pillow(image), keywords(image.metadata)
    if format_name == "QOI" or (format_name == "BMP" and target.mode == "LA"):  # which have no grey with alpha
        target = target.convert("RGBA" if image.spec.has_alpha else "RGB")
    if format_name == "QOI":
        keys["colorspace"] = "linear" if image.metadata.get("gamma") == 1 else "sRGB"
    if len(comment := records.comment(image.metadata)) < 256:
        keys["id_section"] = comment
    return saved(target, format_name, **keys)
