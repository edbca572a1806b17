"""PNG and animated PNG. Pillow does all but 16-bit colour samples, which it would cut to 8 bits."""

import io
import struct
from collections.abc import Iterator, Sequence
from typing import IO, Any

import numpy as np
from PIL import Image, ImageSequence, PngImagePlugin

from codec.cli.formats import common
from codec.cli.formats.base import Note, check_size, frame_of, image_of, samples_named, with_alpha
from codec.cli.formats.triad import Frames
from codec.core.image import Image as Picture
from codec.core.image import ImageSpec, Metadata, from_array

SIGNATURE = b"\x89PNG\r\n\x1a\n"

_HEADER_END = 33  # of the signature and IHDR, which come first
_DEPTH, _COLOUR_TYPE = 24, 25  # their places in the file
_GREY = 0
_CHANNELS = {2: 3, 4: 2, 6: 4}  # of each colour type that may be deep
_MODES = ("1", "L", "LA", "RGB", "RGBA", "P", "PA")
_CHUNK_START = struct.Struct(">I4s")
_FRACTION_UNIT = 100_000
_LONGEST_KEY = 79


def read(file: IO[bytes], max_pixels: int | None, note: Note) -> Iterator[Picture]:
    header = file.read(_HEADER_END)
    cicp = _find_cicp(file)
    with common.open_image(file) as image:
        check_size(*image.size, max_pixels)
        depth, colour_type = header[_DEPTH], header[_COLOUR_TYPE]
        count = getattr(image, "n_frames", 1)
        deep = _deep_frames(file, count) if depth == 16 and colour_type != _GREY else None
        for number, frame in enumerate(ImageSequence.Iterator(image)):
            picture = frame_of(frame, count > 1)
            metadata = {**picture.metadata, **cicp}
            if colour_type == _GREY and depth in (2, 4) and metadata.get("transparency", 256) < 1 << depth:
                # Pillow stretches such samples to 8 bits, but not their key.
                metadata["transparency"] *= 255 // ((1 << depth) - 1)
            if deep is None:
                yield picture._replace(metadata=metadata)
            else:
                # libpng adds alpha for a colour key, which stays a key here.
                yield from_array(deep[number][:, :, : _CHANNELS[colour_type]], metadata=metadata)


def _find_cicp(file: IO[bytes]) -> dict[str, Any]:
    """The chunk that marks HDR pictures, which Pillow passes over."""
    while len(start := file.read(_CHUNK_START.size)) == _CHUNK_START.size:
        length, name = _CHUNK_START.unpack(start)
        if name == b"IDAT":
            break
        if name == b"cICP" and length == 4:
            return {"cicp": tuple(file.read(4))}
        file.seek(length + 4, io.SEEK_CUR)
    return {}


def _deep_frames(file: IO[bytes], count: int) -> Any:
    import imagecodecs  # slow to import, and most files are not deep

    position = file.tell()
    file.seek(0)
    data = file.read()
    file.seek(position)
    frames = [imagecodecs.png_decode(data)] if count == 1 else imagecodecs.apng_decode(data)
    if len(frames) != count:
        raise ValueError("a 16-bit animation whose first picture is not one of its frames cannot be read")
    return frames


def obstacle(specs: Sequence[ImageSpec]) -> str | None:
    """What PNG cannot hold of these frames."""
    for spec in specs:
        is_deep = spec.sample_type == "uint16" and spec.channels <= 4
        if not (is_deep or spec.mode in _MODES):
            return samples_named(spec)
        if is_deep and len(specs) > 1:
            return "several frames of 16 bits"
        if (spec.width, spec.height) != (specs[0].width, specs[0].height):
            return "frames of different sizes"
    return None


def write(file: IO[bytes], frames: Frames, note: Note) -> None:
    if what := obstacle(frames.specs):
        raise ValueError(f"PNG cannot hold {what}; use TIFF")
    spec = frames.specs[0]
    if len(frames) > 1:
        _write_animation(file, frames, note)
    elif spec.sample_type == "uint16":
        (picture,) = frames
        file.write(_deep_file(picture, _keys(picture.metadata, note)))
    else:
        image, metadata = frames.first_image()
        keys = _keys(metadata, note)
        if image.mode == "PA":
            image = image_of(with_alpha(frame_of(image, False)))
        if image.mode == "1" and image.info.get("transparency"):
            keys["transparency"] = 1
        image.save(file, "PNG", **keys)


def _write_animation(file: IO[bytes], frames: Frames, note: Note) -> None:
    pictures = list(frames)
    metadata = pictures[0].metadata
    first, *rest = common.alike(pictures)
    has_poster = frames.durations[0] is None and frames.durations[1] is not None
    durations = [duration or 0 for duration in frames.durations[has_poster:]]
    timing = {"duration": durations, "loop": metadata.get("loop", 1), "default_image": has_poster}
    first.save(file, "PNG", save_all=True, append_images=rest, **_keys(metadata, note) | timing)


def _deep_file(picture: Picture, keys: dict[str, Any]) -> bytes:
    """libpng's pixels, after the metadata chunks that Pillow writes for a picture of one pixel."""
    import imagecodecs

    mode = ("L", "LA", "RGB", "RGBA")[picture.spec.channels - 1]
    stand_in, small = Image.new(mode, (1, 1)), io.BytesIO()
    stand_in.info["transparency"] = picture.metadata.get("transparency")
    stand_in.save(small, "PNG", **keys)
    described = small.getvalue()
    coded = bytes(imagecodecs.png_encode(np.array(picture.samples, np.uint16, order="C")))
    return coded[:_HEADER_END] + described[_HEADER_END : described.rindex(b"IDAT") - 4] + coded[_HEADER_END:]


def _keys(metadata: Metadata, note: Note) -> dict[str, Any]:
    """Pillow's keywords for the metadata."""
    chunks = PngImagePlugin.PngInfo()
    if "gamma" in metadata:
        chunks.add(b"gAMA", _fractions([metadata["gamma"]]))
    if "chromaticity" in metadata:
        chunks.add(b"cHRM", _fractions(metadata["chromaticity"]))
    if "srgb" in metadata:
        chunks.add(b"sRGB", bytes([metadata["srgb"]]))
    if "cicp" in metadata:
        chunks.add(b"cICP", bytes(metadata["cicp"]))
    if "xmp" in metadata:
        chunks.add_itxt("XML:com.adobe.xmp", metadata["xmp"])
    for key, text in metadata.get("text", {}).items():
        if 0 < len(key) <= _LONGEST_KEY and key.isprintable() and max(key) <= "\xff":
            chunks.add_text(key, text)
        else:
            note("the PNG output lacks a text whose key is not 1 to 79 Latin-1 letters")
    return {"pnginfo": chunks} | {key: metadata[key] for key in ("icc_profile", "exif", "dpi") if key in metadata}


def _fractions(values: Sequence[float]) -> bytes:
    return b"".join(struct.pack(">I", round(value * _FRACTION_UNIT)) for value in values)
