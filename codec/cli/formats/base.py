"""What the readers and writers of all formats share."""

from collections.abc import Callable, Collection
from numbers import Real

import numpy as np
from PIL import Image

from codec.core.image import Image as Picture
from codec.core.image import ImageSpec, Metadata, from_array, in_memory, with_plain_colours
from codec.errors import LimitError
from codec.pil.images import from_pillow, to_pillow

# Takes a remark for the user. Equal remarks on many files are printed once.
Note = Callable[[str], None]


def check_size(width: int, height: int, max_pixels: int | None) -> None:
    if max_pixels is not None and width * height > max_pixels:
        raise LimitError(f"{width}x{height} pixels are more than --max-pixels, {max_pixels:,}")


def samples_named(spec: ImageSpec) -> str:
    return f"mode {spec.mode}" if spec.mode else f"{spec.channels}-channel {spec.sample_type} samples"


def frame_of(image: Image.Image, is_animated: bool) -> Picture:
    """The image's present frame. That of an animation comes with its timing, and outlasts a seek."""
    picture = from_pillow(image)
    if not is_animated:
        return picture
    timing = {key: image.info[key] for key in ("duration", "loop") if isinstance(image.info.get(key), Real)}
    return in_memory(picture)._replace(metadata={**picture.metadata, **timing})


def image_of(picture: Picture) -> Image.Image:
    return to_pillow(np.asarray(picture.samples), picture.spec, picture.metadata)


def with_alpha(picture: Picture) -> Picture:
    """The same colours without a palette, and with alpha in the place of a colour key."""
    if picture.spec.mode == "1" and "transparency" in picture.metadata:
        key = 255 if picture.metadata["transparency"] else 0
        picture = from_array(
            np.asarray(picture.samples) * np.uint8(255), metadata={**picture.metadata, "transparency": key}
        )
    return with_plain_colours(picture)


def note_left_out(format_name: str, metadata: Metadata, kept: Collection[str], note: Note) -> None:
    # Palettes and colour keys go into the pixels where a format has no place for them.
    if lost := [key for key in metadata if key not in (*kept, "palette", "transparency")]:
        note(f"the {format_name} output lacks this metadata: {', '.join(lost)}")
