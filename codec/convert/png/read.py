"""A PNG's frames as images."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any

import numpy as np

from codec.convert import records
from codec.convert.base import Note, check_size, damaged, image_of, note_left_out, unsupported, with_alpha
from codec.convert.png import chunks, compositing, metadata, pixels
from codec.convert.png.chunks import FORMAT, FrameControl, Header
from codec.core.image import Image, Metadata, Record

# A file may have one of each. As in Pillow, the last counts.
_SINGLE_CHUNKS = ("PLTE", "tRNS", "acTL", "iCCP", "eXIf", "pHYs", "gAMA", "cHRM", "sRGB", "cICP")


@dataclass
class _Frame:
    control: FrameControl | None  # None for a still image, or one that is shown in the place of the animation
    data: list[bytes] = field(default_factory=list)


@dataclass
class _Contents:
    header: Header
    frames: list[_Frame] = field(default_factory=list)
    ancillary: list[Record] = field(default_factory=list)
    palette: bytes = b""
    transparency: bytes | None = None
    count: int | None = None  # of an animation's frames
    plays: int = 1
    left_out: list[str] = field(default_factory=list)


def _contents(data: bytes) -> _Contents:
    if data[12:16] == b"CgBI":
        raise unsupported(FORMAT, "Apple's CgBI coding")
    found = chunks.parse(data)
    contents = _Contents(chunks.header(next(found, Record("", b""))))
    frames, colour_type = contents.frames, contents.header.colour_type
    singles: dict[str, bytes] = {}
    for name, body in found:
        if name in _SINGLE_CHUNKS:
            contents.left_out += [f"all but its last {name} chunk"] * (singles.setdefault(name, body) != body)
        if name == "IDAT":
            if not frames:
                frames.append(_Frame(None))
            if not frames[0].data:
                contents.ancillary.append(Record(chunks.IMAGE_DATA, b""))
            frames[0].data.append(body)
        elif name == "acTL" and len(body) == 8:
            contents.count, contents.plays = struct.unpack(">II", body)
        elif name == "fcTL" and len(body) == chunks.FRAME_CONTROL.size:
            frames.append(_Frame(FrameControl(*chunks.FRAME_CONTROL.unpack(body))))
        elif name == "fdAT" and len(frames) > 1:
            frames[-1].data.append(body[4:])
        elif name in ("acTL", "fcTL", "fdAT"):
            raise damaged(FORMAT, f"its chunk {name} is invalid")
        elif name == "PLTE" and colour_type == chunks.PALETTE:
            contents.palette = body
        elif name == "tRNS" and _may_be_transparency(body, colour_type):
            contents.transparency = body
        elif name == "tRNS":
            contents.left_out.append("a tRNS chunk that does not fit its colour type")
        elif metadata.is_metadata(name) or name == records.TRAILER:
            contents.ancillary.append(Record(name, body))
        else:
            raise unsupported(FORMAT, f"the unknown critical chunk {name}")
    _check(contents)
    return contents


def _may_be_transparency(body: bytes, colour_type: int) -> bool:
    is_key = colour_type in (chunks.GREY, chunks.RGB) and len(body) == 2 * chunks.CHANNELS[colour_type]
    return is_key or colour_type == chunks.PALETTE


def _check(contents: _Contents) -> None:
    header, controls = contents.header, [frame.control for frame in contents.frames if frame.control]
    if not contents.frames or not all(frame.data for frame in contents.frames):
        raise damaged(FORMAT, "it lacks image data")
    if header.colour_type == chunks.PALETTE and (len(contents.palette) % 3 or not 0 < len(contents.palette) <= 768):
        raise damaged(FORMAT, "it has no valid palette")
    if len(controls) < (contents.count or 0):
        raise damaged(FORMAT, f"it has {len(controls)} of its {contents.count} frames")
    for each in controls:
        if not (
            each.left < each.left + each.width <= header.width and each.top < each.top + each.height <= header.height
        ):
            raise damaged(FORMAT, "a frame lies outside the image")


def _colour_keys(contents: _Contents) -> dict[str, Any]:
    """The palette and the transparency, in the forms that Pillow gives them."""
    header, body = contents.header, contents.transparency
    if header.colour_type == chunks.PALETTE:
        keys: dict[str, Any] = {"palette": tuple(struct.iter_unpack("3B", contents.palette))}
        if body is None:
            return keys
        is_one_index = body.count(0) == 1 and body.count(255) == len(body) - 1
        return keys | {"transparency": body.index(0) if is_one_index else body}
    if body is None:
        return {}
    key = tuple(
        (value & (1 << header.depth) - 1) * pixels.step(header.depth) for value in np.frombuffer(body, ">u2").tolist()
    )
    return {"transparency": key if len(key) > 1 else key[0]}


def read(file: IO[bytes], max_pixels: int | None, note: Note) -> Iterator[Image]:
    contents = _contents(file.read())
    header = contents.header
    check_size(header.width, header.height, max_pixels)
    note_left_out(FORMAT, contents.left_out, note)
    keys, own = metadata.sorted_out(contents.ancillary)
    is_stretched = header.colour_type == chunks.GREY and header.depth in (2, 4)
    if is_stretched or any(name in chunks.TYPED for name, _ in own):
        own.insert(0, Record(chunks.PIXEL_FORMAT, bytes([header.depth, header.colour_type])))
    own += [Record(chunks.ANIMATED, b"")] * (len(contents.frames) == 1 and contents.frames[0].control is not None)
    for number, image in enumerate(_images(contents)):
        yield image._replace(metadata=records.attached({**image.metadata, **keys}, FORMAT, () if number else own))


def _images(contents: _Contents) -> Iterator[Image]:
    header, colours = contents.header, _colour_keys(contents)
    mode = "P" if header.colour_type == chunks.PALETTE else None

    def decoded(frame: _Frame) -> Image:
        own = header._replace(width=frame.control.width, height=frame.control.height) if frame.control else header
        image = image_of(pixels.decode(own, frame.data), colours, mode)
        frame.data.clear()
        return image

    first, loop = contents.frames[0], {"loop": contents.plays}
    if len(contents.frames) == 1:
        image = decoded(first)
        yield image._replace(
            metadata={**image.metadata, **(_timing(first.control, contents.plays) if first.control else {})}
        )
        return
    animated = [frame for frame in contents.frames if frame.control]
    controls = [frame.control for frame in animated if frame.control]
    has_alpha = header.colour_type in (chunks.GREY_ALPHA, chunks.RGBA)
    adds_alpha = not has_alpha and compositing.needs_alpha(header, controls, "transparency" in colours)
    shown: Metadata = {} if adds_alpha else colours

    def samples(frame: _Frame) -> Any:
        image = _with_alpha_channel(decoded(frame)) if adds_alpha else decoded(frame)
        return np.asarray(image.samples).view(image.spec.dtype)

    if first.control is None:
        yield image_of(samples(first), {**shown, **loop}, None if adds_alpha else mode)
    canvases = compositing.composited(header, controls, map(samples, animated), has_alpha or adds_alpha)
    for control, canvas in zip(controls, canvases, strict=True):
        yield image_of(canvas, {**shown, **_timing(control, contents.plays)}, None if adds_alpha else mode)


def _timing(control: FrameControl, plays: int) -> dict[str, Any]:
    return {"duration": 1000 * control.delay / (control.delay_unit or 100), "loop": plays}


def _with_alpha_channel(image: Image) -> Image:
    image = with_alpha(image)
    if image.spec.has_alpha:
        return image
    samples = np.asarray(image.samples) * np.uint8(255 if image.spec.sample_type == "bool" else 1)
    return image_of(np.dstack([samples, np.full_like(samples[:, :, :1], np.iinfo(samples.dtype).max)]), {})
