"""WebP. It is written losslessly."""

import io
import struct
from collections.abc import Iterator, Sequence
from typing import IO, Any

import numpy as np
import PIL.Image
from numpy.typing import NDArray

from codec.convert import animation, ifd, records, through_pillow
from codec.convert.base import Note, as_pillow, damaged, note_left_out
from codec.core.image import Image, Record

FORMAT = "WebP"

_KEYS = {"ICCP": "icc_profile", "EXIF": "exif", "XMP ": "xmp"}
_IMAGE_CHUNKS = ("VP8 ", "VP8L", "VP8X", "ALPH", "ANIM", "ANMF")
_FLAGS = {"icc_profile": 0x20, "exif": 0x08, "xmp": 0x04}
_HAS_ALPHA, _IS_ANIMATED, _NO_BLENDING = 0x10, 0x02, 0x02
_BACKGROUND = records.LAYOUT + "background"
_HEADER = struct.Struct("<4sI")
_MOST_PLAYS, _LONGEST_DURATION = (1 << 16) - 1, (1 << 24) - 1


def _chunks(data: bytes) -> Iterator[Record]:
    position, end = 12, 8 + _HEADER.unpack_from(data)[1]
    if end > len(data) + 1:
        raise damaged(FORMAT, "it is cut short")
    while position + _HEADER.size <= min(end, len(data)):
        name, length = _HEADER.unpack_from(data, position)
        position += _HEADER.size
        yield Record(name.decode("latin-1"), data[position : position + length])
        position += length + length % 2
    if data[end:].strip(b"\0"):
        yield Record(records.TRAILER, data[end:])


def _chunk(name: str, body: bytes) -> bytes:
    return _HEADER.pack(name.encode("latin-1"), len(body)) + body + bytes(len(body) % 2)


def read(file: IO[bytes], max_pixels: int | None, note: Note) -> Iterator[Image]:
    data = file.read()
    keys: dict[str, bytes] = {}
    own = []
    for chunk in _chunks(data):
        if chunk.name in _KEYS:
            if keys.setdefault(_KEYS[chunk.name], chunk.value) != chunk.value:  # later ones are to be ignored
                note_left_out(FORMAT, [f"a second {chunk.name.strip()} chunk"], note)
        elif chunk.name == "ANIM" and any(chunk.value[:4]):
            own.append(Record(_BACKGROUND, chunk.value[:4]))
        elif chunk.name not in _IMAGE_CHUNKS:
            own.append(chunk)
    with through_pillow.opened(io.BytesIO(data), FORMAT, max_pixels) as source:
        for number, image in enumerate(through_pillow.frames_of(source, max_pixels, source.info.get("loop", 1))):
            yield image._replace(metadata=records.attached({**image.metadata, **keys}, FORMAT, () if number else own))


def encode(format_name: str, images: Sequence[Image]) -> bytes:
    """libwebp codes each frame. Its own writer of animations would join equal frames."""
    images = animation.alike(images)
    _, spec, metadata = images[0]
    frames = [np.asarray(as_pillow(image).convert("RGBA" if spec.has_alpha else "RGB")) for image in images]
    blocks = {name: metadata[key] for name, key in _KEYS.items() if key in metadata}
    if "EXIF" in blocks:
        blocks["EXIF"] = blocks["EXIF"].removeprefix(ifd.EXIF_PREFIX)
    own = [_chunk(name, value) for name, value in records.of(metadata, FORMAT) if len(name) == 4]
    pieces = [_coded(frames[0])] if len(frames) == 1 else list(_animation(frames, images))
    if blocks or own or len(frames) > 1:
        flags = sum(flag for key, flag in _FLAGS.items() if key in metadata)
        flags |= _HAS_ALPHA * spec.has_alpha | _IS_ANIMATED * (len(frames) > 1)
        extended = _chunk("VP8X", flags.to_bytes(4, "little") + _triples(spec.width - 1, spec.height - 1))
        profile = [_chunk("ICCP", blocks.pop("ICCP"))] if "ICCP" in blocks else []
        pieces = [extended, *profile, *pieces, *(_chunk(*block) for block in blocks.items()), *own]
    return _chunk("RIFF", b"WEBP" + b"".join(pieces)) + (records.get(metadata, records.TRAILER, FORMAT) or b"")


def _animation(frames: Sequence[NDArray[Any]], images: Sequence[Image]) -> Iterator[bytes]:
    metadata = images[0].metadata
    background = records.get(metadata, _BACKGROUND, FORMAT) or b""
    yield _chunk("ANIM", struct.pack("<4sH", background, min(animation.plays(metadata), _MOST_PLAYS)))
    for frame, before, image in zip(frames, [None, *frames], images, strict=False):
        box = animation.changed_box(frame, before)
        box = box._replace(left=box.left & ~1, top=box.top & ~1)  # the format halves them
        duration = min(round(image.metadata.get("duration") or 0), _LONGEST_DURATION)
        place = _triples(box.left // 2, box.top // 2, box.width - 1, box.height - 1, duration)
        yield _chunk("ANMF", place + bytes([_NO_BLENDING]) + _coded(frame[box.slices]))


def _coded(pixels: NDArray[Any]) -> bytes:
    file = through_pillow.saved(PIL.Image.fromarray(pixels), FORMAT, lossless=True, exact=True)
    return next(_chunk(name, value) for name, value in _chunks(file) if name == "VP8L")


def _triples(*values: int) -> bytes:
    return b"".join(value.to_bytes(3, "little") for value in values)
