"""Images as a PNG."""

import math
import struct
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from codec.convert import animation, records
from codec.convert.base import TIMING, Note, lacking, note_lacking, with_alpha, with_display_palette
from codec.convert.png import chunks, metadata, pixels
from codec.convert.png.chunks import FORMAT, FrameControl, Header
from codec.convert.triad import Frames
from codec.core.image import Image, ImageSpec, Metadata, Record, palette_colours

_COLOUR_TYPES = {1: chunks.GREY, 2: chunks.GREY_ALPHA, 3: chunks.RGB, 4: chunks.RGBA}
_AFTER_PALETTE = ("bKGD", "hIST")
_LARGEST_DELAY = (1 << 16) - 1


def write(file: IO[bytes], frames: Frames, note: Note) -> None:
    if what := pixels.obstacle(frames.specs, frames.metadata):
        raise ValueError(f"PNG cannot hold {what}; use TIFF")
    lost: list[str] = []
    if len(frames) == 1 and frames.specs[0].mode in ("L", "LA", "RGB", "RGBA") and _is_plain(frames.metadata[0]):
        # The usual case, in which a large image is not held as an array too.
        decoded, keys = frames.first_as_pillow()
        header = Header(*decoded.size, 8, _COLOUR_TYPES[len(decoded.getbands())])
        body = [Record("IDAT", pixels.encode_pillow(decoded, 8))]
    else:
        images = _in_one_format(list(map(with_display_palette, frames)))
        keys, header = images[0].metadata, _header(images)
        lost += animation.only_in_later_frames(image.metadata for image in images)
        stored = [_stored(image, header) for image in images]
        if len(images) == 1 and not _is_animated(keys):
            body = [Record("IDAT", pixels.encode(stored[0], header.depth))]
        else:
            body = list(_animation(stored, header.depth, [image.metadata for image in images], lost))
    before, after, without_chunk = metadata.to_chunks(keys)
    if records.get(keys, chunks.PIXEL_FORMAT, FORMAT) != bytes([header.depth, header.colour_type]):
        lost += (name for name, _ in (*before, *after) if name in chunks.TYPED)
        before, after = ([chunk for chunk in side if chunk.name not in chunks.TYPED] for side in (before, after))
    note_lacking(FORMAT, [*lacking(FORMAT, keys, (*metadata.KEYS, *TIMING)), *without_chunk, *lost], note)
    early = [chunk for chunk in before if chunk.name not in ("PLTE", *_AFTER_PALETTE)]
    suggested = [chunk for chunk in before if chunk.name == "PLTE" and header.colour_type != chunks.PALETTE]
    late = [chunk for chunk in before if chunk.name in _AFTER_PALETTE]
    file.write(chunks.SIGNATURE)
    for chunk in header.chunk(), *early, *suggested, *_colour_chunks(header, keys), *late, *body, *after:
        file.write(chunks.pack(*chunk))
    file.write(chunks.pack("IEND", b"") + (records.get(keys, records.TRAILER, FORMAT) or b""))


def _is_animated(keys: Metadata) -> bool:
    return "duration" in keys and records.get(keys, chunks.ANIMATED, FORMAT) is not None


def _is_plain(keys: Metadata) -> bool:
    depth = (records.get(keys, chunks.PIXEL_FORMAT, FORMAT) or b"\x08")[0]
    return depth == 8 and not _is_animated(keys) and all(records.get(keys, name) is None for name in records.COMMON)


def _in_one_format(images: list[Image]) -> list[Image]:
    def colours(image: Image) -> tuple[ImageSpec, Any, Any]:
        return image.spec, image.metadata.get("palette"), image.metadata.get("transparency")

    if any(colours(image) != colours(images[0]) for image in images):
        return animation.alike(images)
    if images[0].spec.mode == "PA":
        return list(map(with_alpha, images))
    if images[0].spec.mode == "P":
        # Every index needs an entry, and one that has none is black.
        palette = images[0].metadata.get("palette", ((0, 0, 0),))
        missing = max(int(np.max(image.samples)) for image in images) + 1 - len(palette)
        palette += ((0, 0, 0, 255)[: len(palette[0])],) * missing
        return [image._replace(metadata={**image.metadata, "palette": palette}) for image in images]
    return images


def _header(images: Sequence[Image]) -> Header:
    """The source's bit depth, while the samples still fit it."""
    _, spec, keys = images[0]
    former = (records.get(keys, chunks.PIXEL_FORMAT, FORMAT) or b"\0")[0]
    if spec.mode == "P":
        depths = [depth for depth in (1, 2, 4, 8) if len(keys["palette"]) <= 1 << depth]
        return Header(spec.width, spec.height, former if former in depths else depths[0], chunks.PALETTE)
    depth = 1 if spec.sample_type == "bool" else 8 * spec.dtype.itemsize
    if spec.mode == "L" and former in (2, 4):
        is_stretched = not any((np.asarray(image.samples) % pixels.step(former)).any() for image in images)
        depth = former if is_stretched else depth
    return Header(spec.width, spec.height, depth, _COLOUR_TYPES[spec.channels])


def _stored(image: Image, header: Header) -> NDArray[Any]:
    samples = np.asarray(image.samples)
    return samples // pixels.step(header.depth) if image.spec.mode == "L" and header.depth < 8 else samples


def _colour_chunks(header: Header, keys: Metadata) -> Iterator[Record]:
    if header.colour_type == chunks.PALETTE:
        colours = palette_colours(keys)[: len(keys["palette"])]
        yield Record("PLTE", colours[:, :3].tobytes())
        if colours.shape[1] == 4:
            alphas = colours[:, 3].tobytes()
            given = len(keys["transparency"]) if isinstance(keys.get("transparency"), bytes) else 1
            yield Record("tRNS", alphas[: max(len(alphas.rstrip(b"\xff")), given)])
    elif header.colour_type in (chunks.GREY, chunks.RGB) and isinstance(keys.get("transparency"), int | tuple):
        key = np.atleast_1d(keys["transparency"])
        key = np.minimum(key, 1) if header.depth == 1 else key // pixels.step(header.depth)
        if len(key) == chunks.CHANNELS[header.colour_type] and key.max() < 1 << header.depth:
            yield Record("tRNS", key.astype(">u2").tobytes())


def _animation(
    frames: Sequence[NDArray[Any]], depth: int, keys: Sequence[Metadata], lost: list[str]
) -> Iterator[Record]:
    # A first frame without a duration is what viewers show if they do not animate.
    has_poster = "duration" not in keys[0] and "duration" in keys[1]
    yield Record("acTL", struct.pack(">II", len(frames) - has_poster, animation.plays(keys[0])))
    sequence, before = count(), None
    for number, (samples, own) in enumerate(zip(frames, keys, strict=True)):
        box = animation.changed_box(samples, before)
        data = pixels.encode(samples[box.slices], depth)
        if number or not has_poster:
            delay = _delay(own.get("duration", 0), lost)
            control = FrameControl(next(sequence), box.width, box.height, box.left, box.top, *delay, 0, 0)
            yield Record("fcTL", chunks.FRAME_CONTROL.pack(*control))
            before = samples
        yield Record("fdAT", next(sequence).to_bytes(4) + data) if number else Record("IDAT", data)


def _delay(milliseconds: float, lost: list[str]) -> tuple[int, int]:
    """The simplest fraction of a second that gives the same microseconds."""
    seconds = Fraction(round(1000 * milliseconds), 10**6)
    finest = max(_LARGEST_DELAY // max(math.ceil(seconds), 1), 1)
    for most in min(1000, finest), finest:
        delay = min(seconds.limit_denominator(most), Fraction(_LARGEST_DELAY))
        if abs(delay - seconds) <= Fraction(1, 2 * 10**6):
            break
    else:
        lost.append("the exact durations")
    return delay.as_integer_ratio()
