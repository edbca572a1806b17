"""Writes the formats that may change pixels or lack a place for metadata, and reads each output back to say which."""

import io
from collections.abc import Iterator, Sequence
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from codec.convert import animation, ifd, records
from codec.convert.base import TIMING, Note, lacking, note_lacking, samples_named, with_alpha, with_display_palette
from codec.convert.formats import Format
from codec.convert.tiff import tags as tiff_tags
from codec.convert.triad import Frames
from codec.core.image import Image, Metadata
from codec.core.limits import most_sample_bytes
from codec.errors import LimitError

_PLAIN_MODES = ("1", "L", "LA", "P", "PA", "RGB", "RGBA")


def write(file: IO[bytes], format: Format, frames: Frames, note: Note) -> None:
    _check(format, frames)
    images = list(frames) if format.holds_maximum else list(map(with_display_palette, frames))
    data = format.load("encode")(format.name, images)
    written = list(format.load("read")(io.BytesIO(data), None, lambda remark: None))
    if len(written) != len(images):
        raise ValueError(f"{format.name} would hold {len(written)} of these {len(images)} frames; use PNG or TIFF")
    note_lacking(format.name, _lost(format, images, written), note)
    if not all(map(_look_the_same, images, written)):
        note(f"the {format.name} output does not hold the exact pixels; PNG and TIFF do")
    elif any(map(_loses_hidden_colours, images, written)):
        note(f"the {format.name} output does not hold the colours of transparent pixels; PNG and TIFF do")
    file.write(data)


def _check(format: Format, frames: Frames) -> None:
    name = format.name
    if len(frames) > 1 and not (format.is_animated or (format.has_pages and frames.durations[-1] is None)):
        raise ValueError(f"{name} cannot hold {len(frames)} frames; pick one with --frame")
    if format.is_animated and len({(spec.width, spec.height) for spec in frames.specs}) > 1:
        raise ValueError(f"{name} cannot hold frames of different sizes; use TIFF")
    if (most := frames.max_pixels and most_sample_bytes(frames.max_pixels)) and frames.most_bytes > most:
        raise LimitError(
            f"{name} is written from all frames at once, and they take more than the {most:,} bytes that --max-pixels "
            "allows; use PNG or TIFF"
        )
    for spec, metadata in zip(frames.specs, frames.metadata, strict=True):
        if max(spec.width, spec.height) > format.longest_side:
            size = f"{spec.width}x{spec.height} pixels"
            raise ValueError(f"{name} cannot hold {size}, only {format.longest_side} a side; use PNG or TIFF")
        kind = spec.sample_type if spec.mode is None or spec.mode.startswith(("I", "F")) else spec.mode
        is_plain = spec.mode in _PLAIN_MODES
        if not (is_plain or kind in format.samples) or (
            _has_bands(spec.channels, metadata) and "uint8" not in format.samples
        ):
            raise ValueError(f"{name} cannot hold {samples_named(spec)}; use PNG or TIFF")


def _has_bands(channels: int, metadata: Metadata) -> bool:
    return channels > 1 and records.get(metadata, records.CHANNELS) is not None


def _lost(format: Format, images: Sequence[Image], written: Sequence[Image]) -> Iterator[str]:
    if format.is_animated:
        yield from animation.only_in_later_frames(image.metadata for image in images)
    for number, ((_, _, asked), (_, _, found)) in enumerate(zip(images, written, strict=True)):
        if len(images) > 1 and format.is_animated:
            if abs((asked.get("duration") or 0) - found["duration"]) >= 1:
                yield "the exact durations"
            if number == 0 and "duration" not in asked and "duration" in images[1].metadata:
                yield "that the first image is a poster, and no frame"
            if number == 0 and animation.plays(asked) != animation.plays(found):
                yield "the loop count"
            if number:
                continue
        kept = [key for key in asked if _is_kept(key, asked[key], found.get(key))]
        # EXIF may give the resolution in a format that has no place of its own for it.
        kept += ["dpi"] * bool("dpi" not in found and ifd.find(tiff_tags.in_exif(found), tiff_tags.X_RESOLUTION))
        kept += [name for name in records.COMMON if records.get(asked, name) == records.get(found, name)]
        yield from lacking(format.family, asked, (*kept, *(TIMING if len(images) == 1 or format.is_animated else ())))
        names = {name for name, _ in records.of(found)}
        yield from (
            name for name, _ in records.of(asked, format.family) if not (records.is_layout(name) or name in names)
        )


def _is_kept(key: str, asked: Any, found: Any) -> bool:
    if found is None:
        return False
    if key == "dpi":  # which most formats round
        return bool(np.allclose(asked, found, rtol=0.001, atol=0.5))
    return key != "text" or asked.keys() <= found.keys()


def _look_the_same(one: Image, other: Image) -> bool:
    first, second = _colours(one), _colours(other)
    return first.shape == second.shape and first.tobytes() == second.astype(first.dtype).tobytes()


def _loses_hidden_colours(one: Image, other: Image) -> bool:
    """Whether colours under alpha 0 have changed. A single one is only the palette's transparent entry."""
    before, after = with_alpha(one), with_alpha(other)
    if not (before.spec.has_alpha and before.spec.mode in _PLAIN_MODES):
        return False
    is_clear = np.asarray(before.samples)[:, :, -1] == 0
    hidden, found = (np.asarray(image.samples)[is_clear][:, :-1] for image in (before, after))
    return bool((hidden != hidden[:1]).any() and (hidden != found).any())


def _colours(image: Image) -> NDArray[Any]:
    """8-bit grey and RGB as RGBA, with no colour where it cannot be seen. Other samples as they are."""
    samples, spec, metadata = with_alpha(image)
    pixels = np.asarray(samples)
    is_bilevel = spec.sample_type == "bool" or records.get_number(metadata, records.MAXIMUM) == 1
    pixels = pixels * np.uint8(255) if is_bilevel else pixels
    if spec.mode not in _PLAIN_MODES:
        return pixels
    alpha = pixels[:, :, -1:] if spec.has_alpha else np.full_like(pixels[:, :, :1], 255)
    return np.dstack([pixels[:, :, [0, 1, 2] if spec.channels > 2 else [0, 0, 0]] * (alpha > 0), alpha])
