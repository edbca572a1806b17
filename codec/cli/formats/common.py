"""The formats that are left to Pillow, with a watch on what it would change without a word."""

import io
from collections.abc import Iterator, Sequence
from typing import IO, Any

import numpy as np
from PIL import Image, ImageSequence, UnidentifiedImageError

from codec.cli.formats.base import Note, check_size, frame_of, image_of, note_left_out, samples_named, with_alpha
from codec.cli.formats.triad import Frames
from codec.core.image import Image as Picture
from codec.core.image import from_array

FORMATS = {
    **dict.fromkeys((".jpg", ".jpeg", ".jpe", ".jfif"), "JPEG"),
    **dict.fromkeys((".ppm", ".pgm", ".pbm", ".pnm", ".pfm"), "PPM"),
    ".webp": "WEBP",
    ".avif": "AVIF",
    ".gif": "GIF",
    ".jp2": "JPEG2000",
    ".bmp": "BMP",
    ".qoi": "QOI",
    ".tga": "TGA",
}
# As near to the pixels as each format comes at a sensible size.
_SETTINGS: dict[str, dict[str, Any]] = {
    "JPEG": {"quality": 95, "subsampling": 0},
    "AVIF": {"quality": 90, "subsampling": "4:4:4"},
    "WEBP": {"lossless": True, "exact": True},
}
_PLAIN_MODES = ("1", "L", "LA", "P", "PA", "RGB", "RGBA")
_FORMATS_OF_MODE: dict[str | None, tuple[str, ...]] = {
    "CMYK": ("JPEG",),
    "YCbCr": ("JPEG",),
    "I;16": ("PPM", "JPEG2000"),
    "F": ("PPM",),
}
_ANIMATED = ("GIF", "WEBP", "AVIF")
# Their later frames are previews, gain maps or layers.
_FIRST_FRAME_ONLY = ("MPO", "PSD")
_HEADER_BYTES = 1 << 16
_FULL = (1 << 16) - 1


def open_image(file: IO[bytes]) -> Image.Image:
    try:
        return Image.open(file)
    except UnidentifiedImageError:
        raise ValueError("not an image in a known format, or its start is damaged") from None


def read(file: IO[bytes], max_pixels: int | None, note: Note) -> Iterator[Picture]:
    header = file.read(_HEADER_BYTES)
    with open_image(file) as image:
        check_size(*image.size, max_pixels)
        if _is_cut_to_8_bits(image, header):
            yield _read_deep(image, file)
            return
        is_animated = getattr(image, "is_animated", False)
        if is_animated and image.format in _FIRST_FRAME_ONLY:
            note(f"only the main picture of this {image.format} file is kept")
            is_animated = False
        for frame in ImageSequence.Iterator(image) if is_animated else [image]:
            check_size(*frame.size, max_pixels)
            yield frame_of(frame, is_animated)


def _is_cut_to_8_bits(image: Any, header: bytes) -> bool:
    if image.mode.startswith(("I", "F")):
        return False
    if image.format == "PPM":
        return bool(image.tile[0][0] != "raw" and image.mode != "1" and image.tile[0][3][-1] > 255)
    if image.format == "AVIF" and (box := header.find(b"av1C")) >= 0:
        return bool(header[box + 6] & 0x40)  # high_bitdepth
    if image.format == "JPEG2000" and (siz := header.find(b"\xff\x4f\xff\x51")) >= 0:
        return header[siz + 42] & 0x7F >= 8  # the first component's depth, less one
    return bool(image.format == "SGI" and header[3] == 2)  # bytes a sample


def _read_deep(image: Any, file: IO[bytes]) -> Picture:
    decoder, _, offset, arguments = image.tile[0]
    if decoder != "ppm" or arguments[-1] != _FULL:
        raise ValueError(f"this {image.format} file would be cut to 8 bits a sample; make a PNG or TIFF of it first")
    shape = image.height, image.width, len(image.getbands())
    file.seek(offset)
    data = file.read(size := 2 * shape[0] * shape[1] * shape[2])
    if len(data) < size:
        raise ValueError("the PPM file is truncated")
    return from_array(np.frombuffer(data, ">u2").reshape(shape).astype(np.uint16))


def alike(pictures: Sequence[Picture]) -> list[Image.Image]:
    """Frames in one mode, without palettes or colour keys."""
    images = [image_of(with_alpha(picture)) for picture in pictures]
    if len({image.mode for image in images}) == 1:
        return images
    mode = "RGBA" if any(image.has_transparency_data for image in images) else "RGB"
    return [image.convert(mode) for image in images]


def write(file: IO[bytes], name: str, frames: Frames, note: Note) -> None:
    if len(frames) > 1 and name not in _ANIMATED:
        raise ValueError(f"{name} cannot hold {len(frames)} frames; pick one with --frame")
    if len({(spec.width, spec.height) for spec in frames.specs}) > 1:
        raise ValueError(f"{name} cannot hold frames of different sizes; use TIFF")
    for spec in frames.specs:
        if spec.mode not in _PLAIN_MODES and name not in _FORMATS_OF_MODE.get(spec.mode, ()):
            raise ValueError(f"{name} cannot hold {samples_named(spec)}; use PNG or TIFF")
    pictures = list(frames)
    metadata = pictures[0].metadata
    keeps_palette = name == "GIF" and len(pictures) == 1 and pictures[0].spec.mode == "P"
    images = [image_of(pictures[0])] if keeps_palette else alike(pictures)
    keys = {key: metadata[key] for key in ("icc_profile", "exif", "xmp", "dpi", "loop") if key in metadata}
    if len(images) > 1:
        keys |= {"save_all": True, "append_images": images[1:], "duration": [round(d or 0) for d in frames.durations]}
        if name == "GIF":
            keys["disposal"] = 2 if images[0].has_transparency_data else 0
        else:
            keys.setdefault("loop", 1)
    if name == "QOI":  # which has no grey
        images = [images[0].convert("RGBA" if images[0].has_transparency_data else "RGB")]
    Image.init()
    if name not in Image.SAVE:
        raise ValueError(f"this build of Pillow cannot write {name}")
    coded = io.BytesIO()
    images[0].save(coded, name, **_SETTINGS.get(name, {}), **keys)
    _note_changes(name, coded, images, pictures[0], note)
    file.write(coded.getvalue())


def _note_changes(name: str, coded: IO[bytes], images: Sequence[Image.Image], first: Picture, note: Note) -> None:
    with Image.open(coded) as written:
        note_left_out(name, first.metadata, frame_of(written, True).metadata, note)
        if getattr(written, "n_frames", 1) != len(images):
            note(f"the {name} output has fewer frames, since equal ones are joined")
        elif not all(map(_looks_the_same, images, ImageSequence.Iterator(written))):
            note(f"the {name} output does not hold the exact pixels; PNG and TIFF do")


def _looks_the_same(one: Image.Image, other: Image.Image) -> bool:
    mode = "F" if one.mode.startswith(("I", "F")) else "RGBA"
    return one.convert(mode).tobytes() == other.convert(mode).tobytes()
