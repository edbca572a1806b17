"""What the readers and writers of all formats share."""

import struct
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import PIL.Image
from numpy.typing import NDArray

from codec.convert import records
from codec.core.image import SAMPLE_TYPES, Image, ImageSpec, Metadata, from_array, from_samples, with_plain_colours
from codec.core.limits import MAX_CHANNELS
from codec.errors import LimitError
from codec.pil.images import to_pillow

# Hears of whatever a conversion leaves out. With --strict it raises, so call it before the output is complete.
Note = Callable[[str], None]

WAY_ROUND = "read it with its own library and pass the array to codec.write"
TIMING = ("duration", "loop")
_MOST_LISTED = 8


class Array(NamedTuple):
    """What is stored with `axes`, where an image would be stored as a frame."""

    samples: NDArray[Any]
    axes: str
    metadata: Metadata


def check_size(width: int, height: int, max_pixels: int | None) -> None:
    if max_pixels is not None and width * height > max_pixels:
        raise LimitError(f"{width}x{height} pixels are more than --max-pixels, {max_pixels:,}")


def check_samples(format_name: str, dtype: np.dtype[Any]) -> None:
    if dtype.name not in SAMPLE_TYPES:
        raise ValueError(f"this {format_name} file has {dtype.name} samples; TRIAD holds {', '.join(SAMPLE_TYPES)}")


def damaged(format_name: str, why: str) -> ValueError:
    """For a file that breaks its format's rules."""
    return ValueError(f"the {format_name} file is damaged: {why}")


def unsupported(format_name: str, what: str) -> ValueError:
    """For a file that may be sound, and of which samples would be changed or lost."""
    return ValueError(f"this {format_name} file has {what}, which codec cannot keep; {WAY_ROUND}")


@contextmanager
def decoding(format_name: str) -> Iterator[None]:
    """Around a library's decoder, whose errors do not tell a damaged file from a feature that it lacks."""
    try:
        yield
    except (RuntimeError, ValueError, IndexError, TypeError, ArithmeticError, SyntaxError, struct.error) as error:
        raise ValueError(f"this {format_name} file cannot be decoded: {error}") from error


def image_of(samples: NDArray[Any], metadata: Metadata, mode: str | None = None) -> Image:
    """Samples of shape (height, width[, channels]). Channels that a record describes are not taken for alpha."""
    if samples.ndim == 3 and samples.shape[2] > MAX_CHANNELS:  # stored as an array
        return from_samples(samples, None, metadata)
    image = from_array(samples[:, :, 0] if samples.shape[2:] == (1,) else samples, mode, metadata)
    if mode is None and records.get(metadata, records.CHANNELS) is not None and image.spec.channels > 1:
        return image._replace(spec=image.spec._replace(mode=None))
    return image


def as_pillow(image: Image) -> PIL.Image.Image:
    return to_pillow(np.asarray(image.samples), image.spec, image.metadata)


def samples_named(spec: ImageSpec) -> str:
    return f"mode {spec.mode}" if spec.mode else f"{spec.channels}-channel {spec.sample_type} samples"


def with_alpha(image: Image) -> Image:
    """The same colours without a palette, and with alpha in the place of a colour key."""
    if image.spec.mode == "1" and "transparency" in image.metadata:
        key = 255 if image.metadata["transparency"] else 0
        image = from_array(np.asarray(image.samples) * np.uint8(255), metadata={**image.metadata, "transparency": key})
    return with_plain_colours(image)


def with_display_palette(image: Image) -> Image:
    """Grey whose zero is white, or whose maximum is under 255, as indices: both its values and its look are kept."""
    samples, spec, metadata = image
    is_inverted = records.get(metadata, records.INVERTED) is not None
    maximum = 1 if spec.mode == "1" else records.get_number(metadata, records.MAXIMUM) or 255
    if spec.mode not in ("1", "L") or maximum > 255 or not (is_inverted or (spec.mode == "L" and maximum < 255)):
        return image
    greys = [round(255 * value / maximum) for value in range(maximum + 1)]
    palette = tuple((grey,) * 3 for grey in (reversed(greys) if is_inverted else greys))
    rest = records.filtered(metadata, lambda name: name not in (records.INVERTED, records.MAXIMUM))
    return Image(samples, spec._replace(mode="P", sample_type="uint8"), {**rest, "palette": palette})


def listed(names: Iterable[str]) -> str:
    names = list(dict.fromkeys(names))
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + more


def note_left_out(format_name: str, names: Iterable[str], note: Note) -> None:
    """For what a reader finds and cannot keep."""
    if names := listed(names):
        note(f"left out of this {format_name} file: {names}")


def note_lacking(format_name: str, names: Iterable[str], note: Note) -> None:
    """For what a writer has no place for."""
    if names := listed(names):
        note(f"the {format_name} output lacks this metadata: {names}")


def lacking(format_name: str, metadata: Metadata, kept: Collection[str]) -> Iterator[str]:
    """All metadata but the keys and common records in `kept`, and the format's own records."""
    # Palettes and colour keys go into the pixels where a format has no place for them.
    yield from (key for key in metadata if key not in (*kept, "palette", "transparency", "source"))
    for name, value in records.of(metadata):
        if name in records.COMMON and name not in kept:
            words = value.decode(errors="replace")
            yield {
                records.MAXIMUM: f"the samples' maximum of {words}",
                records.INVERTED: "that zero is white",
                records.CHANNELS: f"that the channels are {words}",
            }[name]
        elif not (
            records.is_layout(name) or records.is_copy(name, metadata) or metadata["source"].format == format_name
        ):
            yield f"{metadata['source'].format} {name}"
