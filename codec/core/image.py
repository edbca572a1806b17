"""Pixels with their mode and metadata."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.core import lazy
from codec.core.lazy import AnySamples
from codec.core.limits import MAX_AXES, MAX_CHANNELS, MAX_SIDE

# With the format's numbers.
SAMPLE_TYPES = {
    "bool": 0,
    "uint8": 1,
    "uint16": 2,
    "uint32": 8,
    "uint64": 10,
    "int8": 7,
    "int16": 3,
    "int32": 4,
    "int64": 9,
    "float16": 11,
    "float32": 5,
    "float64": 12,
}
# What methods see: bool travels as uint8.
CODED_TYPES = tuple(SAMPLE_TYPES)[1:]
# In the order of the format's numbers.
MODES = {
    "1": ("bool", 1),
    "L": ("uint8", 1),
    "LA": ("uint8", 2),
    "RGB": ("uint8", 3),
    "RGBA": ("uint8", 4),
    "I;16": ("uint16", 1),
    "I": ("int32", 1),
    "F": ("float32", 1),
    "P": ("uint8", 1),
    "PA": ("uint8", 2),
    "CMYK": ("uint8", 4),
    "YCbCr": ("uint8", 3),
    "LAB": ("uint8", 3),
    "HSV": ("uint8", 3),
    "I;16L": ("uint16", 1),
    "I;16B": ("uint16", 1),
    "I;16N": ("uint16", 1),
    "La": ("uint8", 2),
    "RGBa": ("uint8", 4),
    "RGBX": ("uint8", 4),
}
# An array gets the first mode that fits it.
_ARRAY_MODES = {layout: mode for mode, layout in reversed(MODES.items())}
# Little- and big-endian. Made from strings, since `newbyteorder` does not mark the machine's own order as native, and
# readers of the buffer protocol then refuse the array.
_DTYPES = {name: [np.dtype(order + np.dtype(name).str[1:]) for order in "<>"] for name in SAMPLE_TYPES}
# dtype.name is too slow to ask of every thumbnail.
_TYPE_NAMES = {dtype: name for name, orders in _DTYPES.items() for dtype in orders}
_SAMPLE_BYTES = {name: np.dtype(name).itemsize for name in SAMPLE_TYPES}

Metadata = Mapping[str, Any]


class Record(NamedTuple):
    name: str
    value: bytes


class SourceMetadata(NamedTuple):
    """The value of the key "source": what another format's file held, and no other key does."""

    format: str
    records: tuple[Record, ...]


def sample_type(samples: AnySamples) -> str:
    """The name in SAMPLE_TYPES of an array's dtype."""
    return _TYPE_NAMES[samples.dtype]


class ImageSpec(NamedTuple):
    """All about an image's pixels but their values."""

    width: int
    height: int
    channels: int
    sample_type: str
    mode: str | None  # None where Pillow has no mode for these samples
    big_endian: bool = False
    channel_axis: bool = False  # the shape is (height, width, 1) rather than (height, width)

    @property
    def dtype(self) -> np.dtype[Any]:
        return _DTYPES[self.sample_type][self.big_endian]

    @property
    def coded_type(self) -> str:
        """The samples that methods see."""
        return "uint8" if self.sample_type == "bool" else self.sample_type

    @property
    def pixel_bytes(self) -> int:
        return self.channels * _SAMPLE_BYTES[self.sample_type]

    @property
    def has_palette(self) -> bool:
        return self.mode in ("P", "PA")

    @property
    def has_alpha(self) -> bool:
        """Whether the last channel is alpha, which no method may change."""
        if self.mode is None:
            return self.sample_type == "uint16" and self.channels in (2, 4)
        return self.mode in ("LA", "RGBA", "PA", "La", "RGBa")

    def shape(self, height: int, width: int) -> tuple[int, ...]:
        """The shape of an array of this many such pixels."""
        return (height, width, self.channels) if self.channels > 1 or self.channel_axis else (height, width)


class Image(NamedTuple):
    samples: AnySamples  # (height, width, channels) of the coded type, in any strides and byte order
    spec: ImageSpec
    metadata: Metadata


def check_samples(array: NDArray[Any]) -> None:
    """Refuses an array that no choice of axes would let us hold."""
    if isinstance(array, np.ma.MaskedArray):
        raise TypeError("image is a masked array, whose mask would be lost; pass image.filled(value)")
    if array.dtype not in _TYPE_NAMES:
        raise TypeError(f"image has dtype {array.dtype}; it must be one of {', '.join(SAMPLE_TYPES)}")
    if array.size == 0:
        raise ValueError(f"image is empty: its shape is {array.shape}")


def from_array(array: NDArray[Any], mode: str | None = None, metadata: Metadata | None = None) -> Image:
    """Wraps an array without copying it."""
    check_samples(array)
    if array.ndim not in (2, 3):
        hint = (
            f', or else name its axes, as in axes="{"UVWTCZYX"[-array.ndim :]}"' if 3 < array.ndim <= MAX_AXES else ""
        )
        raise ValueError(
            f"image has shape {array.shape}; it must be (height, width) or (height, width, channels){hint}"
        )
    samples = np.asarray(array) if array.ndim == 3 else np.asarray(array)[:, :, None]
    height, width, channels = samples.shape
    if channels > MAX_CHANNELS:
        hint = '; pass axes="CYX" if they come first, "ZYX" for a volume, or "YXC" for more bands'
        raise ValueError(f"image has shape {array.shape}, so {channels} channels, not 1 to {MAX_CHANNELS}{hint}")
    if max(height, width) > MAX_SIDE:
        raise ValueError(f"image has shape {array.shape}; a side may be at most {MAX_SIDE}")
    return from_samples(samples, mode, metadata or {}, channel_axis=array.ndim == 3 and channels == 1)


def from_samples(samples: AnySamples, mode: str | None, metadata: Metadata, channel_axis: bool = False) -> Image:
    """Without a mode, the image gets the first that fits."""
    height, width, channels = samples.shape
    name = sample_type(samples)
    mode = mode or _ARRAY_MODES.get((name, channels))
    spec = ImageSpec(width, height, channels, name, mode, samples.dtype.byteorder == ">", channel_axis)
    return Image(_as_bytes(samples) if name == "bool" else samples, spec, metadata)


def _as_bytes(bits: AnySamples) -> AnySamples:
    """Pillow, for one, makes bool arrays whose true bytes are 255."""
    if isinstance(bits, np.ndarray) and bits.view(np.uint8).max() <= 1:
        return bits.view(np.uint8)
    return lazy.mapped(lambda piece: np.minimum(piece.view(np.uint8), 1), bits)


def palette_colours(metadata: Metadata) -> NDArray[np.uint8]:
    """The colour of each of the 256 indices: RGBA if any may be transparent, else RGB. Missing entries are black."""
    palette, transparency = metadata.get("palette", ()), metadata.get("transparency")
    channels = len(palette[0]) if palette else 3
    colours = np.zeros((256, 4), np.uint8)
    colours[:, 3] = 255
    if palette:
        colours[: len(palette), :channels] = palette
    if isinstance(transparency, bytes):
        colours[: len(transparency), 3] = np.frombuffer(transparency[:256], np.uint8)
    elif isinstance(transparency, int) and transparency < 256:
        colours[transparency, 3] = 0
    return colours if channels == 4 or transparency is not None else np.ascontiguousarray(colours[:, :3])


def expand_palette(samples: AnySamples, colours: NDArray[np.uint8]) -> AnySamples:
    """The RGB or RGBA samples of P or PA samples."""

    def expand(piece: NDArray[Any]) -> NDArray[np.uint8]:
        pixels = colours.take(piece[:, :, 0], axis=0)
        return pixels if piece.shape[2] == 1 else np.dstack([pixels[:, :, :3], piece[:, :, 1]])

    return lazy.mapped(expand, samples)


def with_plain_colours(image: Image) -> Image:
    """The same image without a palette or a colour key, since neither survives a change of sample values."""
    samples, spec, metadata = image
    kept = {key: value for key, value in metadata.items() if key not in ("palette", "transparency")}
    if spec.has_palette:
        return from_samples(expand_palette(samples, palette_colours(metadata)), None, kept)
    key = metadata.get("transparency")
    if key is None or spec.has_alpha:
        return image
    if spec.sample_type not in ("uint8", "uint16") or isinstance(key, bytes) or np.size(key) != spec.channels:
        raise ValueError(f"the transparency of this {spec.mode} image survives only lossless coding")

    def add_alpha(piece: NDArray[Any]) -> NDArray[Any]:
        is_opaque = np.any(piece != np.array(key), axis=2)
        return np.dstack([piece, is_opaque.astype(spec.sample_type) * np.iinfo(spec.sample_type).max])

    return from_samples(lazy.mapped(add_alpha, samples), None, kept)


def in_memory(image: Image) -> Image:
    """The same image, which no longer depends on whatever its samples were to be made from."""
    return image._replace(samples=np.asarray(image.samples))
