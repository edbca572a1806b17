"""Opens and saves with Pillow, for the formats in which it changes no sample."""

import io
from collections.abc import Iterator
from typing import IO, Any

import PIL.Image

from codec.convert.base import check_size, decoding
from codec.core.image import Image, Metadata, in_memory
from codec.pil.images import from_pillow


def opened(file: IO[bytes], format_name: str, max_pixels: int | None) -> PIL.Image.Image:
    """A file whose signature is that of this format."""
    try:
        with decoding(format_name):
            image = PIL.Image.open(file, formats=[format_name.upper()])
    except PIL.UnidentifiedImageError:
        raise ValueError(f"the header of this {format_name} file is cut short, or of a kind that is not read") from None
    check_size(*image.size, max_pixels)
    return image


def frames_of(source: PIL.Image.Image, max_pixels: int | None, plays: int) -> Iterator[Image]:
    """Every frame. Those of an animation come with their timing, and outlast the next."""
    count = getattr(source, "n_frames", 1)
    for number in range(count):
        source.seek(number)
        check_size(*source.size, max_pixels)
        with decoding(str(source.format)):
            image = from_pillow(source)
        if count > 1 or source.info.get("duration"):
            timing = {"duration": source.info.get("duration", 0), "loop": plays}
            image = in_memory(image)._replace(metadata={**image.metadata, **timing})
        yield image


def saved(image: PIL.Image.Image, format_name: str, **keys: Any) -> bytes:
    PIL.Image.init()
    if format_name.upper() not in PIL.Image.SAVE:
        raise ValueError(f"this build of Pillow cannot write {format_name}")
    image.info = {}
    image.save(file := io.BytesIO(), format_name, **keys)
    return file.getvalue()


def keywords(metadata: Metadata) -> dict[str, Any]:
    return {key: metadata[key] for key in ("icc_profile", "exif", "xmp", "dpi") if key in metadata}
