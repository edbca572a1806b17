"""Pillow's `Image.save` for TRIAD files."""

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, replace
from typing import IO, Any

import PIL.Image
from PIL import ImageSequence

from codec.container import writer
from codec.core import files
from codec.core.image import Image, Metadata, Record
from codec.core.sources import seekable_position
from codec.encoder import request
from codec.encoder.frames import code_image, code_sequence
from codec.encoder.request import Request
from codec.pil.images import comment_text
from codec.pil.inputs import as_frames, as_image

Keys = Mapping[str, Any]


def save(image: PIL.Image.Image, file: IO[bytes], filename: str | bytes) -> None:
    keys = image.encoderinfo
    _check_append(file, keys)
    asked, added = _parse(keys)
    frames = code_image(_described(as_image(_with_transparency(image, keys)), added, keys), asked)
    with files.writing(file) as target:
        writer.write(target, frames)
    _warn_of(set(getattr(image, "_unseen", ())))


def save_all(image: PIL.Image.Image, file: IO[bytes], filename: str | bytes) -> None:
    keys = image.encoderinfo
    _check_append(file, keys)
    asked, added = _parse(keys)
    unseen: set[str] = set()
    frames = (_with_transparency(frame, keys) for frame in _frames([image, *(keys.get("append_images") or ())], unseen))
    images = (_described(frame, added, keys) for frame in as_frames(frames))
    data = writer.to_bytes(code_sequence(images, keys.get("duration", ...), keys.get("loop", ...), asked))
    with files.writing(file) as target:
        target.write(data)
    _warn_of(unseen)


def _warn_of(unseen: set[str]) -> None:
    """Only after writing: the warning may be an error, and Pillow has emptied the file, which may be the source."""
    if unseen:
        lost = " and ".join(sorted(unseen))
        warnings.warn(f"left out of the saved file: the TRIAD file's {lost}, which `codec encode` keeps", stacklevel=3)


def _check_append(file: IO[bytes], keys: Keys) -> None:
    """The header lists every frame, so one more would move all tiles, and a failure half way would lose them."""
    if not keys.get("append") or (position := seekable_position(file)) is None:
        return
    size = position
    with suppress(ValueError):  # a compressor cannot seek to its end, and is there
        file.seek(0, os.SEEK_END)
        size = file.tell()
        file.seek(position)
    if size:
        raise ValueError(
            "append=True cannot add frames to a TRIAD file in place, and the file is unchanged; "
            "open it, and save it to a new file with append_images"
        )


def _frames(images: list[PIL.Image.Image], unseen: set[str]) -> Iterator[PIL.Image.Image]:
    """It adds to `unseen` what the frames of TRIAD files hold beyond Pillow's sight."""
    for image in images:
        if not isinstance(image, PIL.Image.Image):
            raise TypeError(f"append_images must hold Pillow images, not {type(image).__name__}")
        position = image.tell()
        try:
            for frame in ImageSequence.Iterator(image):
                unseen.update(getattr(frame, "_unseen", ()))
                yield frame
        finally:
            image.seek(position)


def _with_transparency(image: PIL.Image.Image, keys: Keys) -> PIL.Image.Image:
    if "transparency" in keys:
        image.load()
        image = image._new(image.im)  # its own `info`, and the same pixels
        image.info["transparency"] = keys["transparency"]
    return image


def _parse(keys: Keys) -> tuple[Request, Metadata]:
    """The request, and the metadata that `pnginfo` and `comment` add to each image's own."""
    asked = request.parse(_options(keys))
    added = _png_metadata(keys["pnginfo"], asked) if keys.get("pnginfo") else {}
    if keys.get("comment"):
        added["text"] = added.get("text", {}) | {"comment": _comment(keys["comment"])}
    if "text" in added and "text" in asked.metadata:
        # `text` replaces the image's own text, not what the same call gives.
        text = added["text"] | request.checked_metadata(asked.metadata).get("text", {})
        asked = replace(asked, metadata={**asked.metadata, "text": text})
    return asked, added


def _png_metadata(pnginfo: Any, asked: Request) -> dict[str, Any]:
    """What the command would keep of a PNG file with these chunks."""
    from codec.convert import records  # most callers never need the converters
    from codec.convert.png import metadata
    from codec.convert.png.chunks import FORMAT

    if not hasattr(pnginfo, "chunks"):
        raise TypeError(f"pnginfo must be a PngImagePlugin.PngInfo, not {type(pnginfo).__name__}")
    chunks = [Record(name.decode("latin-1"), body) for name, body, *_ in pnginfo.chunks]
    if others := [name for name, _ in chunks if not metadata.is_metadata(name)]:
        warnings.warn(f"pnginfo: left out, since they are not metadata: {', '.join(others)}", stacklevel=2)
    found, own = metadata.sorted_out([chunk for chunk in chunks if chunk.name not in others])
    replaced = set(asked.metadata)
    if found.get("text", {}).keys().isdisjoint(asked.metadata.get("text") or ()):
        replaced.discard("text")
    return dict(records.without_copies_of(records.attached(found, FORMAT, own), replaced))


def _comment(comment: object) -> str:
    if isinstance(comment, str):
        return comment
    if not isinstance(comment, bytes | bytearray):
        raise TypeError(f"comment must be a string, bytes or None, not {type(comment).__name__}")
    return comment_text(bytes(comment))


def _described(image: Image, added: Metadata, keys: Keys) -> Image:
    text = dict(image.metadata.get("text", {}))
    if "comment" in keys:
        text.pop("comment", None)
    return image._replace(metadata={**image.metadata, **added, "text": text | added.get("text", {})})


def _options(keys: Keys) -> dict[str, Any]:
    """The keys that are ours. Programs hand one set of keys to every format, so the rest are no error."""
    options = {key: keys[key] for key in request.KEYWORDS if keys.get(key) is not None}
    options |= {key: None for key in request.METADATA_KEYS if key in keys and not keys[key]}
    if isinstance(options.get("method"), int):  # WebP's effort
        del options["method"]
    if keys.get("lossless") or options.get("quality") == "keep":  # WebP's and JPEG's ways to ask for no more loss
        options.pop("quality", None)
    own = fields(request.parse(options).options)
    return options | {field.name: keys[field.name] for field in own if field.name in keys}
