"""Between a page's tags for its channels and an image's mode."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from codec.convert import ifd, records
from codec.convert.ifd import SHORT, Tag
from codec.convert.tiff import tags as t
from codec.core.image import ImageSpec, Metadata, Record, palette_colours

_PHOTOMETRICS = {"CMYK": t.SEPARATED, "YCbCr": t.YCBCR, "LAB": t.CIELAB, "P": t.PALETTE, "HSV": t.BLACK_IS_ZERO}
_COLOURS = {t.RGB: 3, t.SEPARATED: 4, t.YCBCR: 3, t.CIELAB: 3}
# Of uint8 samples, by photometric, channels and the meaning of the extra ones.
_MODES: dict[tuple[int, int, tuple[int, ...]], str] = {
    (t.BLACK_IS_ZERO, 2, (t.PREMULTIPLIED,)): "La",
    (t.RGB, 4, (t.PREMULTIPLIED,)): "RGBa",
    (t.RGB, 4, (t.UNSPECIFIED,)): "RGBX",
    (t.PALETTE, 1, ()): "P",
    (t.PALETTE, 2, (t.ALPHA,)): "PA",
    (t.SEPARATED, 4, ()): "CMYK",
    (t.YCBCR, 3, ()): "YCbCr",
    (t.CIELAB, 3, ()): "LAB",
}
_NAMES = {t.PALETTE: "palette indices", t.SEPARATED: "inks", t.YCBCR: "YCbCr", 8: "Lab", 9: "Lab", 10: "Lab"}


def default_tags(spec: ImageSpec, metadata: Metadata) -> list[Tag]:
    """The tags for the channels of an image that did not bring its own."""
    is_bands = records.get(metadata, records.CHANNELS) is not None
    plain = t.RGB if spec.channels in (3, 4) and not is_bands else t.BLACK_IS_ZERO
    photometric = _PHOTOMETRICS.get(spec.mode or "", plain)
    bits = 1 if spec.sample_type == "bool" else 8 * spec.dtype.itemsize
    values: dict[int, Sequence[int]] = {
        t.BITS: [bits] * spec.channels,
        t.PHOTOMETRIC: [photometric],
        t.SAMPLES: [spec.channels],
        t.PLANAR: [t.CONTIGUOUS],
    }
    if extra := spec.channels - _COLOURS.get(photometric, 1):
        is_alpha = spec.has_alpha and not is_bands
        meaning = t.PREMULTIPLIED if spec.mode in ("La", "RGBa") else t.ALPHA if is_alpha else t.UNSPECIFIED
        values[t.EXTRA_SAMPLES] = [meaning] * extra
    if photometric == t.PALETTE:
        values[t.COLOUR_MAP] = (palette_colours(metadata)[:, :3].T * np.uint16(257)).ravel().tolist()
    return sorted(ifd.make(code, SHORT, numbers) for code, numbers in values.items())


def meaning(tags: Sequence[Tag], dtype: np.dtype[Any]) -> tuple[str | None, dict[str, Any], list[Record]]:
    """The mode if it is not the usual one of such samples, any palette, and the records for what no mode says."""
    (channels,), bits = ifd.numbers(tags, t.SAMPLES), ifd.numbers(tags, t.BITS)[0]
    photometric = (ifd.numbers(tags, t.PHOTOMETRIC) or [t.RGB if channels == 3 else t.BLACK_IS_ZERO])[0]
    extra = tuple(ifd.numbers(tags, t.EXTRA_SAMPLES))
    is_byte = dtype == np.uint8 or (dtype.kind == "b" and photometric == t.PALETTE)
    mode = _MODES.get((photometric, channels, extra)) if is_byte else None
    if mode in ("P", "PA"):
        if palette := _palette(ifd.numbers(tags, t.COLOUR_MAP)):
            return mode, {"palette": palette}, []
        mode = None
    common = records.for_bits(bits, 8 * dtype.itemsize) if dtype.kind == "u" else []
    if photometric == t.WHITE_IS_ZERO:
        common.append(Record(records.INVERTED, b""))
    if mode is None and (words := _channels_in_words(photometric, channels, extra)):
        common.append(Record(records.CHANNELS, words.encode()))
    return mode, {}, common


def _channels_in_words(photometric: int, channels: int, extra: tuple[int, ...]) -> str | None:
    """None for one band, three bands, and grey or RGB with alpha, which every format can hold."""
    if photometric in _NAMES and (channels > 1 or photometric == t.PALETTE):
        return _NAMES[photometric]
    if t.PREMULTIPLIED in extra:
        return "premultiplied"
    colours = 3 if photometric == t.RGB else 1
    # Old writers leave ExtraSamples out of RGBA.
    if channels == colours + 1 and (extra == (t.ALPHA,) or (colours == 3 and not extra)):
        return None
    return None if channels == 1 or (channels == 3 and t.ALPHA not in extra) else "bands"


def _palette(colour_map: Sequence[int]) -> tuple[tuple[int, ...], ...]:
    count = len(colour_map) // 3
    colours = np.array(colour_map[: 3 * count], np.int64).reshape(3, count).T[:256]
    # Some writers put 8-bit values in these 16-bit fields.
    shift = 8 if count and colours.max() > 255 else 0
    return tuple(map(tuple, (colours >> shift & 255).tolist()))
