"""The simple formats that Pillow reads without changing a sample: BMP, TGA, QOI and the like."""

import io
import struct
from collections.abc import Callable, Iterator, Sequence
from typing import IO, Any

import numpy as np
import PIL.Image
from PIL import ImagePalette

from codec.convert import records
from codec.convert.animation import alike
from codec.convert.base import WAY_ROUND, Note, as_pillow, check_size, damaged, note_left_out, unsupported
from codec.convert.through_pillow import keywords, saved
from codec.core.image import Image, in_memory
from codec.pil.images import from_pillow

_PLAIN_MODES = ("1", "L", "LA", "P", "RGB", "RGBA")
_HEADER_BYTES = 256
_EMBEDDED_PROFILE = b"DEBM"
_PSD_PROFILE = 1039
_QOI_END = bytes(7) + b"\1"
_PCX_PALETTE_BYTES = 769
_SLACK = 32  # padding, and TGA's footer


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
        image = in_memory(from_pillow(_without_unused_alpha(source, header)))
        note_left_out(name, ["data after the image"] * _has_trailer(name, source, file), note)
        yield image


def _without_unused_alpha(source: PIL.Image.Image, header: bytes) -> PIL.Image.Image:
    """A TGA may have a fourth byte that it says is no alpha."""
    if (
        source.format == "TGA"
        and source.mode == "RGBA"
        and not header[17] & 15
        and not source.getchannel("A").getbbox()
    ):
        return source.convert("RGB")
    return source


def _has_trailer(name: str, source: PIL.Image.Image, file: IO[bytes]) -> bool:
    """Pillow does not say where an image ends, but it can read one without the bytes that follow it."""
    file.seek(0)
    data = file.read()
    if name == "QOI":
        return not data.rstrip(b"\0").endswith(_QOI_END)
    # PCX has its palette at the end, and BMP its profile.
    spare = _SLACK + len(source.info.get("icc_profile", b"")) + _PCX_PALETTE_BYTES * (name == "PCX")
    if name not in ("BMP", "DIB", "TGA", "PCX", "SGI", "SUN") or not data[-spare:].strip(b"\0"):
        return False
    try:
        PIL.Image.open(io.BytesIO(data[:-spare]), formats=[name]).load()
    except (OSError, ValueError, IndexError):
        return False
    return True


def _bmp(source: Any, header: bytes, file: IO[bytes]) -> list[str]:
    start = 14 if source.format == "BMP" else 0
    length = int.from_bytes(header[start : start + 4], "little")
    tile = source.tile[0]
    bits = int.from_bytes(header[start + (10 if length == 12 else 14) :][:2], "little")
    if bits == 16:
        raise unsupported("BMP", "channels of 5 or 6 bits")
    if (source.mode, bits) in (("1", 4), ("1", 8), ("L", 1), ("L", 4)):
        # Pillow drops a palette of greys, and then unpacks the indices at the depth of its mode.
        greys = (0, 255) if source.mode == "1" else range(1 << bits)
        source._mode, source.palette = "P", ImagePalette.raw("RGB", bytes(grey for grey in greys for _ in range(3)))
        source.tile = [tile._replace(args=("P" if bits == 8 else f"P;{bits}", *tile.args[1:]))]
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
    if (header[2] & 7, header[16]) in ((2, 15), (2, 16)) or header[7] in (15, 16):
        raise unsupported("TGA", "channels of 5 bits")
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
    **dict.fromkeys(("PCX", "SUN", "XBM", "MSP"), _nothing),
}
# Pillow does not say which format it was that it could not open.
_SIGNATURES = {b"BM": "BMP", b"8BPS": "PSD", b"qoif": "QOI", b"\x01\xda": "SGI"}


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
