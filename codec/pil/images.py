"""Pillow images as images, and back."""

import math
import struct
import warnings
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np
import PIL.Image
from numpy.typing import NDArray

from codec.core import lazy
from codec.core.geometry import Box
from codec.core.image import MODES, Image, ImageSpec, Metadata, from_samples

if TYPE_CHECKING:
    from PIL.ImagePalette import ImagePalette

# How a PNG file without a profile describes its colours.
COLOUR_KEYS = ("gamma", "chromaticity", "srgb", "cicp")
# The keys that mean the same in an image's metadata and in Pillow's `info`.
_INFO_KEYS = ("transparency", "icc_profile", "exif", "xmp", "dpi", "duration", "loop", *COLOUR_KEYS)
# ImageMagick keeps EXIF in a PNG text of this name, in hexadecimal.
_EXIF_AS_TEXT = "Raw profile type exif"
# Strings that Pillow's readers put in `info`, and that are not an image's own text.
_NOT_TEXT = {"compression", "XML:com.adobe.xmp", "xmp", "exif", "icc_profile", "pixel_format"}

# The tags of a TIFF page that describe the image rather than the file's layout.
EXIF_DIRECTORIES = (34665, 34853)  # the camera's settings, and GPS
DESCRIPTIVE_TAGS = (
    *(269, 270, 271, 272, 274, 285, 305, 306, 315, 316, 318, 319, 33432),  # names, orientation, date, white point
    *(33550, 33922, 34264, 34735, 34736, 34737, 42112, 42113),  # GeoTIFF
)
_INTEROPERABILITY = 40965
_X_RESOLUTION, _Y_RESOLUTION, _RESOLUTION_UNIT = 282, 283, 296
_NO_UNIT = 1


def from_pillow(image: PIL.Image.Image) -> Image:
    """The samples may stay in the image, which then must not change or seek until they are read. See `in_memory`."""
    if image.mode not in MODES:
        raise ValueError(f"image has mode {image.mode}; it must be one of {', '.join(MODES)}")
    if 0 in image.size:
        raise ValueError(f"image is empty: its size is {image.size}")
    image.load()  # some readers fill `info` only now
    metadata = _transparency_of(image.info) | _descriptions_of(image.info) | _colour_space_of(image.info)
    if image.mode in ("P", "PA") and image.palette is not None:
        channels = 4 if image.palette.mode == "RGBA" else 3
        if values := image.getpalette("RGBA"[:channels]):
            metadata["palette"] = tuple(zip(*[iter(values)] * channels, strict=True))
    if (tags := getattr(image, "tag_v2", None)) is not None:
        if "exif" not in metadata:
            metadata["exif"] = exif_of_tiff(image.getexif())
        if _X_RESOLUTION not in tags and metadata.get("dpi") == (1, 1):  # Pillow's stand-in for no resolution
            del metadata["dpi"]
    return from_samples(lazy.made_by(partial(_samples_of, image), image.height, image.width), image.mode, metadata)


def _samples_of(image: PIL.Image.Image, box: Box) -> NDArray[Any]:
    if (box.width, box.height) != image.size:
        # `crop` would copy the metadata each time, and apply the limit that is meant for opening files.
        whole, image = image, PIL.Image.new(image.mode, (box.width, box.height), None)
        image.paste(whole, (-box.left, -box.top))
    return np.asarray(image).reshape(box.height, box.width, -1)


def _transparency_of(info: Mapping[Any, Any]) -> dict[str, Any]:
    value = info.get("transparency")
    if value is None or isinstance(value, str):  # a PNG text may have any name
        return {}
    if isinstance(value, bytes | bytearray):
        return {"transparency": bytes(value)}
    if _is_sample(value):
        return {"transparency": int(value)}
    if isinstance(value, tuple | list) and len(value) <= 4 and all(map(_is_sample, value)):
        return {"transparency": tuple(map(int, value))}
    raise ValueError(f"the image's transparency must be an index, bytes or a colour, not {value!r}")


def _descriptions_of(info: Mapping[Any, Any]) -> dict[str, Any]:
    metadata: dict[str, Any] = {}
    for key in ("icc_profile", "exif", "xmp"):
        if value := info.get(key):
            metadata[key] = value.encode() if isinstance(value, str) else value
    if _are_measures(info.get("dpi"), 2):
        metadata["dpi"] = info["dpi"]
    text = {
        key: str(value)
        for key, value in info.items()
        if isinstance(key, str) and isinstance(value, str) and key not in _NOT_TEXT
    }
    if isinstance(comment := info.get("comment"), bytes) and comment:
        text["comment"] = comment_text(comment)
    with suppress(KeyError, ValueError):
        # As text it would outlive exif=None, with the place where the image was taken.
        metadata.setdefault("exif", bytes.fromhex(text[_EXIF_AS_TEXT].split("\n", 3)[-1]))
        del text[_EXIF_AS_TEXT]
    return metadata | ({"text": text} if text else {})


def comment_text(comment: bytes) -> str:
    """The comments of JPEG, GIF and others are in no stated encoding."""
    try:
        return comment.decode()
    except UnicodeDecodeError:
        return comment.decode("latin-1")


def _colour_space_of(info: Mapping[Any, Any]) -> dict[str, Any]:
    valid = {
        "gamma": _are_measures([info.get("gamma")], 1, 1 << 15),
        "chromaticity": _are_measures(info.get("chromaticity"), 8, 1 << 15),
        "srgb": _is_sample(info.get("srgb"), 1 << 8),
        "cicp": _are_measures(info.get("cicp"), 4) and all(_is_sample(code, 1 << 8) for code in info["cicp"]),
    }
    return {key: info[key] for key in COLOUR_KEYS if valid[key]}


def _is_sample(value: object, end: int = 1 << 32) -> bool:
    return isinstance(value, Integral) and 0 <= int(value) < end


def _are_measures(values: object, count: int, end: float = math.inf) -> bool:
    if not isinstance(values, tuple | list) or len(values) != count:
        return False
    return all(isinstance(value, Real) and 0 <= float(value) < end for value in values)


def exif_of_tiff(tags: PIL.Image.Exif) -> bytes:
    """The tags of a TIFF page that would be EXIF in any other format."""
    exif = PIL.Image.Exif()
    try:
        exif.update({tag: _unmangled(tags[tag]) for tag in DESCRIPTIVE_TAGS if tag in tags})
        exif.update({tag: directory for tag in EXIF_DIRECTORIES if (directory := exif_directory(tags, tag))})
        if tags.get(_RESOLUTION_UNIT) == _NO_UNIT and tags.get(_X_RESOLUTION, 1) != 1:
            # A microscope's scale, whose unit is in the description, and which therefore is no dpi.
            exif.update({tag: tags[tag] for tag in (_X_RESOLUTION, _Y_RESOLUTION, _RESOLUTION_UNIT) if tag in tags})
        return exif.tobytes() if exif else b""
    except (OSError, ValueError, TypeError, AttributeError, struct.error) as error:
        warnings.warn(f"the TIFF tags are left out, since Pillow cannot make EXIF of them: {error}", stacklevel=2)
        return b""


def exif_directory(tags: PIL.Image.Exif, tag: int) -> dict[int, Any]:
    """One of EXIF_DIRECTORIES, free of offsets into the file that it came from."""
    directory = {key: _unmangled(value) for key, value in tags.get_ifd(tag).items()} if tag in tags else {}
    if _INTEROPERABILITY in directory:
        directory[_INTEROPERABILITY] = tags.get_ifd(_INTEROPERABILITY)
    return directory


def _unmangled(value: Any) -> Any:
    """Pillow reads a tag's text as Latin-1, but would write all beyond ASCII as question marks."""
    return value.encode("latin-1") if isinstance(value, str) and not value.isascii() else value


def mode_of(spec: ImageSpec) -> str:
    """The mode that holds these samples. Pillow has no signed 16-bit mode, and widens them in every format."""
    if spec.mode is None and (spec.channels, spec.sample_type) != (1, "int16"):
        raise ValueError(f"Pillow has no mode for {spec.channels} channels of {spec.sample_type}; use codec.read")
    return spec.mode or "I"


def palette_of(metadata: Metadata) -> "ImagePalette":
    from PIL.ImagePalette import ImagePalette  # slow to import, and most images have no palette

    colours = metadata.get("palette", ())
    values = bytes(value for colour in colours for value in colour)
    palette = ImagePalette("RGBA"[: len(colours[0])] if colours else "RGB", values)
    palette.dirty = 1
    return palette


def info_of(metadata: Metadata) -> dict[Any, Any]:
    """An image's metadata as Pillow's `info`, where each text is a key of its own."""
    text = {key: value for key, value in metadata.get("text", {}).items() if key not in _INFO_KEYS}
    return text | {key: metadata[key] for key in _INFO_KEYS if key in metadata}


def to_pillow(pixels: NDArray[Any], spec: ImageSpec, metadata: Metadata) -> PIL.Image.Image:
    """An image of decoded pixels whose palette was not expanded. It may share their memory."""
    mode, size = mode_of(spec), (pixels.shape[1], pixels.shape[0])
    if mode == "1":
        image = PIL.Image.frombytes("1", size, np.ascontiguousarray(pixels), "raw", "1;8")
    else:
        order: Any = {"I;16": "<", "I;16L": "<", "I;16B": ">"}.get(mode, "=")
        image = PIL.Image.frombuffer(
            mode, size, np.ascontiguousarray(pixels, np.dtype(MODES[mode][0]).newbyteorder(order))
        )
    return described(image, spec, metadata)


def described(image: PIL.Image.Image, spec: ImageSpec, metadata: Metadata) -> PIL.Image.Image:
    """The image, with this palette and `info`."""
    if spec.has_palette:
        image.palette = palette_of(metadata)
    image.info = info_of(metadata)
    return image
